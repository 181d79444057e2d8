"""Failures, topology changes, defragmentation and the radio, with slices that have not begun."""

import pytest

from app.service.background.failures import Backoff
from app.service.repair import states
from app.service.slices.timekeeping import keep_time
from tests.support.documents import Site, network, single
from tests.support.radio import blocks, cell, ran, store_template
from tests.support.service import ok, problem

SD = "00a1b2"


def host(site, booked):
    return site.read(booked)["plan"]["placements"].get("app")


def events(site, **wanted):
    return ok(site.api.get("/v1/events", params={"substrate": site.name, **wanted}))["items"]


def on_a(site, request):
    """Booked on `a`, and free to move."""
    others = [node["id"] for node in site.residual()["nodes"] if node["id"] != "a"]
    site.mark("draining", *others)
    booked = site.book(request)
    site.mark("up", *others)
    return booked


def test_a_running_slice_takes_promised_room_only_if_there_is_no_other(api, clock):
    site = Site(api, network({"a": 8, "b": 8, "c": 4}))
    first, second = (on_a(site, single(4, priority=priority)) for priority in (1, 0))
    promised = site.book(single(6, "b", priority=9, **clock.window(5, 6)))
    small = site.book(single(2, "b", **clock.window(7, 8)))

    changed = {each["id"]: each for each in site.mark("down", "a")["slices"]}
    assert [host(site, each) for each in (first, second, promised, small)] == ["c", "b", None, "b"]
    assert changed.keys() == {first["id"], second["id"], promised["id"]}
    [at_risk] = site.slices(at_risk=True)
    assert (at_risk["id"], at_risk["state"], at_risk["missing"]) == (
        promised["id"],
        "scheduled",
        ["app"],
    )
    told = events(site, slice=promised["id"])[-1]
    assert (told["type"], told["data"]["at_risk"]) == ("slice.degraded", True)
    gauge = f'ranslice_at_risk_slices{{substrate="{site.name}"}}'
    assert f"{gauge} 1.0" in api.get("/metrics").text

    site.release(second)
    assert (host(site, promised), site.slices(at_risk=True), site.audit()) == ("b", [], [])
    assert f"{gauge} 0.0" in api.get("/metrics").text


def test_each_slice_is_repaired_in_its_own_window(api, clock):
    site = Site(api, network({"a": 4, "b": 4}))
    hit = [on_a(site, single(4, **clock.window(*hours))) for hours in ((None, 2), (3, 4), (4, 6))]
    in_the_way = site.book(single(4, "b", **clock.window(5, 7)))
    site.book(single(4, "b", **clock.window(2, 3)))
    site.mark("down", "a")
    assert [host(site, each) for each in hit] == ["b", "b", None]

    clock.run(site, to=4)
    assert site.read(hit[2])["state"] == "degraded"
    site.release(in_the_way)
    clock.run(site)
    assert (site.read(hit[2])["state"], site.audit()) == ("active", [])


def test_slices_far_ahead_are_left_to_the_background_and_never_start_on_what_is_down(
    service, api, clock, monkeypatch
):
    monkeypatch.setattr(states, "MOST_AHEAD", 1)
    site = Site(api, network({"a": 4, "b": 4}))
    hit = [on_a(site, single(4, **clock.window(hour, hour + 1))) for hour in (1, 2, 3)]
    assert site.mark("down", "a")["cut_short"]
    assert ([host(site, each) for each in hit], site.audit()) == (["b", "a", "a"], [])

    clock.hour = 2
    keep_time(service.context, site.name, Backoff())
    started = events(site, slice=hit[1]["id"])[-1]
    assert (started["type"], started["data"]["placements"]) == ("slice.started", {"app": "b"})
    clock.run(site)
    assert (host(site, hit[2]), site.audit()) == ("b", [])


def test_a_topology_change_reckons_with_each_time(api, clock):
    site = Site(api, network({"a": 10}))
    running = site.book(single(3))
    fine, low, high = (
        site.book(single(3, priority=priority, **clock.window(*hours)))
        for priority, hours in ((0, (1, 2)), (0, (2, 4)), (1, (3, 5)))
    )
    ok(api.put(site.path, json=network({"a": 9})))
    in_use = problem(api.put(site.path, json=network({"a": 6})), 409, "in_use")
    assert [each["id"] for each in in_use["slices"]] == [running["id"], low["id"], high["id"]]

    ok(api.put(site.path, json=network({"a": 6}), params={"recover": True}))
    assert [host(site, each) for each in (running, fine, low, high)] == ["a", "a", None, "a"]
    problem(site.post("slices", single(1)), 409, "does_not_fit")
    ok(api.put(site.path, json=network({"z": 9}), params={"recover": True}))
    assert {host(site, each) for each in (running, fine, low, high)} == {"z"}
    assert site.audit() == []


