import pytest

from tests.shared import ROOT
from tests.support.documents import Site, network, pair, single
from tests.support.service import ok, problem, unique

TRIANGLE = network(
    {"a": 4, "b": 4, "c": 4}, ("a", "b", 10, 1), ("a", "c", 10, 1), ("c", "b", 10, 1)
)


def test_a_substrate_comes_back_with_link_ids_and_can_be_put_back(api):
    topology = network({"a": 1, "b": 1}, ("a", "b", 1), ("a", "b", 2), ("a", "b", 3), ("b", "a", 4))
    topology["links"][1]["id"] = "a~b~2"
    site = Site(api, topology)
    stored = api.get(site.path)

    assert [link["id"] for link in ok(stored)["links"]] == ["a~b", "a~b~2", "a~b~3", "b~a"]
    again = api.put(site.path, json=stored.json())
    assert (ok(again, 200)["version"], again.headers["etag"]) == (1, stored.headers["etag"])


def test_a_substrate_in_use_cannot_be_deleted_and_its_slices_outlive_it(api):
    site = Site(api, TRIANGLE)
    booked = site.book(single(1))
    refusal = problem(api.delete(site.path), 409, "in_use")
    assert refusal["slices"] == [{"id": booked["id"], "name": "single"}]

    site.release(booked)
    ok(api.delete(site.path), 204)
    problem(api.get(f"{site.path}/residual"), 404, "not_found")
    assert site.read(booked)["state"] == "released"
    site.release(booked)


def test_a_substrate_made_anew_never_serves_the_old_state_on_any_replica(start):
    one, other = start().operator, start().operator
    site = Site(one, network({"old": 5}))
    assert ok(other.get(f"{site.path}/residual"))["nodes"][0]["id"] == "old"
    old_etag = one.get(site.path).headers["etag"]
    ok(one.delete(site.path))
    ok(one.put(site.path, json=network({"new": 1})), 201)

    assert site.book(single(1), other)["plan"]["placements"] == {"app": "new"}
    assert other.get(site.path).headers["etag"] != old_etag


@pytest.mark.parametrize(
    ("query", "nodes"),
    [
        ({"label": "tier=edge"}, ["e1", "e2"]),
        ({"label": ["tier=edge", "zone=north"]}, ["e2"]),
        ({"resource": "rb"}, ["c1"]),
        ({"resource": "cpu", "min_free": 6.5}, ["e1", "e2"]),
        ({"resource": "cpu", "min_free": 6.501}, ["e2"]),
        ({"state": "draining"}, ["c1"]),
    ],
)
def test_the_residual_is_filtered_and_totalled(api, query, nodes):
    topology = network({"c1": 1, "e1": 8, "e2": 8})
    topology["nodes"][0]["capacity"]["rb"] = 100
    topology["nodes"][1]["labels"] = {"tier": "edge"}
    topology["nodes"][2]["labels"] = {"tier": "edge", "zone": "north"}
    site = Site(api, topology)
    site.book(single(1.5, "e1"))
    site.mark("draining", "c1")
    report = site.residual(**query)

    assert [node["id"] for node in report["nodes"]] == nodes
    free = sum({"c1": 1, "e1": 6.5, "e2": 8}[node] for node in nodes)
    assert report["totals"]["resources"]["cpu"]["residual"] == free


def test_totals_hold_beyond_64_bits(api):
    site = Site(api, network({f"n{number}": 10**12 for number in range(10_000)}))
    assert site.residual()["totals"]["resources"]["cpu"]["capacity"] == 10**16


@pytest.mark.parametrize(
    "changed",
    [
        network({"a": 4, "b": 4}, ("a", "b", 5, 1)),
        network({"a": 4, "b": 0.5}, ("a", "b", 10, 1)),
        network({"a": 4, "b": 4}, ("a", "b", 10, 3)),
        network({"a": 4, "b": 4}),
        network({"a": 4}),
    ],
    ids=["less bandwidth", "less cpu", "slower", "no link", "no node"],
)
def test_a_change_that_breaks_a_plan_names_the_slice_and_changes_nothing(api, changed):
    site = Site(api, TRIANGLE)
    site.book(single(1, "a"))
    request = pair(6)
    request["links"][0]["max_latency_ms"] = 2
    booked = site.book(request)
    before = ok(api.get(site.path)), site.residual()

    refusal = problem(api.put(site.path, json=changed), 409, "in_use")
    assert refusal["slices"] == [{"id": booked["id"], "name": "pair"}]
    assert (ok(api.get(site.path)), site.residual()) == before


