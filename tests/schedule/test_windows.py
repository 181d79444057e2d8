"""Booking for a window: admission, refusals, resizing, holds and quotas."""

from dataclasses import replace

import pytest
from sqlalchemy import delete, func, select, update

from app.schedule.calendar import Calendar
from app.service.transactions import change
from app.store import ledger, timed_charges
from app.store.tables import usage, usage_steps
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.service import ok, problem


@pytest.fixture
def site(api):
    return Site(api, network({"a": 10}))


def resize(site, booked, request):
    return site.api.put(f"/v1/slices/{booked['id']}", json=request)


def confirm(client, booked):
    return client.post(f"/v1/slices/{booked['id']}/confirmation")


def event_types(api, booked):
    return [e["type"] for e in ok(api.get("/v1/events", params={"slice": booked["id"]}))["items"]]


def test_windows_that_touch_share_capacity_and_no_end_cannot_take_a_promise(site, clock):
    saturday = site.book(single(10, **clock.window(18, 23)))
    assert saturday["state"] == "scheduled"
    assert site.book(single(10, **clock.window(23, 24)))["state"] == "scheduled"
    assert site.used() == {}

    [reason] = problem(site.post("slices", single(1)), 409, "does_not_fit")["reasons"]
    assert reason["shortage"] == {"from": clock.at(18), "until": clock.at(24)}
    assert reason["detail"].endswith(f"on a, from {clock.at(18)} until {clock.at(24)}")
    a_little_longer = single(1, **clock.window(None, 18 + 1 / 3.6e9))
    problem(site.post("slices", a_little_longer), 409, "does_not_fit")
    assert site.book(single(10, **clock.window(None, 18)))["state"] == "active"
    assert site.slices(**clock.period(18, 23)) == [saturday]
    assert site.audit() == []


@pytest.mark.parametrize(
    ("start", "end", "place"),
    [(2, 2, "/expires_at"), (2, 1, "/expires_at"), (-1, 1, "/starts_at"), (-2, -1, "/expires_at")],
)
def test_a_window_that_cannot_be_is_invalid(site, clock, start, end, place):
    for request in (single(1), {"name": "t", "template": "miot"}):
        answer = site.post("slices", request | clock.window(start, end))
        assert [each["pointer"] for each in problem(answer, 422, "invalid_input")["errors"]] == [
            place
        ]


def test_a_start_in_the_recent_past_means_now(site, clock):
    assert site.book(single(1, **clock.window(-0.05, 1)))["state"] == "active"


def test_the_earliest_start_is_the_first_gap_that_is_long_enough_on_the_link(api, clock):
    site = Site(api, network({"a": 9, "b": 9}, ("a", "b", 10)))
    for start, end in ((1, 4), (5, 9), (11, 12), (15, 900)):
        site.book(pair(6, **clock.window(start, end)))

    refusal = problem(site.post("slices", pair(5, **clock.window(3, 6))), 409, "does_not_fit")
    assert refusal["earliest_start"] == clock.at(12)
    assert refusal["reasons"][0]["shortage"] == {"from": clock.at(3), "until": clock.at(4)}
    for request in (pair(11, **clock.window(3, 6)), pair(5, **clock.window(3, None))):
        assert "earliest_start" not in problem(site.post("slices", request), 409, "does_not_fit")


def test_a_shortage_with_no_one_bottleneck_has_its_time_too(api, clock):
    site = Site(api, network({"a": 4, "b": 4}))
    site.book(single(4, "b", **clock.window(5, 7)))
    request = {"name": "two", "vnfs": [vnf("x", 1), vnf("y", 1)], "apart": [["x", "y"]]}
    refusal = problem(site.post("slices", request | clock.window(4, 9)), 409, "does_not_fit")
    assert refusal["reasons"][0]["shortage"] == {"from": clock.at(5), "until": clock.at(7)}
    assert refusal["earliest_start"] == clock.at(7)


def test_a_tenant_learns_when_it_could_book_and_not_when_others_have(service, site, clock):
    site.book(single(10, **clock.window(5, 7)))
    answer = site.post("slices", single(1, **clock.window(4, 9)), service.tenant()[1])
    assert problem(answer, 409, "does_not_fit")["earliest_start"] == clock.at(7)
    assert clock.at(5) not in answer.text


