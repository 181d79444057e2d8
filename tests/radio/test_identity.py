"""Which S-NSSAI a slice has, and that two tenants never share one on a cell."""

import re
from collections import Counter
from functools import partial

import pytest

from app.service.radio import identity
from app.service.slices import admit
from tests.support.documents import Site, single
from tests.support.pausing import Pause
from tests.support.radio import NARROW, blocks, cell, cells_of, ran, store_template, without_radio
from tests.support.service import all_at_once, ok, problem

SD = "00a1b2"
CELLS = [cell(name, 48, 11 + number / 100) for number, name in enumerate("abc")]


@pytest.fixture
def site(api):
    return Site(api, ran(*CELLS))


@pytest.fixture
def tenants(service):
    return [service.tenant()[1] for _ in range(2)]


def resize(client, booked, request):
    return client.put(f"/v1/slices/{booked['id']}", json=request)


def assert_clash(response):
    [reason] = problem(response, 409, "does_not_fit")["reasons"]
    assert reason["reason"] == "snssai"
    assert f"SD {SD}" in reason["detail"]


def test_a_slice_on_a_cell_is_given_an_sd_and_keeps_it_for_life(api, site):
    booked = site.book(blocks(20, "a", "b"))
    given = booked["snssai"]
    assert (given["sst"], "snssai" in booked["request"]) == (1, False)
    assert re.fullmatch("[0-9a-f]{6}", given["sd"])

    site.mark("down", *cells_of(booked))
    assert site.read(booked)["snssai"] == given
    for request in (blocks(30, "c"), single(1), blocks(10, "c", snssai={"sst": 1})):
        assert ok(resize(api, booked, request))["snssai"] == given
    site.release(booked)
    assert (site.read(booked)["snssai"], site.audit()) == (given, [])


def test_a_slice_off_the_cells_has_only_what_it_states(site):
    assert "snssai" not in site.book(single(1))
    assert site.book(single(1, snssai={"sst": 2}))["snssai"] == {"sst": 2}


def test_a_given_sd_is_one_that_no_live_slice_has(site, monkeypatch):
    site.book(single(1, snssai={"sst": 1, "sd": "ABCDEF"}))
    draws = iter(["abcdef", "ffffff", "abc001", "abc001", "abc002"])
    monkeypatch.setattr(identity, "token_hex", lambda _: next(draws))
    batch = {"slices": [blocks(1, "a", name=name) for name in "xy"]}
    results = ok(site.post("batches", batch))["results"]
    assert {each["snssai"]["sd"] for each in results} == {"abc001", "abc002"}


def test_lists_filter_by_it(site):
    given = site.book(blocks(1, "a", snssai={"sst": 2}))
    named = site.book(blocks(1, "a", sd=SD.upper()))
    assert site.slices(**given["snssai"]) == site.slices(sst=2) == [given]
    assert site.slices(sd=SD) == site.slices(sd=SD.upper()) == [named]
    assert site.slices(sst=2, sd=SD) == []


def test_another_tenant_may_have_it_on_another_cell_or_afterwards(site, tenants):
    first = site.book(blocks(20, "a", sd=SD), tenants[0])
    for client in (tenants[1], site.api):
        assert_clash(site.post("slices", blocks(20, "a", sd=SD.upper()), client))
    assert_clash(site.post("slices", blocks(20, "a", sd=SD), tenants[1], dry_run=True))
    batch = ok(site.post("batches", {"slices": [blocks(20, "a", sd=SD)]}, tenants[1]))
    assert batch["results"][0]["reasons"][0]["reason"] == "snssai"
    site.book(blocks(20, "a", snssai={"sst": 2, "sd": SD}), tenants[1])

    second = site.book(blocks(20, "b", sd=SD), tenants[1])
    assert_clash(resize(tenants[1], second, blocks(20, "a")))
    site.release(first)
    assert cells_of(ok(resize(tenants[1], second, blocks(20, "a")))) == ["a"]


@pytest.mark.parametrize("algorithm", ["auto", "rba"])
def test_a_slice_that_may_choose_avoids_the_cells_where_it_is_held(site, tenants, algorithm):
    for name in "ab":
        site.book(blocks(1, name, sd=SD), tenants[0])
    site.book(blocks(200, "c"))
    preview = ok(site.post("slices", blocks(20, sd=SD), tenants[1], dry_run=True))
    booked = site.book(blocks(20, sd=SD), tenants[1], algorithm=algorithm)
    counted = store_template(site.api)(1) | {"snssai": {"sst": 1, "sd": SD}}
    assert (
        cells_of(preview) == cells_of(booked) == cells_of(site.book(counted, tenants[1])) == ["c"]
    )
    assert_clash(site.post("slices", blocks(100, sd=SD), tenants[1]))


