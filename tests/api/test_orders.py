import json
from datetime import timedelta
from functools import partial

import jsonschema
import pytest

from app.api import examples
from app.model.errors import Unavailable
from app.model.orders import ORDERS_PATH
from app.service.orders import fulfilment
from tests.shared import SHARED, needs_shared
from tests.support.documents import Site
from tests.support.service import all_at_once, eventually, ok, unique


@pytest.fixture
def site(api):
    return Site(api, examples.SUBSTRATE)


def item(action, characteristics=None, **service):
    listed = [{"name": name, "value": value} for name, value in (characteristics or {}).items()]
    return {"action": action, "service": {**service, "serviceCharacteristic": listed}}


def add(site, **more):
    characteristics = {"substrate": site.name, "cells": ["cell-1"], "throughput_mbps": 50, **more}
    return item("add", characteristics, name="campus", serviceSpecification={"id": "urllc"})


def order_of(*items, **more):
    return {"serviceOrderItem": [{"id": str(n), **each} for n, each in enumerate(items, 1)], **more}


def place(client, *items, **more):
    return ok(client.post(ORDERS_PATH, json=order_of(*items, **more)), 201)


def test_items_add_modify_and_delete_a_slice(api, site):
    response = api.post(ORDERS_PATH, json=order_of(add(site, priority=3)))
    order = ok(response, 201)
    [done] = order["serviceOrderItem"]
    service = done["service"]
    assert (order["state"], done["state"], service["state"]) == ("completed", "completed", "active")
    assert ok(api.get(response.headers["location"])) == order
    assert ok(api.get(service["href"]))["template"]["parameters"]["throughput_mbps"] == 50

    place(
        api, item("modify", {"throughput_mbps": {"value": "80", "alias": None}}, id=service["id"])
    )
    modified = site.read(service)
    assert {"throughput_mbps": 80, "cells": ["cell-1"]}.items() <= modified["template"][
        "parameters"
    ].items()
    assert (modified["name"], modified["request"]["priority"]) == ("campus", 3)

    deleted = place(api, *[item("delete", id=service["id"])] * 2)
    assert [each["service"]["state"] for each in deleted["serviceOrderItem"]] == ["terminated"] * 2
    assert site.used() == {}


def test_an_item_completes_only_in_the_state_that_it_asks_for(api, site):
    [added] = place(api, add(site))["serviceOrderItem"]

    def outcome(action, state):
        order = place(api, item(action, id=added["service"]["id"], state=state))
        [done] = order["serviceOrderItem"]
        return done["state"], done["service"].get("state"), bool(site.used())

    assert outcome("noChange", "terminated") == ("failed", None, True)
    assert outcome("modify", "active") == ("completed", "active", True)
    assert outcome("modify", "terminated") == ("completed", "terminated", False)
    assert outcome("modify", "terminated") == ("completed", "terminated", False)
    assert outcome("modify", "active") == ("failed", None, False)
    assert outcome("noChange", "active") == ("failed", None, False)


def test_an_order_as_order_managers_write_it_is_booked(api, site):
    wish = add(site) | {"state": "acknowledged", "serviceOrderItemRelationship": []}
    wish |= {"serviceOrderItem": [], "errorMessage": []}
    wish["service"] |= {"feature": [], "supportingResource": [], "isBundle": False}
    wish["service"]["serviceSpecification"]["version"] = "1.0"
    wish["service"]["serviceCharacteristic"][0]["characteristicRelationship"] = []
    order = place(api, wish, orderRelationship=[], description="Hall 3\r\n\tand the yard")

    assert (order["state"], order["description"]) == ("completed", "Hall 3\r\n\tand the yard")
    assert [each["template"]["version"] for each in site.slices()] == [1]


def test_orders_are_filtered_by_category_priority_and_any_state(service, site):
    _, tenant = service.tenant()
    kinds = [("5G", "1"), ("5G", "4"), ('"B2B" é', "1")]
    ids = [place(tenant, add(site), category=c, priority=p)["id"] for c, p in kinds]

    def found(**query):
        return [ids.index(order["id"]) for order in ok(tenant.get(ORDERS_PATH, params=query))]

    assert (found(category="5G"), found(priority="1")) == ([0, 1], [0, 2])
    assert found(category='"B2B" é', priority="1", state="completed") == [2]
    assert found(state="pendingCancellation") == []


def test_a_refused_item_carries_its_reason_and_the_others_go_ahead(api, site):
    order = place(api, add(site, cells=["cell-9"]), add(site), add(site, users=-1))
    items = order["serviceOrderItem"]

    assert order["state"] == "partial"
    assert [each["state"] for each in items] == ["failed", "completed", "failed"]
    [refusal], [invalid] = items[0]["errorMessage"], items[2]["errorMessage"]
    assert (refusal["code"], invalid["code"]) == ("does_not_fit", "invalid_input")
    assert "cell-9" in refusal["message"]
    assert "users" in invalid["message"]
    assert len(site.slices()) == 1


def test_orders_obey_tenancy_and_quota(service, site):
    (name, owner), (_, stranger) = service.tenant(slices=1), service.tenant()
    mine, over = place(owner, add(site), add(site))["serviceOrderItem"]
    [theft] = place(stranger, item("delete", id=mine["service"]["id"]))["serviceOrderItem"]

    assert [each["errorMessage"][0]["code"] for each in (over, theft)] == [
        "quota_exceeded",
        "not_found",
    ]
    assert [(each["tenant"], each["state"]) for each in site.slices()] == [(name, "active")]