def test_with_recover_a_breaking_change_goes_the_way_of_a_failure(api):
    site = Site(api, TRIANGLE)
    booked = site.book(pair(6, max_hops=2))
    without_direct_link = {**TRIANGLE, "links": TRIANGLE["links"][1:]}
    preview = ok(api.put(f"{site.path}?recover=true&dry_run=true", json=without_direct_link))
    assert site.read(booked)["version"] == 1
    answer = ok(api.put(f"{site.path}?recover=true", json=without_direct_link))

    assert answer["rerouted"] == preview["rerouted"]
    assert [(r["from"], r["to"]) for r in answer["rerouted"]] == [(["a~b"], ["a~c", "c~b"])]
    assert site.used() == {"a": 1, "b": 1, "a~c": 6, "c~b": 6}
    assert site.audit() == []


def test_shrinking_degrades_the_lowest_priority_and_growing_heals_it(api):
    site = Site(api, network({"a": 4}))
    low, high = site.book(single(2)), site.book(single(2, priority=1))
    ok(api.put(f"{site.path}?recover=true", json=network({"a": 3})))
    assert (site.read(low)["state"], site.read(high), site.used()) == ("degraded", high, {"a": 2})

    ok(api.put(site.path, json=network({"a": 4})))
    assert (site.read(low)["state"], site.used(), site.audit()) == ("active", {"a": 4}, [])


def test_a_new_latency_within_bounds_breaks_nothing_and_shows_in_the_plan(api):
    site = Site(api, network({"a": 1, "b": 1}, ("a", "b", 10, 1)))
    booked = site.book(pair(6))
    answer = ok(api.put(site.path, json=network({"a": 1, "b": 1}, ("a", "b", 10, 1.5))))

    assert (answer["moves"], answer["rerouted"]) == ([], [])
    assert site.read(booked)["plan"]["routes"][0]["latency_ms"] == 1.5
    assert site.audit() == []


def test_replacing_the_topology_keeps_the_states_of_what_remains(start):
    site, other = Site(start().operator, network({"a": 1, "b": 1})), start().operator
    site.mark("down", "a", "b")
    for cpus in ({"a": 2}, {"a": 2, "b": 2}):
        ok(site.api.put(site.path, json=network(cpus)))

    for api in (site.api, other):
        nodes = ok(api.get(f"{site.path}/residual"))["nodes"]
        assert [node["state"] for node in nodes] == ["down", "up"]


def test_a_stale_etag_stops_a_change(api):
    site = Site(api, network({"a": 1}))
    first = {"If-Match": api.get(site.path).headers["etag"]}
    site.release(site.book(single(1)))
    ok(api.put(site.path, json=network({"a": 2}), headers=first))

    for stale in (first, {"If-None-Match": "*"}):
        problem(
            api.put(site.path, json=network({"a": 3}), headers=stale), 412, "precondition_failed"
        )
    problem(api.delete(site.path, headers=first), 412, "precondition_failed")
    absent = api.put(f"/v1/substrates/{unique('net')}", json=network({}), headers={"If-Match": "*"})
    problem(absent, 412, "precondition_failed")
    assert ok(api.get(site.path))["nodes"][0]["capacity"] == {"cpu": 2}


@pytest.mark.parametrize("file_format", ["graphml", "node-link"])
def test_an_export_imports_as_the_same_substrate(api, file_format):
    original, copy = (f"/v1/substrates/{unique('net')}" for _ in range(2))
    ok(api.post(f"{original}/imports", content=(ROOT / "examples/metro.json").read_bytes()), 201)
    exported = api.get(f"{original}/export", params={"format": file_format}).content
    ok(api.post(f"{copy}/imports?dry_run=true", content=exported), 200)
    report = ok(api.post(f"{copy}/imports", content=exported), 201)["report"]

    assert (report["format"], report["nodes"]) == (file_format, 40)
    assert ok(api.get(copy)) == ok(api.get(original))


def test_an_import_with_no_capacities_names_the_option_that_fills_them(api):
    path, table = f"/v1/substrates/{unique('net')}", "source,target\na,b\n"
    refusal = problem(api.post(f"{path}/imports", content=table), 422, "invalid_input")
    assert "default_capacity" in str(refusal["errors"])

    defaults = "default_capacity=cpu:32,rb:100&default_bandwidth=10000"
    assert ok(api.post(f"{path}/imports?{defaults}", content=table), 201)["report"]["defaulted"]
    assert ok(api.get(path))["nodes"][0]["capacity"] == {"cpu": 32, "rb": 100}