def test_taking_up_a_rivals_sd_moves_a_slice_off_their_cell(site, tenants):
    booked = site.book(blocks(20, "a", "b"), tenants[0])
    site.book(blocks(20, *cells_of(booked), sd=SD), tenants[1])
    moved = ok(resize(tenants[0], booked, blocks(20, "a", "b", sd=SD)))
    assert (cells_of(moved) != cells_of(booked), site.audit()) == (True, [])


def test_recovery_and_healing_keep_rivals_apart(site, tenants):
    site.mark("down", "c")
    pair = [site.book(blocks(20, own, "c", sd=SD), t) for own, t in zip("ab", tenants, strict=True)]
    site.mark("up", "c")

    what_if = site.mark("down", "a", "b", dry_run=True)
    site.mark("down", "a", "b")
    for after in (what_if["slices"], [site.read(each) for each in pair]):
        assert sorted(map(cells_of, after)) == [[], ["c"]]
    site.mark("up", "a", "b")
    assert ([site.read(each)["state"] for each in pair], site.audit()) == (["active"] * 2, [])


@pytest.mark.parametrize("c_becomes", [{}, NARROW])
def test_recovery_from_a_new_topology_keeps_rivals_apart(api, site, tenants, c_becomes):
    site.mark("down", "b", "c")
    movers = [site.book(blocks(20, "a", *more, "c", sd=SD), tenants[0]) for more in ("", "b")]
    site.mark("up", "b", "c")
    rival = site.book(blocks(20, "c", sd=SD), tenants[1])

    without_a = ran(CELLS[1], cell("c", **c_becomes))
    for query in ({"dry_run": True}, {}):
        ok(api.put(site.path, json=without_a, params=query | {"recover": True}))
    assert [cells_of(site.read(each)) for each in (*movers, rival)] == [[], ["b"], ["c"]]
    assert site.audit() == []


def test_making_room_ends_if_its_only_moves_would_join_rivals(site, tenants):
    site.mark("down", "b")
    site.book(blocks(20, "c", sd=SD), tenants[0])
    site.book(blocks(200, "b", "c"))  # which could leave, and make room on c
    mover = site.book(blocks(200, "a", "c", sd=SD, preemptible=True), tenants[1])
    site.mark("up", "b")
    urgent = blocks(200, "a", priority=1)

    assert_clash(site.post("defragmentations", {"make_room_for": urgent}))
    assert site.book(urgent, preempt=True)["preempted"] == [mover["id"]]
    assert site.audit() == []


def test_a_rival_that_commits_during_a_solve_wins(site, tenants, monkeypatch):
    slow = partial(site.post, "slices", blocks(20, "a", sd=SD), tenants[0])
    with Pause(monkeypatch, admit, "embed").holding(slow) as [booking]:
        site.book(blocks(20, "a", sd=SD), tenants[1])
    assert_clash(booking.result())


def test_of_tenants_that_race_for_it_one_gets_it(service, site):
    clients = [service.tenant()[1] for _ in range(6)]
    answers = all_at_once(
        [partial(site.post, "slices", blocks(5, "a", sd=SD), c) for c in clients * 2]
    )
    assert Counter(answer.status_code for answer in answers) == {201: 2, 409: 10}
    assert (len({each["tenant"] for each in site.slices()}), site.audit()) == (1, [])


def test_slices_get_their_sds_when_their_nodes_get_radios(api, tenants):
    site = Site(api, ran(*map(without_radio, CELLS)))
    unnamed = site.book(blocks(20, "a"))
    rivals = [site.book(blocks(20, "a", sd=SD), tenant) for tenant in tenants]
    assert "snssai" not in unnamed

    for query in ({"dry_run": True}, {}, {"recover": True}):
        refusal = problem(api.put(site.path, json=ran(*CELLS), params=query), 409, "in_use")
        assert [each["id"] for each in refusal["slices"]] == [rivals[1]["id"]]
    site.release(rivals[1])
    ok(api.put(site.path, json=ran(*CELLS)))
    assert (site.read(unnamed)["snssai"].keys(), site.audit()) == ({"sst", "sd"}, [])