def test_orders_are_listed_with_counts_filters_and_fields(service, site):
    _, tenant = service.tenant()
    ids = [place(tenant, add(site), externalId=f"PO-{number}")["id"] for number in range(3)]
    page = tenant.get(ORDERS_PATH, params={"offset": 1, "limit": 1, "fields": "state"})

    assert ok(page) == [{"id": ids[1], "href": f"{ORDERS_PATH}/{ids[1]}", "state": "completed"}]
    assert (page.headers["x-total-count"], page.headers["x-result-count"]) == ("3", "1")
    assert [order["id"] for order in ok(tenant.get(f"{ORDERS_PATH}?externalId=PO-2"))] == ids[2:]


def test_simultaneous_repeats_make_one_order_and_book_each_item_once(api, site):
    key = {"Idempotency-Key": unique("key")}
    send = partial(api.post, ORDERS_PATH, json=order_of(add(site), add(site)), headers=key)
    first, *repeats = [ok(answer, 201) for answer in all_at_once([send] * 5)]

    assert (first["state"], repeats, len(site.slices())) == ("completed", [first] * 4, 2)
    reused = api.post(ORDERS_PATH, json=order_of(add(site)), headers=key)
    assert (reused.status_code, reused.json()["code"]) == (400, "idempotency_key_reused")


def test_an_order_that_was_cut_short_is_finished_in_the_background(api, site, monkeypatch):
    admit, calls, external_id = fulfilment.admit, [], unique("PO")

    def fails_the_second_time(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise Unavailable("The database is away.")
        return admit(*arguments)

    monkeypatch.setattr(fulfilment, "admit", fails_the_second_time)
    answer = api.post(ORDERS_PATH, json=order_of(add(site), add(site), externalId=external_id))
    assert (answer.status_code, len(site.slices())) == (503, 1)

    monkeypatch.setattr(fulfilment, "_ABANDONED_AFTER", timedelta(0))
    eventually(
        lambda: ok(api.get(ORDERS_PATH, params={"externalId": external_id, "state": "completed"}))
    )
    assert len(site.slices()) == 2


@pytest.mark.parametrize(
    ("order", "place_of_fault"),
    [
        (order_of(item("add")), "/serviceOrderItem/0/service/serviceSpecification"),
        (order_of(item("delete")), "/serviceOrderItem/0/service/id"),
        (
            order_of(item("delete", id="x"), requestedStartDate="2999-01-01T00:00:00Z"),
            "/requestedStartDate",
        ),
        (
            order_of(item("add", state="terminated", serviceSpecification={"id": "miot"})),
            "/serviceOrderItem/0/service/state: cannot be 'terminated'",
        ),
        (
            order_of(item("modify", id="x", isServiceEnabled=False)),
            "/serviceOrderItem/0/service/isServiceEnabled",
        ),
        (
            order_of(item("add", state="reserved", serviceSpecification={"id": "miot"})),
            "/serviceOrderItem/0/service/state: can be 'reserved' only",
        ),
        (
            order_of(item("delete", id="x", feature=[{"name": "f"}])),
            "/serviceOrderItem/0/service/feature: is not supported",
        ),
        (
            order_of(item("add", serviceSpecification={"id": "miot", "versoin": "1"})),
            "/serviceOrderItem/0/service/serviceSpecification/versoin: is not a known field; "
            "did you mean 'version'",
        ),
        ({"orderItem": []}, "/orderItem: is not a known field; did you mean 'serviceOrderItem'"),
    ],
)
def test_a_malformed_order_is_a_400_and_is_not_stored(service, order, place_of_fault):
    _, tenant = service.tenant()
    answer = tenant.post(ORDERS_PATH, json=order)

    assert (answer.status_code, answer.json()["code"]) == (400, "invalid_input")
    assert answer.json()["message"].startswith(place_of_fault)
    assert ok(tenant.get(ORDERS_PATH)) == []


@needs_shared
def test_answers_and_errors_validate_against_the_published_schema(service, api, site):
    published = SHARED / "samples/tmf641/TMF641-ServiceOrdering-v4.1.0.swagger.json"
    definitions = json.loads(published.read_text())["definitions"]

    def check(name, document):
        schema = {"$ref": f"#/definitions/{name}", "definitions": definitions}
        jsonschema.Draft4Validator(schema).validate(document)
        assert document.keys() <= definitions[name]["properties"].keys()

    party = {"id": "7", "@type": "RelatedParty", "@referredType": "Organization"}
    order = place(api, add(site), add(site, cells=8), relatedParty=[party], note=[{"text": "x"}])
    check("ServiceOrder_Create", examples.ORDER)
    check("ServiceOrder", order)
    for each in order["serviceOrderItem"]:
        check("ServiceOrderItem", each)
    errors = [
        api.post(ORDERS_PATH, json={}),
        service.client().get(ORDERS_PATH),
        api.get(f"{ORDERS_PATH}/none"),
        api.delete(f"{ORDERS_PATH}/{order['id']}"),
    ]
    assert [error.status_code for error in errors] == [400, 401, 404, 405]
    for error in errors:
        check("Error", error.json())
