"""The client of release 1e5b49f can read its answers. That release served `openapi.json.gz`."""

import gzip
import json

import pytest
from jsonschema import Draft202012Validator

from app.api.released_client import USER_AGENT
from app.model.orders import ORDERS_PATH
from tests.support.documents import Site, in_seconds, network, single
from tests.support.radio import circle
from tests.support.service import OPERATOR_KEY, ok
from tests.upgrade.record import RELEASES

OPENAPI = json.loads(gzip.decompress((RELEASES / "1e5b49f" / "openapi.json.gz").read_bytes()))


def is_readable(schema, answer):
    return Draft202012Validator({"$ref": f"#/components/schemas/{schema}", **OPENAPI}).is_valid(
        answer
    )


@pytest.fixture
def old(service):
    client = service.client(OPERATOR_KEY)
    client.headers["User-Agent"] = USER_AGENT
    return client


@pytest.fixture
def site(api):
    return Site(api, ok(api.get("/v1/examples"))["substrate"])


@pytest.mark.parametrize("cells", [2, ["cell-3"], circle(48.2, 11.6, 1)])
def test_it_reads_a_slice_of_a_shipped_template(old, site, cells):
    request = {"name": "s", "template": "embb", "parameters": {"cells": cells}}
    booked = site.book(request, old)
    assert is_readable("Slice", booked)
    assert not is_readable("Slice", site.read(booked))
    assert is_readable("Page_PlanVersion_", ok(old.get(f"/v1/slices/{booked['id']}/plans")))
    assert is_readable("BatchResult", ok(site.post("batches", {"slices": [request]}, old)))


def test_it_reads_the_templates_the_examples_and_new_reasons(old, site):
    for name in ("embb", "urllc", "miot"):
        assert is_readable("StoredTemplate", ok(old.get(f"/v1/templates/{name}")))
    assert is_readable("Examples", ok(old.get("/v1/examples")))
    nowhere = {"name": "s", "template": "embb", "parameters": {"cells": circle(0, 0, 1)}}
    assert is_readable("ProblemDetails", site.post("slices", nowhere, old).json())


def test_what_it_reads_and_sends_back_keeps_to_the_latency(api, old, site):
    definition = ok(old.get("/v1/templates/embb"))["definition"]
    ok(api.put(f"/v1/templates/{site.name}", json=definition))
    for name in ("embb", site.name):
        arguments = {"parameters": {"cells": 1, "latency_ms": 8}}
        request = ok(old.post(f"/v1/templates/{name}/renderings", json=arguments))
        assert is_readable("SliceRequest", request)
        assert sorted(link["max_latency_ms"] for link in request["links"]) == [0.1, 3.95, 3.95]


def test_it_is_not_given_a_topology_without_its_radios_to_put_back(api, old, site):
    assert old.get(site.path).json() == api.get(site.path).json()


def test_it_reads_a_slice_that_has_not_begun_and_cannot_start_it_early(api, old, site):
    booked = site.book(single(1, starts_at=in_seconds(3600)), hold_seconds=60)
    path = f"/v1/slices/{booked['id']}"
    ok(api.post(f"{path}/confirmation"))
    told = ok(old.get(path))
    assert is_readable("Slice", told)
    assert told["plan"]["placements"] == {}
    assert is_readable("Page_PlanVersion_", ok(old.get(f"{path}/plans")))
    assert is_readable("Resized", ok(old.put(path, json=told["request"] | {"priority": 1})))
    assert site.read(booked)["request"] == booked["request"] | {"priority": 1}
    host = booked["plan"]["placements"]["app"]
    assert is_readable("StatesResult", ok(site.post("states", {"nodes": {host: "down"}}, old)))

    service = {"serviceSpecification": {"id": "miot"}, "startDate": in_seconds(3600)}
    service["serviceCharacteristic"] = [{"name": "substrate", "value": site.name}]
    items = [{"id": "1", "action": "add", "service": service}]
    order = ok(old.post(ORDERS_PATH, json={"serviceOrderItem": items}))
    assert order["state"] == "completed"
    assert is_readable("ServiceOrder", order)


def test_it_reads_a_preempted_slice_and_a_tenant_that_may_preempt(service, old, api):
    site, (tenant, _) = Site(api, network({"a": 1})), service.tenant(may_preempt=True)
    path = f"/v1/slices/{site.book(single(1, preemptible=True))['id']}"
    urgent = site.book(single(1, priority=1), preempt=True)
    told = ok(old.get(path))
    assert is_readable("Slice", told)
    assert (told["state"], told["missing"]) == ("degraded", ["app"])
    site.release(urgent)
    assert is_readable("Page_PlanVersion_", ok(old.get(f"{path}/plans")))
    assert is_readable("Tenant", ok(old.get(f"/v1/tenants/{tenant}")))
