"""Retention, and background work that goes on past an item that fails."""

import threading
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from app.api.examples import ORDER
from app.client import Client, CursorPruned
from app.model.access import OPERATOR
from app.model.base import now
from app.model.orders import ORDERS_PATH
from app.service.background import retention
from app.service.orders import fulfilment, placing
from app.store.tables import events, orders, plan_versions, slices
from tests.support.documents import Site, in_seconds, network, single
from tests.support.receiver import receiving
from tests.support.service import OPERATOR_KEY, eventually, ok, problem


def count(service, table):
    with service.context.database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


@pytest.fixture
def prune_all_so_far(monkeypatch):
    def prune(service):
        moment = now() + timedelta(days=1)
        with monkeypatch.context() as patch:
            patch.setattr(retention, "now", lambda: moment)
            retention.prune(service.context)

    return prune


def test_nothing_is_pruned_by_default_and_a_setting_prunes_by_itself(start, prune_all_so_far):
    keeping = start()
    site = Site(keeping.operator, network({"a": 2}))
    live, released = site.book(single(1)), site.book(single(1))
    site.release(released)
    prune_all_so_far(keeping)
    assert (count(keeping, events), count(keeping, slices)) == (4, 2)

    start(retention_days=1 / 86_400, housekeeping_seconds=0.1)
    eventually(lambda: count(keeping, events) == 0 and site.slices() == [live])
    assert (count(keeping, plan_versions), site.audit()) == (1, [])


def test_only_a_reader_who_would_miss_an_event_is_told(start, prune_all_so_far):
    service = start(operator_key=OPERATOR_KEY, retention_days=1)
    api, (_, quiet) = service.operator, service.tenant()
    site = Site(api, network({"a": 9}))
    site.book(single(1), quiet)
    quiet_cursor = ok(quiet.get("/v1/events"))["latest"]
    site.release(site.book(single(1)))
    last = ok(api.get("/v1/events"))["latest"]
    prune_all_so_far(service)

    assert ok(api.get("/v1/events")) == {"items": [], "next": None, "latest": last}
    site.book(single(1), quiet)
    for client, after in ((api, 0), (api, last), (quiet, quiet_cursor)):
        assert [e["id"] for e in ok(client.get(f"/v1/events?after={after}"))["items"]] == [last + 1]
    for client, after in ((api, last - 1), (quiet, quiet_cursor - 1)):
        problem(client.get(f"/v1/events?cursor={after}"), 410, "cursor_pruned")
    with Client(service.url, OPERATOR_KEY) as client, pytest.raises(CursorPruned):
        next(client.events.follow(1))


def test_a_webhook_still_gets_an_event_that_was_pruned(start, prune_all_so_far):
    service = start(retention_days=1, webhook_hosts=["127.0.0.1"], webhook_backoff_seconds=0.05)
    api, is_back = service.operator, threading.Event()
    with receiving(lambda _: 200 if is_back.is_set() else 500) as receiver:
        wanted = {"url": receiver.url, "types": ["substrate.created"]}
        hook = f"/v1/webhooks/{ok(api.post('/v1/webhooks', json=wanted))['id']}"
        Site(api, network({}))
        eventually(lambda: receiver.attempts)
        prune_all_so_far(service)
        assert (ok(api.get("/v1/events"))["items"], count(service, events)) == ([], 1)
        is_back.set()
        eventually(lambda: ok(api.get(hook))["delivered"])

    prune_all_so_far(service)
    assert (receiver.types(), count(service, events)) == (["substrate.created"], 0)
    problem(api.post(f"{hook}/replays", json={"after": 1}), 410, "cursor_pruned")


def test_a_slice_that_cannot_expire_keeps_no_later_one_from_it(start, caplog):
    service = start(housekeeping_seconds=0.05)
    site = Site(service.operator, network({"a": 2}))
    broken, later = (site.book(single(1, expires_at=in_seconds(s))) for s in (3600, 7200))
    with service.context.database.writing() as connection:
        for each, damage, age in ((broken, {"plan": "{"}, 2), (later, {}, 1)):
            request = connection.scalar(select(slices.c.request).filter_by(id=each["id"]))
            past = request.replace(each["request"]["expires_at"], "2020-01-01T00:00:00Z")
            values = {"request": past, "due_at": now() - timedelta(hours=age), **damage}
            connection.execute(update(slices).filter_by(id=each["id"]).values(values))

    eventually(lambda: site.read(later)["state"] == "released")
    assert f"Starting or ending the slice {broken['id']} failed" in caplog.text


def test_an_abandoned_order_that_cannot_be_finished_holds_up_no_other(start, monkeypatch):
    service = start(housekeeping_seconds=0.05)
    api = service.operator
    with monkeypatch.context() as as_if_crashed:
        as_if_crashed.setattr(placing, "fulfil", lambda c, i: placing.get_order(c, OPERATOR, i))
        broken, later = (ok(api.post(ORDERS_PATH, json=ORDER))["id"] for _ in range(2))
    with service.context.database.writing() as connection:
        connection.execute(update(orders).filter_by(id=broken).values(document="{"))
    monkeypatch.setattr(fulfilment, "_ABANDONED_AFTER", timedelta(0))

    eventually(lambda: ok(api.get(f"{ORDERS_PATH}/{later}"))["state"] == "failed")