def test_a_batch_mixes_windows_and_honours_priority(site, clock):
    wishes = {"early": (1, 3, 0), "long": (2, 6, 0), "late": (3, 5, 0), "low": (7, 9, 0)}
    wishes["high"] = (8, 12, 1)
    batch = [single(6, name=n, priority=p, **clock.window(s, e)) for n, (s, e, p) in wishes.items()]
    before = site.residual()["generation"]
    results = {
        each["name"]: each for each in ok(site.post("batches", {"slices": batch}))["results"]
    }

    rejected = {n: r["earliest_start"] for n, r in results.items() if r["state"] == "rejected"}
    assert rejected == {"long": clock.at(12), "low": clock.at(12)}
    assert (site.residual()["generation"], site.audit()) == (before + 1, [])


def test_a_resize_moves_or_extends_a_window_unless_a_promise_is_in_the_way(site, clock):
    mine, _ = (site.book(single(6, **clock.window(*hours))) for hours in ((2, 4), (6, 8)))
    refusal = problem(resize(site, mine, single(6, **clock.window(2, 7))), 409, "does_not_fit")
    assert (refusal["earliest_start"], site.read(mine)) == (clock.at(8), mine)
    assert ok(resize(site, mine, single(6, **clock.window(3, 6))))["state"] == "scheduled"

    assert ok(resize(site, mine, single(6, **clock.window(None, 5))))["state"] == "active"
    assert event_types(site.api, mine)[-2:] == ["slice.resized", "slice.started"]
    problem(resize(site, mine, single(6, **clock.window(1, 5))), 422, "invalid_input")
    problem(resize(site, mine, single(6)), 409, "does_not_fit")
    assert (site.used(), site.audit()) == ({"a": 6}, [])


def test_a_slice_that_started_long_ago_takes_back_its_own_request(site, clock):
    booked = site.book(single(6, **clock.window(1, 99)))
    clock.run(site, to=50)
    assert ok(resize(site, booked, booked["request"] | {"priority": 1}))["state"] == "active"


def test_releasing_cancels_and_deleting_waits_for_it(service, api, site, clock):
    name, tenant = service.tenant()
    booked = site.book(single(10, **clock.window(1, 2)), tenant)
    problem(api.delete(site.path), 409, "in_use")
    problem(api.delete(f"/v1/tenants/{name}"), 409, "in_use")
    problem(tenant.get(f"/v1/slices/{booked['id']}/export?format=osm"), 409, "not_exportable")

    site.release(booked)
    clock.run(site, to=1)
    assert event_types(api, booked) == ["slice.booked", "slice.released"]
    ok(api.delete(site.path))


def test_a_hold_is_confirmed_once_or_lapses(service, site, clock):
    _, tenant = service.tenant(slices=2)
    kept, lost = (site.book(single(5), tenant, hold_seconds=1800) for _ in range(2))
    assert (kept["state"], kept["held_until"], site.used()) == ("held", clock.at(0.5), {"a": 10})
    problem(site.post("slices", single(0), tenant), 409, "quota_exceeded")

    first, again = (ok(confirm(tenant, kept)) for _ in range(2))
    assert (first["state"], "held_until" in first, again) == ("active", False, first)
    clock.hour = 0.5
    for _ in ("before the background has seen it", "and after"):
        assert clock.at(0.5) in problem(confirm(tenant, lost), 409, "hold_lapsed")["detail"]
        clock.run(site)
    assert event_types(tenant, kept) == ["slice.booked", "slice.confirmed", "slice.started"]
    assert event_types(tenant, lost) == ["slice.booked", "slice.lapsed"]

    given_up = site.book(single(5), tenant, hold_seconds=1)
    site.release(given_up)
    problem(confirm(tenant, given_up), 409, "already_released")
    too_long = problem(site.post("slices", single(1), hold_seconds=3601), 422, "invalid_input")
    assert too_long["detail"] == "hold_seconds: must be at most 3600"


