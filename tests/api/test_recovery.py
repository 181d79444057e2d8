"""What follows a failure or a drain: last resorts, healing, backups and up-to-date reasons."""

import pytest

from app.schedule import repairing
from app.service.repair import heal
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.service import eventually, ok, problem


def route_of(site, booked):
    return site.read(booked)["plan"]["routes"][0]


def links(site, state, *names, **query):
    return ok(site.post("states", {"links": dict.fromkeys(names, state)}, **query))


def event_types(site, booked):
    return [
        e["type"] for e in ok(site.api.get("/v1/events", params={"slice": booked["id"]}))["items"]
    ]


def test_what_is_draining_is_a_last_resort_for_a_slice_that_would_stay_degraded(api):
    site = Site(api, network(dict.fromkeys("abc", 1), ("a", "c", 10), ("c", "b", 10)))
    booked = site.book(pair(5, max_hops=2))
    assert links(site, "draining", "a~c")["stayed"]
    assert links(site, "down", "c~b")["slices"][0]["state"] == "degraded"
    assert links(site, "up", "c~b")["slices"][0]["state"] == "active"
    assert site.read(booked)["plan"] == booked["plan"]
    assert site.audit() == []


def test_a_drain_goes_on_by_itself_as_room_appears(api):
    site = Site(api, network({"a": 1, "b": 1}))
    blocker, staying = site.book(single(1, "b")), site.book(single(1))
    assert [stay["slice"] for stay in site.mark("draining", "a")["stayed"]] == [staying["id"]]
    site.release(blocker)
    eventually(lambda: site.used() == {"b": 1})
    assert ok(api.get(f"/v1/slices/{staying['id']}/plans"))["items"][-1]["cause"] == "draining"


def test_a_node_that_was_draining_when_it_failed_is_told_as_such_on_its_return(api):
    topology = network({"a": 1, "b": 1})
    site = Site(api, topology)
    site.mark("draining", "a")
    site.mark("down", "a", "b")
    ok(api.put(site.path, json=network({"a": 1, "b": 2})))
    assert site.mark("up", "a", "b")["were_draining"] == [{"kind": "node", "id": "a"}]
    site.mark("down", "a")
    assert "were_draining" not in site.mark("up", "a")


def test_a_slice_heals_to_its_former_plan_however_far_its_survivors_fled(api):
    site = Site(
        api, network({"cell": 1, "edge": 2, "far": 2}, ("cell", "edge", 10), ("edge", "far", 10, 5))
    )
    vnfs = [vnf("ru", 1, "cell"), vnf("du", 1), vnf("upf", 1, "edge", "far")]
    wires = [{"source": a, "target": b, "bandwidth": 1} for a, b in (("ru", "du"), ("du", "upf"))]
    booked = site.book({"name": "urllc", "vnfs": vnfs, "links": wires})
    assert site.mark("down", "edge")["slices"][0]["plan"]["placements"]["upf"] == "far"
    site.mark("up", "edge")
    assert site.read(booked)["plan"] == booked["plan"]


def test_the_reasons_of_a_degraded_slice_describe_the_network_as_it_is_now(api):
    site = Site(api, network({"a": 4, "b": 3}))
    booked = site.book(single(4))

    def reason():
        [listed] = site.slices(state="degraded")
        assert listed == site.read(booked)
        return listed["plan"]["unplaced"][0]

    site.mark("down", "a")
    assert (reason()["available"], reason()["was_on"]) == (3, "a")
    assert "which is down" in reason()["detail"]
    site.book(single(2))
    assert reason()["available"] == 1
    ok(api.put(site.path, json=network({"a": 2, "b": 3}), params={"recover": True}))
    site.mark("up", "a")
    assert (reason()["available"], reason()["node"]) == (2, "a")
    assert "down" not in reason()["detail"]


def test_slices_that_no_room_could_help_cost_a_booking_and_a_release_nothing(start, monkeypatch):
    site = Site(start(housekeeping_seconds=3600).operator, network({"a": 50, "b": 50}))
    ok(site.post("batches", {"slices": [single(1, "a", name=f"s{n}") for n in range(20)]}))
    site.mark("down", "a")
    repairs = []
    monkeypatch.setattr(heal, "recovered", lambda *arguments: repairs.append(arguments))
    for _ in range(3):
        site.release(site.book(single(1)))
    assert (len(site.slices(state="degraded")), repairs) == (20, [])


def test_of_many_waiting_slices_the_highest_priority_gets_the_room_at_once(api):
    site = Site(api, network({"a": 20, "b": 1}))
    blocker = site.book(single(1, "b"))
    batch = [single(1, name=f"s{n}", priority=int(n == 13)) for n in range(20)]
    ok(site.post("batches", {"slices": batch}))
    site.mark("down", "a")
    site.release(blocker)
    assert [each["name"] for each in eventually(lambda: site.slices(state="active"))] == ["s13"]