@pytest.mark.parametrize(("end", "fits"), [(5, True), (None, False)])
def test_making_room_moves_nothing_into_a_promise(api, clock, end, fits):
    site = Site(api, network({"a": 4, "b": 4}))
    blocker = on_a(site, single(4, **clock.window(None, end)))
    site.book(single(4, "b", **clock.window(6, 7)))
    wish = {"make_room_for": single(4, "a", **clock.window(2, 3))}
    assert site.post("defragmentations", wish).status_code == (200 if fits else 409)
    assert (host(site, blocker), site.audit()) == ("b" if fits else "a", [])


def test_defragmenting_shortens_no_path_at_the_cost_of_a_promise(api, clock):
    site = Site(api, network({"a": 5, "b": 5}, ("a", "b", 10)))
    filler = site.book(single(4, "a"))
    vnfs = [{"id": "pin", "demand": {"cpu": 1}, "nodes": ["a"]}, *single(4)["vnfs"]]
    link = {"source": "pin", "target": "app", "bandwidth": 5}
    split = site.book({"name": "split", "vnfs": vnfs, "links": [link]})
    site.release(filler)
    promised = site.book(single(4, "a", **clock.window(6, 7)))
    assert ok(site.post("defragmentations", {}))["moves"] == []
    site.release(promised)
    ok(site.post("defragmentations", {}))
    assert (host(site, split), site.audit()) == ("a", [])


def test_policies_tell_the_slices_that_run_at_that_time(api, clock):
    def ratios(hour=None):
        query = {"at": clock.at(hour)} if hour else {}
        cells = ok(api.get(f"{site.path}/radio-policies", params=query))["items"]
        return [policy["rRMPolicyMinRatio"] for each in cells for policy in each["policies"]]

    def changes():
        return sum(each["type"] == "radio.policies_changed" for each in events(site))

    site = Site(api, ran(cell("a")))
    site.book(blocks(200, "a", **clock.window(1, 2)))
    site.book(blocks(250, "a", **clock.window(2, 3)))
    site.book(blocks(20, "a"), hold_seconds=60)
    problem(site.post("slices", blocks(1, "a", **clock.window(2, 3))), 409, "does_not_fit")
    assert ([ratios(hour) for hour in (None, 1, 2, 3)], changes()) == ([[], [74], [92], []], 0)
    clock.run(site, to=1)
    assert (ratios(), changes(), site.audit()) == ([74], 1, [])


def test_two_tenants_share_an_snssai_on_a_cell_at_different_times(service, api, clock):
    site = Site(api, ran(cell("a"), cell("b")))
    (_, one), (_, other) = service.tenant(), service.tenant()
    site.book(blocks(20, "a", sd=SD, **clock.window(2, 4)), one)
    site.book(blocks(250, "a", **clock.window(None, 1)))
    site.book(blocks(20, "a", sd=SD, **clock.window(1, 2)), other)

    clash = site.post("slices", blocks(20, "a", sd=SD, **clock.window(3, 5)), other)
    refusal = problem(clash, 409, "does_not_fit")
    assert (refusal["reasons"][0]["reason"], refusal["earliest_start"]) == ("snssai", clock.at(4))
    site.book(blocks(240, "b", **clock.window(3, 5)))
    anywhere = site.book(blocks(20, "a", "b", sd=SD, **clock.window(3, 5)), other)
    assert (anywhere["plan"]["placements"], site.audit()) == ({"ru": "b"}, [])


def test_a_count_of_cells_takes_those_with_room_in_its_window(api, clock):
    site, order = Site(api, ran(cell("a", 48, 11), cell("b", 48, 12))), store_template(api)
    site.book(blocks(273, "a", **clock.window(None, 2)))
    site.book(blocks(273, "b", **clock.window(2, 4)))
    booked = [site.book(order(1) | clock.window(*hours)) for hours in ((1, 2), (2, 3))]
    assert [list(each["plan"]["radio"]) for each in booked] == [["b"], ["a"]]
