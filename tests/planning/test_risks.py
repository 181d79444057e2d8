import json
import threading
from random import Random

import pytest

from app.bench.ran import Ran, Shape
from app.embedding import cancel
from app.model.interchange import JSON_LINES
from app.schedule.failures import WhatIf
from tests.support.documents import Site, in_seconds, network, pair, single
from tests.support.service import OPERATOR_KEY, eventually, ok, problem, running

RING = network(dict.fromkeys("abcd", 4), *(("abcd"[n], "bcda"[n], 10) for n in range(4)))


def pages(client, path, **query):
    rows = []
    while True:
        page = ok(client.get(path, params=query))
        rows += page["items"]
        if page["next"] is None:
            return rows
        query["cursor"] = page["next"]


def table(rows):
    return [(row["kind"], row["id"], row["hit"], row["degraded_names"]) for row in rows]


@pytest.fixture(scope="module")
def alone(databases, warm):
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY, max_reports=1) as service:
        yield service


@pytest.mark.parametrize("with_time", [False, True])
def test_each_row_equals_the_what_if_of_its_element(alone, with_time):
    """On a crowded RAN, with ducts, backups, priorities, a failure and a drain under way."""
    rng, api = Random(5), alone.operator
    ran = Ran(Shape(edges=2, rings=2, ring_size=3, cell_cpu=10, edge_cpu=30), seed=3)
    topology = ran.substrate.model_dump()
    for link in topology["links"]:
        link["risks"] = [f"duct-{n}" for n in range(3) if rng.random() < 0.1]
    site = Site(api, topology)
    for number in range(16):
        request = ran.request(f"s{number}", rng.choice(["embb", "urllc"]), 2).model_dump()
        request["priority"] = rng.choice([0, 0, 1])
        request["links"][0]["protected"] = rng.random() < 0.3
        hour, query = rng.randint(1, 3), {}
        if with_time and number % 2:
            request |= {"starts_at": in_seconds(hour * 3600), "expires_at": in_seconds(hour * 7200)}
            query = {"hold_seconds": 900} if number % 3 == 0 else {}
        site.post("slices", request, **query)
    site.mark("down", "cell-0-1")
    site.mark("draining", "hub-0")
    elements = [("node", each["id"]) for each in topology["nodes"]]
    elements += [("link", name) for name in ran.substrate.link_ids()]
    elements += [("risk", f"duct-{n}") for n in range(3)]

    def compare():
        generation = site.residual()["generation"]
        rows = pages(api, f"{site.path}/risks", limit=7)
        what_ifs = {
            (kind, name): ok(site.post("states", {f"{kind}s": {name: "down"}}, dry_run=True))
            for kind, name in elements
        }
        return generation == site.residual()["generation"] and (rows, what_ifs)  # healing is over

    rows, what_ifs = eventually(compare, seconds=120)
    assert {(r["kind"], r["id"]) for r in rows} == {e for e, w in what_ifs.items() if w["slices"]}
    for row in rows:
        changed = what_ifs[row["kind"], row["id"]]["slices"]
        assert row["degraded"] == [each["id"] for each in changed if each["missing"]], row
        if row["kind"] != "risk":
            assert row["hit"] == len(site.slices(**{row["kind"]: row["id"]})), row
    severity = [(len(row["degraded"]), row["hit"]) for row in rows]
    assert severity == sorted(severity, reverse=True)
    assert {row["kind"] for row in rows if row["degraded"]} == {"node", "link", "risk"}
    assert sum(0 < len(row["degraded"]) < row["hit"] for row in rows) >= 3
    later = {each["id"] for each in site.slices(state="scheduled,held")}
    assert any(later.intersection(row["degraded"]) for row in rows) == with_time


def test_a_promise_that_a_running_slice_would_take_is_in_the_row(api):
    site = Site(api, network({"a": 4, "b": 4}))
    site.book(single(4, "b", name="later", starts_at=in_seconds(3600)))
    site.book(single(4, name="now"))
    assert table(pages(api, f"{site.path}/risks")) == [
        ("node", "a", 1, ["later"]),
        ("node", "b", 1, ["later"]),
    ]


def test_a_slices_own_risks_tell_its_tenant_nothing_of_others(service, api):
    site, (_, tenant) = Site(api, RING), service.tenant()
    mine = site.book(pair(6, name="mine", max_hops=3), tenant)
    other = site.book(pair(1, name="other"))
    site.book(single(1, "d", name="elsewhere"))
    path = f"/v1/slices/{mine['id']}/risks"

    ends = [("node", "a"), ("node", "b")]
    assert table(pages(tenant, path, limit=1)) == [
        *((*end, 1, ["mine"]) for end in ends),
        ("link", "a~b", 1, []),
    ]
    assert table(pages(api, path)) == [
        *((*end, 2, ["mine", "other"]) for end in ends),
        ("link", "a~b", 2, ["other"]),
    ]
    assert other["id"] not in tenant.get(path, params={"format": "csv"}).text
    site.release(mine)
    problem(tenant.get(path), 409, "already_released")


def test_pages_are_of_one_state_and_a_new_report_is_of_the_new_one(api):
    site = Site(api, RING)
    site.book(pair(1))
    first = ok(api.get(f"{site.path}/risks", params={"limit": 1}))
    site.book(single(1, "c"))
    assert [row["id"] for row in pages(api, f"{site.path}/risks")] == ["a", "b", "c", "a~b"]
    rest = pages(api, f"{site.path}/risks", cursor=first["next"])
    assert [row["id"] for row in first["items"] + rest] == ["a", "b", "a~b"]
    problem(api.get(f"{site.path}/risks", params={"cursor": "x"}), 422, "invalid_input")


def test_a_slow_report_tells_its_progress_holds_up_no_booking_and_ends_with_its_client(
    alone, monkeypatch
):
    api, go_on, tried, risk_of = alone.operator, threading.Semaphore(0), [], WhatIf.risk_of

    cancellations = []

    def slowly(self, failure):
        cancellations.append(cancel.current())
        tried.append(failure.id)
        assert go_on.acquire(timeout=30)
        return risk_of(self, failure)

    monkeypatch.setattr(WhatIf, "risk_of", slowly)
    site = Site(api, RING)
    site.book(pair(1))
    go_on.release()
    with api.stream("GET", f"{site.path}/risks", headers={"Accept": JSON_LINES}) as answer:
        told = (json.loads(line)["progress"] for line in answer.iter_lines())
        assert next(each for each in told if each["total"])["total"] == 3
        eventually(lambda: len(tried) == 2)
        site.release(site.book(single(1)))
        site.mark("down", "d")
        problem(site.post("headroom", single(1)), 429, "too_many_solves")
    eventually(lambda: cancellations[-1].is_cancelled)
    go_on.release(2)
    eventually(lambda: site.post("headroom", single(1)).is_success)  # once that row is done
    assert tried == ["a", "b"]
