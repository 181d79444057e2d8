"""Replays the journal, and checks the state after each commit at every instant from then on."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator

from benchmarks.soak.accounting import (
    RUNNING,
    Booked,
    Network,
    limits_of,
    outline,
    peak,
    spans_by_pool,
)
from benchmarks.soak.findings import Findings
from benchmarks.soak.journal import Commit
from benchmarks.soak.rules import broken_rules

Version = tuple[str, int, str]  # a slice's id, version and state


class Ledger:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.networks: dict[str, Network] = {}
        self.states: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self.limits: dict[str, dict[str, int]] = {}
        self.live: dict[str, Booked] = {}
        self.released: set[str] = set()
        self.may_release: set[str] = set()  # a client has asked for it
        self.outlines: dict[tuple[str, int], int] = {}  # of every version of every plan
        self.names: set[str] = set()
        self.without_event: set[Version] = set()
        self.commits = 0
        self.commits_by_substrate: Counter[str] = Counter()

    def on(self, substrate: str) -> list[Booked]:
        return [each for each in self.live.values() if each.substrate == substrate]

    def apply(self, commit: Commit) -> None:
        changed, substrates, new_topologies = {}, set(), set()
        for table, row in commit.rows:
            if table == "tenants":
                self.limits[row["name"]] = limits_of(json.loads(row["quota"] or "{}"))
                continue
            substrates.add(substrate := row["substrate"])
            if table == "topologies":
                self.networks[substrate] = Network(json.loads(row["document"]))
                new_topologies.add(substrate)
            elif table == "element_states":
                self.states[substrate][row["element"]] = row["state"]
            else:
                changed[row["id"]] = row
        pairs = [
            (self.live.get(slice_id), Booked(row, self.networks[row["substrate"]]))
            for slice_id, row in changed.items()
        ]
        for before, after in pairs:
            self._enter(before, after, commit.at)
        for substrate in substrates:
            self._check_capacity(substrate, commit.at)
            for each in self.on(substrate):
                is_changed = each.id in changed or substrate in new_topologies
                for fault in self._faults_of(each, commit.at, is_changed=is_changed):
                    self._findings.add("wrong", f"{each.name} ({each.id}) {fault}")
        for before, after in pairs:
            if after.tenant and after.id in self.live:
                self._check_quota(before, after, commit.at)
        self.commits += 1
        self.commits_by_substrate.update(substrates)

    def _enter(self, before: Booked | None, after: Booked, at: float) -> None:
        for kind, fault in self._faults_of_change(before, after, at):
            self._findings.add(kind, f"{after.name} ({after.id}) {fault}")
        if before is None or (before.version, before.state) != (after.version, after.state):
            self.without_event.add((after.id, after.version, after.state))
        self.names.add(after.name)
        if after.state == "released":
            self.live.pop(after.id, None)
            self.released.add(after.id)
        else:
            self.live[after.id] = after
            self.outlines[after.id, after.version] = outline(after.plan)

    def _faults_of_change(
        self, before: Booked | None, after: Booked, at: float
    ) -> Iterator[tuple[str, str]]:
        if after.id in self.released:
            yield "wrong", "changed after its release"
        if after.state in RUNNING and at < after.start:
            yield "wrong", "started early"
        if before is None:
            if any(self.states[after.substrate].get(e, "up") != "up" for e in after.elements):
                yield "wrong", "was booked on what is down or draining"
        elif after.state == "released":
            if after.id not in self.may_release and at < min(before.end, before.held_until):
                yield "lost", "was released early, and nobody asked for that"
        else:
            if after.version - before.version not in (0, 1):
                yield "lost", f"went from version {before.version} to {after.version}"
            if after.state == "preempted" and not after.request.get("preemptible"):
                yield "lost", "was pre-empted, and is not preemptible"
            dropped = before.hosts.keys() - after.hosts.keys() - after.missing
            if dropped and before.request == after.request:
                yield "lost", f"lost {sorted(dropped)}, and does not list them as missing"

    def _check_capacity(self, substrate: str, at: float) -> None:
        capacity = self.networks[substrate].capacity
        for pool, spans in spans_by_pool(self.on(substrate)).items():
            if sum(amount for *_, amount in spans) > capacity[pool]:
                # A slice that is past its end keeps its room until it has been released.
                running = sum(e.usage[pool] for e in self.on(substrate) if e.state in RUNNING)
                if (most := max(running, peak(spans, at))) > capacity[pool]:
                    amounts = f"{most / 1000} of {capacity[pool] / 1000}"
                    self._findings.add("overbooked", f"{pool} of {substrate}: {amounts}")

    def _check_quota(self, before: Booked | None, after: Booked, at: float) -> None:
        """Only growth counts, since a quota may have been lowered."""
        own = [each for each in self.live.values() if each.tenant == after.tenant]
        for name, limit in self.limits[after.tenant].items():
            periods = [(after.start, after.end)] if after.charge[name] else []
            if before and after.charge[name] <= before.charge[name]:
                periods = [(s, min(e, before.start)) for s, e in periods] + [
                    (max(s, before.end), e) for s, e in periods
                ]
            spans = [(each.start, each.end, each.charge[name]) for each in own]
            if any(peak(spans, max(at, start), end) > limit for start, end in periods):
                self._findings.add("overbooked", f"{after.tenant}'s {name}, by {after.name}")

    def _faults_of(self, booked: Booked, at: float, *, is_changed: bool) -> Iterator[str]:
        down = {name for name, state in self.states[booked.substrate].items() if state == "down"}
        if booked.state in RUNNING and not down.isdisjoint(booked.elements):
            yield f"runs on {sorted(down & booked.elements)}, which is down"
        if not is_changed:
            return
        yield from broken_rules(booked, self.networks[booked.substrate])
        for other in self.on(booked.substrate):
            is_rival = other.snssai == booked.snssai and other.tenant != booked.tenant
            overlaps = max(at, other.start, booked.start) < min(other.end, booked.end)
            if is_rival and overlaps and other.percents.keys() & booked.percents.keys():
                yield f"shares its S-NSSAI and a cell with another tenant's {other.name}"
