"""The client of release 1e5b49f can read its answers. That release served `openapi.json.gz`."""

import gzip
import json

import pytest
from jsonschema import Draft202012Validator

from app.api.released_client import USER_AGENT
from tests.support.documents import Site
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
