"""The service, under a clock that the test moves, against a plain table of hours.

Each slice is one VNF, so the table can say exactly what fits, and from when.
"""

import os
from collections import Counter
from dataclasses import dataclass, replace
from math import inf
from random import Random

from app.service.access import quota_timelines, quotas
from app.service.repair import waiting_list
from tests.support.documents import Site, network, single
from tests.support.service import ok, problem

# For a longer run: TEST_EXAMPLES=20 pytest tests/schedule/test_table_of_instants.py --timeout 0
RUNS, STEPS = int(os.environ.get("TEST_EXAMPLES", "1")), 120
CPU, QUOTA = 6, 5
HORIZON = 30  # hours from now, by when every start and end has passed


@dataclass
class Row:
    cpu: int
    start: float
    end: float
    tenant: str | None = None
    priority: int = 0
    held_until: float | None = None
    node: str | None = None  # the service's choice; None while a failure has taken it

    def hours(self, now):
        return range(max(self.start, now), min(self.end, now + HORIZON))

    def state(self, now):
        if self.held_until is not None:
            return "held"
        return "scheduled" if self.start > now else "active" if self.node else "degraded"


class Table:
    def __init__(self, service, clock, nodes, seen):
        self.api, self.clock, self.nodes, self.seen = service.operator, clock, nodes, seen
        self.site = Site(self.api, network(dict.fromkeys(nodes, CPU)))
        self.tenant, _ = service.tenant(resources={"cpu": QUOTA})
        self.live, self.lapsed, self.up = {}, [], set(nodes)
        self.past, self.first_hour, self.last_event = Counter(), clock.hour, 0

    @property
    def now(self):
        return self.clock.hour

    def steps(self):
        always = [*[self.book] * 5, self.book_batch, self.wait, self.wait, self.fail_or_restore]
        on_slices = [self.resize, self.resize, self.confirm, self.release] if self.live else []
        return always + on_slices + [self.fail_or_restore] * 9 * (len(self.up) < len(self.nodes))

    def used(self, hour, counts):
        rows = (row for row in self.live.values() if counts(row))
        return sum(row.cpu for row in rows if row.start <= hour < row.end)

    def has_room(self, row, counts=lambda _: True):
        def fits(node, hour):
            return row.cpu + self.used(hour, lambda r: r.node == node and counts(r)) <= CPU

        return any(all(fits(node, hour) for hour in row.hours(self.now)) for node in self.up)

    def verdict(self, row, old=None):
        """The code of its refusal, or None."""
        hours = row.hours(self.now) if row.tenant else ()
        others = (self.used(hour, lambda r: r.tenant and r is not old) for hour in hours)
        if any(row.cpu + cpu > QUOTA for cpu in others):
            return "quota_exceeded"
        return None if self.has_room(row, lambda r: r is not old) else "does_not_fit"

    def wish(self, rng):
        start = self.now + rng.choice((0, 0, 1, 2, 3, 4, 6))
        end = start + rng.choice((1, 1, 2, 3, 5, inf))
        return Row(
            rng.randint(1, 5), start, end, rng.choice((None, self.tenant)), rng.randint(0, 1)
        )

    def request(self, row, name="slice"):
        window = self.clock.window(row.start, None if row.end == inf else row.end)
        return single(row.cpu, name=name, priority=row.priority, **window)

    def require_refusal(self, answer, code, row, old=None):
        later = (replace(row, start=row.start + n, end=row.end + n) for n in range(1, 15))
        may_move = row.end < inf and not (old and old.state(self.now) in ("active", "degraded"))
        first = next((r.start for r in later if may_move and not self.verdict(r, old)), None)
        assert problem(answer, 409, code).get("earliest_start") == self.clock.at(first)
        self.seen.update([code, "earliest_start"] if first else [code])

    def book(self, rng):
        is_hold = rng.random() < 0.5
        row = replace(self.wish(rng), held_until=self.now + 1 if is_hold else None)
        query = {"tenant": row.tenant, "hold_seconds": is_hold and 3600}
        answer = self.site.post(
            "slices", self.request(row), **{k: v for k, v in query.items() if v}
        )
        if code := self.verdict(row):
            self.require_refusal(answer, code, row)
        else:
            self.live[ok(answer, 201)["id"]] = row

    def book_batch(self, rng):
        rows = [replace(self.wish(rng), tenant=None) for _ in range(4)]
        batch = {"slices": [self.request(row, f"slice-{n}") for n, row in enumerate(rows)]}
        results = ok(self.site.post("batches", batch))["results"]
        for row, result in zip(rows, results, strict=True):
            if result["state"] != "rejected":
                self.live[result["id"]] = replace(row, node=result["plan"]["placements"]["app"])
        added = [self.live[each["id"]] for each in results if "id" in each]
        for row in (row for row, each in zip(rows, results, strict=True) if "id" not in each):
            lower = {id(each) for each in added if each.priority < row.priority}
            assert not self.has_room(row, lambda r, lower=lower: id(r) not in lower)

    def resize(self, rng):
        slice_id = rng.choice(list(self.live))
        old, wish = self.live[slice_id], self.wish(rng)
        start = old.start if old.state(self.now) in ("active", "degraded") else wish.start
        row = replace(old, cpu=wish.cpu, start=start, end=wish.end)
        if old.node is None:
            return  # the table does not say whether it comes back with the resize
        answer = self.api.put(f"/v1/slices/{slice_id}", json=self.request(row))
        if code := self.verdict(row, old):
            self.require_refusal(answer, code, row, old)
        else:
            self.live[ok(answer)["id"]] = row
            self.seen["resize"] += 1

    def confirm(self, rng):
        held = [slice_id for slice_id, row in self.live.items() if row.held_until]
        slice_id = rng.choice(held or list(self.live))
        self.live[slice_id].held_until = None
        answer = ok(self.api.post(f"/v1/slices/{slice_id}/confirmation"), 200)
        assert answer["state"] == self.live[slice_id].state(self.now)
        self.seen["confirm"] += bool(held)

    def release(self, rng):
        slice_id = rng.choice(list(self.live))
        self.site.release({"id": slice_id})
        del self.live[slice_id]

    def fail_or_restore(self, rng):
        node = rng.choice(sorted({*self.nodes} - self.up) or self.nodes)
        self.up ^= {node}
        running = [r for r in self.live.values() if r.state(self.now) == "active"]
        self.site.mark("up" if node in self.up else "down", node)
        self.read_placements()
        for row in (row for row in running if row.node is None):
            assert not self.has_room(row, lambda r: r.state(self.now) == "active")

    def wait(self, rng):
        self.new_events()
        until, expected = self.now + rng.choice((1, 1, 2, 5)), []
        for row in self.live.values():
            end = min(row.end, row.held_until or inf, until)
            self.past.update(
                dict.fromkeys(range(max(row.start, self.now), end), row.cpu * bool(row.node))
            )
        for slice_id, row in list(self.live.items()):
            if row.state(self.now) == "scheduled" and row.start <= until:
                expected.append((row.start, "slice.started", slice_id))
            if (end := min(row.end, row.held_until or inf)) <= until:
                expected.append(
                    (end, "slice.lapsed" if row.held_until else "slice.expired", slice_id)
                )
                self.lapsed += [slice_id] if row.held_until else []
                del self.live[slice_id]
        self.clock.run(self.site, to=until)

        when = {
            (kind, slice_id): (hour, kind == "slice.started") for hour, kind, slice_id in expected
        }
        told = [event for event in self.new_events() if event[0] != "slice.healed"]
        assert sorted(told) == sorted(when)
        assert [when[event] for event in told] == sorted(when.values())
        self.seen.update(kind for kind, _ in told)
        while self.lapsed:
            problem(
                self.api.post(f"/v1/slices/{self.lapsed.pop()}/confirmation"), 409, "hold_lapsed"
            )

    def new_events(self):
        query = {"substrate": self.site.name, "after": self.last_event, "limit": 1000}
        page = ok(self.api.get("/v1/events", params=query))
        self.last_event = page["latest"]
        return [(event["type"], event["subject"]) for event in page["items"]]

    def read_placements(self):
        found = self.site.slices(state="active,degraded,scheduled,held")
        assert {each["id"] for each in found} == self.live.keys()
        for each in found:
            self.live[each["id"]].node = each["plan"]["placements"].get("app")
        return found

    def equals_the_service(self):
        self.clock.run(self.site)
        for each in self.read_placements():
            row = self.live[each["id"]]
            assert each["state"] == row.state(self.now)
            assert each.get("at_risk", False) == (row.node is None and each["state"] != "degraded")
            assert row.node in self.up or (row.node is None and not self.has_room(row))
            self.seen["at_risk"] += "at_risk" in each
        first = self.now + len(self.live) % 4
        for start, end in ((self.now, self.now + 1), (first, first + 2), (first, None)):
            hours = range(start, end or self.now + HORIZON)
            for node in self.site.residual(**self.clock.period(start, end))["nodes"]:
                most = max(self.used(h, lambda r, n=node["id"]: r.node == n) for h in hours)
                assert node["used"]["cpu"] == most <= CPU

    def the_books_are_right(self):
        assert self.site.audit() == []
        hours = range(self.first_hour, self.now + HORIZON)
        query = self.clock.period(hours.start, hours.stop)
        steps = ok(self.api.get(f"{self.site.path}/usage", params=query))["steps"]
        told = {self.clock.hour_of(step["at"]): step["used"]["resources"]["cpu"] for step in steps}
        table = [self.past[h] if h < self.now else self.used(h, lambda r: r.node) for h in hours]
        changes = zip(hours, table, [None, *table], strict=False)
        assert told == {hour: cpu for hour, cpu, before in changes if cpu != before}
        tenant = ok(self.api.get(f"/v1/tenants/{self.tenant}"))
        assert tenant["used"]["resources"].get("cpu", 0) == self.used(self.now, lambda r: r.tenant)


def test_the_service_equals_a_plain_table_of_instants(service, backend, clock, monkeypatch):
    nodes = "a" if backend == "sqlite" else "ab"
    monkeypatch.setattr(waiting_list, "_FEW", 1000)  # else retries are paced by the real clock
    if nodes == "a":  # as for a tenant with many windows
        monkeypatch.setattr(quotas, "_MANY_WINDOWS", 0)
        monkeypatch.setattr(quota_timelines, "_MOST_LOGGED", 3)
    seen = Counter()
    for seed in range(RUNS):
        rng, table = Random(f"{nodes}{seed}"), Table(service, clock, list(nodes), seen)
        for _ in range(STEPS):
            rng.choice(table.steps())(rng)
            table.equals_the_service()
        table.the_books_are_right()

    assert set(+seen) == {
        "does_not_fit", "quota_exceeded", "earliest_start", "resize", "confirm", "at_risk",
        "slice.started", "slice.expired", "slice.lapsed",
    }  # fmt: skip