def test_a_fault_in_healing_fails_no_release_and_healing_goes_on_after_it(start, monkeypatch):
    site = Site(start(housekeeping_seconds=0.05).operator, network({"a": 1, "b": 1}))
    blocker, hurt = site.book(single(1, "b")), site.book(single(1))
    site.mark("down", "a")
    with monkeypatch.context() as patch:
        patch.setattr(repairing, "recover", lambda *_: 1 / 0)
        site.release(blocker)
        assert site.read(hurt)["state"] == "degraded"
    eventually(lambda: site.read(hurt)["state"] == "active")


@pytest.fixture
def three_ways(api):
    """From a to b: directly through a duct, over c, and over d through the same duct."""
    topology = network(
        dict.fromkeys("abcd", 2),
        *((*ends, 10, ms) for ends, ms in (("ab", 1), ("ac", 1), ("cb", 1), ("ad", 2), ("db", 2))),
    )
    for at in (0, 3):
        topology["links"][at]["risks"] = ["duct-7"]
    site = Site(api, topology)
    request = pair(4, max_hops=2)
    request["links"][0]["protected"] = True
    return site, site.book(request)


def test_the_backup_takes_over_and_the_slice_is_unprotected_until_another_is_found(three_ways):
    site, booked = three_ways
    assert site.used() == {"a": 1, "b": 1, "a~b": 4, "a~c": 4, "c~b": 4}
    [changed] = ok(site.post("states", {"risks": {"duct-7": "down"}}))["slices"]
    assert (changed["state"], changed["unprotected"]) == (
        "active",
        [{"source": "left", "target": "right"}],
    )
    assert (route_of(site, booked)["nodes"], "backup" in route_of(site, booked)) == (
        list("acb"),
        False,
    )
    assert (
        f'ranslice_unprotected_slices{{substrate="{site.name}"}} 1.0'
        in site.api.get("/metrics").text
    )
    smaller = booked["request"] | {"links": [booked["request"]["links"][0] | {"bandwidth": 3}]}
    assert ok(site.api.put(f"/v1/slices/{booked['id']}", json=smaller))["unprotected"]

    blocker = site.book(single(0))
    links(site, "up", "a~d")
    assert (route_of(site, booked)["nodes"], route_of(site, booked)["backup"]["nodes"]) == (
        list("acb"),
        list("adb"),
    )
    site.release(blocker)
    assert event_types(site, booked) == [
        "slice.booked",
        "slice.unprotected",
        "slice.resized",
        "slice.protected",
    ]
    assert site.audit() == []
    assert (
        problem(site.post("states", {"risks": {"duct-8": "down"}}), 422, "invalid_input")["errors"][
            0
        ]["pointer"]
        == "/risks/duct-8"
    )


def test_a_backup_is_found_when_a_release_makes_room_for_it(three_ways):
    site, booked = three_ways
    blocker = site.book(pair(10, "a", "d"))
    assert links(site, "down", "a~b")["slices"][0]["unprotected"]
    site.release(blocker)
    eventually(lambda: "unprotected" not in site.read(booked))


def test_draining_resizing_and_defragmenting_keep_the_protection(three_ways):
    site, booked = three_ways
    assert [stay["element"] for stay in links(site, "draining", "a~c")["stayed"]] == ["a~c"]
    links(site, "up", "a~c")
    assert links(site, "draining", "a~b")["stayed"] == []
    links(site, "up", "a~b")
    assert ok(site.post("defragmentations", {}))["bandwidth_freed"] == 4
    site.book(pair(5, "a", "c"))
    wider = booked["request"] | {"links": [booked["request"]["links"][0] | {"bandwidth": 6}]}
    refusal = problem(site.api.put(f"/v1/slices/{booked['id']}", json=wider), 409, "does_not_fit")
    assert refusal["reasons"][0]["risk"] == "duct-7"
    assert route_of(site, booked)["backup"]
    assert site.audit() == []


def test_a_comparison_says_which_algorithms_decline_a_rule(three_ways):
    site, booked = three_ways
    rows = ok(
        site.post(
            "comparisons",
            {"slices": [booked["request"] | {"vnfs": [vnf("left", 0, "a"), vnf("right", 0, "b")]}]},
            algorithm="gba,search",
        )
    )["results"]
    assert rows[0]["error"]["code"] == "unsupported_by_algorithm"
    assert rows[1]["results"][0]["end_to_end"] == [
        {"source": "left", "target": "right", "latency_ms": 1}
    ]
