import pytest

from app.api.examples import TEMPLATE
from app.store import events
from app.store.events import NewEvent
from tests.support.documents import Site, network, single
from tests.support.service import OPERATOR_KEY, ok


def read_all(api, after=0, **query):
    found = []
    while after is not None:
        page = ok(api.get("/v1/events", params={"after": after, "limit": 3, **query}))
        found, after = found + page["items"], page["next"]
    return found


def test_every_change_writes_an_event_and_nothing_else_does(start):
    service = start(operator_key=OPERATOR_KEY)
    api = service.operator
    site = Site(api, network({"a": 2}))
    booked = site.book(single(1))
    site.post("slices", single(1), dry_run=True)
    site.post("slices", single(99))
    ok(api.put(f"/v1/slices/{booked['id']}", json=single(2)))
    site.mark("down", "a")
    site.mark("down", "a")
    ok(api.put(site.path, json=network({"a": 2, "b": 2})))
    site.release(booked)
    site.release(booked)
    ok(api.delete(site.path))
    ok(api.put("/v1/templates/t", json=TEMPLATE))
    ok(api.delete(f"/v1/tenants/{service.tenant()[0]}"))

    found = read_all(api)
    assert [event["type"] for event in found] == [
        "key.created", "substrate.created", "slice.booked", "slice.resized",
        "substrate.states_changed", "slice.degraded", "substrate.replaced", "slice.healed",
        "slice.released", "substrate.deleted", "template.saved", "tenant.saved", "key.created",
        "key.revoked", "tenant.deleted",
    ]  # fmt: skip
    assert [event["id"] for event in found] == list(range(1, len(found) + 1))
    assert found[7]["data"]["placements"] == {"app": "b"}
    assert ok(api.get("/v1/events?limit=1"))["latest"] == len(found)


@pytest.mark.parametrize("backend", ["postgresql"], indirect=True)
def test_an_event_that_commits_late_is_not_skipped(start):
    service = start()
    with service.context.database.writing() as slow:
        events.record(slow, NewEvent("template.saved", "began first"))
        site = Site(service.operator, network({}))
        [seen] = read_all(service.operator)
        assert seen["subject"] == site.name

    assert [event["subject"] for event in read_all(service.operator, seen["id"])] == ["began first"]