def test_a_quota_holds_at_every_instant_over_all_substrates(service, api, site, clock):
    name, tenant = service.tenant(resources={"cpu": 5})
    elsewhere = Site(api, network({"a": 10}))
    site.book(single(1), tenant)
    site.book(single(4, **clock.window(2, 4)), tenant)
    later = elsewhere.book(single(3, **clock.window(4, 6)), tenant)

    moved = resize(site, later, single(3, **clock.window(3, 5)))
    refusal = problem(moved, 409, "quota_exceeded")
    assert refusal["reasons"][0]["shortage"] == {"from": clock.at(3), "until": clock.at(4)}
    assert refusal["earliest_start"] == clock.at(4)
    told = ok(tenant.get(f"/v1/tenants/{name}"))
    assert (told["used"]["resources"], told["peak"]["resources"]) == ({"cpu": 1}, {"cpu": 5})
    assert site.audit() == []


def test_a_tenants_many_windows_are_read_once_and_its_quota_still_holds(
    service, site, clock, monkeypatch
):
    name, tenant = service.tenant(resources={"cpu": 3})
    evenings = [single(1, name=str(n), **clock.window(2 * n, 2 * n + 1)) for n in range(1, 121)]
    ok(site.post("batches", {"slices": evenings}, tenant))
    site.book(single(1), tenant)
    reads, read = [], timed_charges.of
    monkeypatch.setattr(timed_charges, "of", lambda *given: reads.append(given) or read(*given))

    later = [single(1, name=str(n), **clock.window(400 + n, 401 + n)) for n in range(20)]
    ok(site.post("batches", {"slices": later}, tenant))
    for end in range(200, 220):
        site.release(site.book(single(1, **clock.window(None, end)), tenant))
    site.book(single(1, **clock.window(100, 300)), tenant)
    site.book(single(1, **clock.window(None, 100)), tenant)
    site.book(single(1, **clock.window(101, 102)), tenant)
    assert reads == []
    refusal = problem(site.post("slices", single(1), tenant), 409, "quota_exceeded")
    assert refusal["reasons"][0]["shortage"] == {"from": clock.at(2), "until": clock.at(3)}
    ok(site.api.put(f"/v1/tenants/{name}", json={"quota": {"resources": {"rb": 9, "cpu": 4}}}))
    site.book(single(1), tenant)
    problem(site.post("slices", single(1), tenant), 409, "quota_exceeded")
    assert site.audit() == []


@pytest.mark.parametrize("hours", [(None, None), (None, 3), (2.5, 9), (1, None)])
def test_the_database_refuses_to_overbook_a_later_time_whatever_memory_says(
    service, site, clock, monkeypatch, hours
):
    site.book(single(6, **clock.window(2, 3)))
    with monkeypatch.context() as blind:
        blind.setattr(Calendar, "over", lambda calendar, _: calendar.running)
        problem(site.post("slices", single(5, **clock.window(*hours))), 500, "invalid_plan")
        blind.setattr(change.Change, "applied_to", lambda _, calendar: replace(calendar))
        problem(site.post("slices", single(5, **clock.window(*hours))), 500, "internal_error")
    service.context.cache.forget(site.name)

    site.book(single(4, **clock.window(*hours)))
    assert (len(site.slices()), site.audit()) == (2, [])


@pytest.mark.parametrize(
    ("table", "damage", "complaint"),
    [
        (usage_steps, delete(usage_steps), "the plans and the ledger differ at"),
        (usage, update(usage).values(promised=1), "more than the ledger guards"),
    ],
)
def test_the_audit_recomputes_what_lies_ahead(service, site, clock, table, damage, complaint):
    site.book(single(6, **clock.window(2, 3)))
    with service.context.cache.locked(service.context.database, site.name) as (connection, state):
        connection.execute(damage.where(table.c.substrate_id == state.revision.id))
    assert complaint in site.audit()[0]


def test_void_steps_are_swept_and_a_worker_that_missed_them_starts_over(
    service, site, clock, monkeypatch
):
    monkeypatch.setattr(ledger, "GENERATIONS_KEPT", 2)
    monkeypatch.setattr(ledger, "_GENERATIONS_BETWEEN_SWEEPS", 2)
    context, cancelled = service.context, site.book(single(6, **clock.window(2, 3)))
    stale = context.cache.current(context.database, site.name)
    site.release(cancelled)
    for _ in range(4):
        site.book(single(1))
    with context.database.reading() as connection:
        count = select(func.count()).where(usage_steps.c.substrate_id == stale.revision.id)
        assert connection.scalar(count) == 0

    context.cache.forget(site.name)
    context.cache.remember(stale)
    assert site.audit() == []
