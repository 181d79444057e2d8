"""Who did it, and the key that may only read."""

from functools import partial

import pytest

from app.api import examples
from tests.support.documents import Site, in_seconds, network, single
from tests.support.service import all_at_once, eventually, ok, problem

SERVICE = {"role": "service"}


def new_key(service, **fields):
    key = ok(service.operator.post("/v1/keys", json=fields), 201)
    return key, service.client(key["key"])


def actors(api, path, **query):
    items = ok(api.get(path, params=query))["items"]
    return [(each.get("type") or each["cause"], each["actor"]) for each in items]


def test_events_and_plans_name_the_key_and_a_tenant_learns_only_the_role_of_others(service):
    site = Site(service.operator, network({"a": 1, "b": 1}))
    (name, _), (_, neighbour) = service.tenant(), service.tenant()
    portal_key, portal = new_key(service, role="tenant", tenant=name, label="portal")
    noc_key, noc = new_key(service, role="operator", label="NOC")
    booked, other = site.book(single(1), portal), site.book(single(1), neighbour)
    ok(site.post("states", {"nodes": {booked["plan"]["placements"]["app"]: "down"}}, noc))
    ok(neighbour.delete(f"/v1/slices/{other['id']}"))
    eventually(lambda: site.read(booked)["state"] == "active")
    ok(portal.put(f"/v1/slices/{booked['id']}", json=single(1, expires_at=in_seconds(1))))
    eventually(lambda: site.read(booked)["state"] == "released")

    by_portal = {"role": "tenant", "tenant": name, "key_id": portal_key["id"], "label": "portal"}
    by_noc = {"role": "operator", "key_id": noc_key["id"], "label": "NOC"}
    for reader, by_operator in ((noc, by_noc), (portal, {"role": "operator"})):
        who = [by_portal, by_operator, SERVICE, by_portal, SERVICE]
        types = [f"slice.{verb}" for verb in ("booked", "degraded", "healed", "resized", "expired")]
        causes = ["admission", "failure", "healing", "resize"]
        assert actors(reader, "/v1/events", slice=booked["id"]) == list(
            zip(types, who, strict=True)
        )
        assert actors(reader, f"/v1/slices/{booked['id']}/plans") == list(
            zip(causes, who, strict=False)
        )


def test_bookings_that_share_a_commit_keep_their_own_actors(service):
    site = Site(service.operator, network({"a": 99}))
    clients = [service.tenant()[1] for _ in range(6)]
    all_at_once([partial(site.book, single(1), client) for client in clients * 4])

    events = ok(site.api.get("/v1/events", params={"substrate": site.name}))["items"][1:]
    assert len(events) == 24
    for event in events:
        [(_, planner)] = actors(site.api, f"/v1/slices/{event['subject']}/plans")
        assert event["actor"]["tenant"] == planner["tenant"] == event["tenant"]


def test_a_reader_gets_what_the_operator_does_but_keys_and_webhooks_and_changes_nothing(service):
    site = Site(service.operator, examples.SUBSTRATE)
    name, tenant = service.tenant()
    fillers = {"slices": site.book(examples.SLICE, tenant)["id"], "substrates": site.name}
    fillers |= {"tenants": name, "templates": "embb"}
    _, reader = new_key(service, role="reader", label="Prometheus")

    for path, methods in ok(site.api.get("/openapi.json"))["paths"].items():
        noun = [*path.split("/"), ""][2]
        filler = fillers.get(noun, "x")
        url = path.replace("{name}", filler).replace("{id}", filler)
        for method in methods:
            is_open = method == "get" and noun not in ("keys", "webhooks")
            expected = site.api.get(url).status_code if is_open else 403
            assert reader.request(method, url).status_code == expected, (method, path)
    assert "ranslice_slices" in reader.get("/metrics").text
    assert ok(reader.get("/v1/whoami")) == {"role": "reader", "tenant": None}


def test_a_tenants_reader_sees_only_that_tenant(service):
    site = Site(service.operator, network({"a": 9}))
    name, tenant = service.tenant()
    own, _ = site.book(single(1), tenant), site.book(single(1))
    key, reader = new_key(service, role="reader", tenant=name)

    assert (key["role"], "label" in key) == ("reader", False)
    assert ok(reader.get("/v1/slices"))["items"] == [own]
    for refused in (reader.get("/metrics"), reader.delete(f"/v1/slices/{own['id']}")):
        problem(refused, 403, "forbidden")


@pytest.mark.parametrize("route", ["slices", "batches", "comparisons", "resize"])
def test_a_quota_can_forbid_partial_admission(service, route):
    site = Site(service.operator, network({"a": 9}))
    name, tenant = service.tenant(forbid_partial=True)
    booked = site.book(single(1), tenant)
    if route == "resize":
        answer = tenant.put(f"/v1/slices/{booked['id']}?admission=partial", json=single(2))
    else:
        body = single(1) if route == "slices" else {"slices": [single(1)]}
        answer = site.post(route, body, tenant, admission="partial")

    assert problem(answer, 422, "invalid_input")["errors"][0]["parameter"] == "admission"
    site.book(single(1), tenant=name, admission="partial")  # the operator still may
