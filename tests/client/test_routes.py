"""Drives every method against the service, and holds what was sent against the OpenAPI document."""

import inspect
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

import httpx
import pytest

from app.api import examples
from app.client import Client
from app.client.connection import Routes
from app.formats.osm import join_descriptors
from app.model.access import Quota
from app.model.orders import ServiceOrderCreate
from app.model.request import SliceRequest
from app.model.submission import Batch
from app.model.substrate import Substrate
from app.model.template import Template, TemplateArguments
from tests.support.service import OPERATOR_KEY, ok

IMPORTS = Path(__file__).parents[2] / "examples" / "import"


def use_substrates(client):
    substrate = Substrate.model_validate(examples.SUBSTRATE)
    put = client.substrates.put("metro", substrate, if_none_match="*")
    assert client.substrates.get_with_etag("metro") == (substrate.with_link_ids(), put.etag)
    exported = client.substrates.export("metro", "graphml")
    assert (exported.media_type, exported.suffix) == ("application/graphml+xml", ".graphml")
    assert client.substrates.import_file("copy", exported.content).report.format == "graphml"
    assert client.substrates.get("copy") == substrate.with_link_ids()
    assert set(client.substrates.layout("copy").positions) == {node.id for node in substrate.nodes}
    assert client.substrates.service_area("copy").type == "MultiPolygon"
    assert client.substrates.patch("copy", examples.PATCH).difference.added == 2
    client.substrates.delete("copy")
    assert "copy" not in [each.name for each in client.substrates.list()]


def use_planning(client):
    planning, request = client.planning, SliceRequest.model_validate(examples.SLICE)
    client.substrates.put("plans", examples.SUBSTRATE)
    booked = client.slices.book("plans", request, preempt=True)
    assert booked.preempted == []
    risks = list(planning.risks("plans", page_size=1))
    assert risks[0].degraded == [booked.id]
    assert list(planning.slice_risks(booked.id)) == risks
    fits = planning.headroom("plans", request).fits
    assert planning.headroom("plans", request, up_to=1).cut_short
    more = [{**examples.SLICE, "name": f"s{n}"} for n in range(fits + 1)]
    found = planning.upgrades("plans", more, price={"cpu": 2.5})
    assert client.substrates.patch("plans", found.patch, if_match=found.etag).difference.changed
    order = {"name": "offer", "template": "embb"}
    cells = [each.node for each in planning.headroom_by_cell("plans", order, page_size=1)]
    assert planning.export_headroom("plans", order, "csv", by_cell=True).content.count(b"\n") == (
        len(cells) + 1
    )
    for exported in (
        planning.export_risks("plans", "xlsx"),
        planning.export_slice_risks(booked.id, "xlsx"),
        planning.export_residual("plans", "xlsx", resource="cpu"),
        planning.export_slices("xlsx", substrate="plans"),
    ):
        assert (exported.suffix, exported.content[:2]) == (".xlsx", b"PK")
    client.slices.release(booked.id)


def use_slices(client):
    request = SliceRequest.model_validate(examples.SLICE)
    assert client.slices.preview("metro", request).dry_run
    booked = client.slices.book("metro", request)
    assert booked.request == request
    assert client.slices.get(booked.id) == booked
    assert list(client.slices.list(substrate="metro")) == [booked]
    assert len(client.substrates.residual("metro", label=["tier=edge"]).nodes) == 2
    assert len(client.slices.compare("metro", [request], algorithm=["rba", "gba"]).results) == 2
    batch = client.slices.book_batch("metro", Batch(slices=[request]), dry_run=True)
    assert batch.summary.embedded_vnfs == 2
    assert client.slices.resize(booked.id, {**examples.SLICE, "priority": 3}).version == 2
    down = {booked.plan.placements["du"]: "down"}
    assert [move.vnf for move in client.substrates.set_states("metro", nodes=down).moves] == ["du"]
    assert client.substrates.defragment("metro", max_moves=0).moves == []
    causes = [each.cause for each in client.slices.plans(booked.id, page_size=1)]
    assert causes == ["admission", "resize", "failure"]
    assert b"image: du:1" in client.slices.export(booked.id, "kubernetes", image=["du:1"]).content
    client.slices.release(booked.id)
    held = client.slices.book("metro", request, hold_seconds=60)
    assert list(client.slices.list(substrate="metro", from_=datetime.now(UTC))) == [held]
    assert client.slices.confirm(held.id, if_match=held.etag).state == "active"
    client.slices.release(held.id)
    assert list(client.substrates.radio_policies("metro", at=datetime.now(UTC))) == []
    assert client.substrates.audit("metro").consistent
    files = [file.read_bytes() for file in (IMPORTS / "osm").iterdir()]
    assert client.slices.from_osm(join_descriptors(files), name="x").request.name == "x"


def use_templates(client):
    first = client.templates.put("radio", Template.model_validate(examples.TEMPLATE))
    second = client.templates.put("radio", {**examples.TEMPLATE, "priority": 1})
    assert client.templates.get("radio", version=1) == first
    assert list(client.templates.versions("radio", page_size=1)) == [first, second]
    assert second in client.templates.list(page_size=2)
    assert len(client.templates.render("radio").vnfs) == 2
    three_cells = TemplateArguments(parameters={"cells": 3})
    assert len(client.templates.render("radio", three_cells).vnfs) == 4
    rendering = client.templates.render_on("metro", "radio")
    assert rendering.request().vnfs == rendering.vnfs
    client.templates.delete("radio")
    assert [each.outcome for each in client.templates.upgrade("embb")] == ["current"]


def use_access(client):
    tenant = client.tenants.put("acme", Quota(resources={"cpu": 0.5}))
    assert tenant.quota.resources == {"cpu": 0.5}
    assert client.tenants.get("acme") == tenant
    assert tenant in client.tenants.list()
    key = client.keys.create("tenant", "acme")
    client.keys.revoke(key.id)
    assert [each.id for each in client.keys.list() if each.revoked_at] == [key.id]
    client.tenants.delete("acme")


def use_events(client, own_url):
    events = list(client.events.list(page_size=3))
    assert events == list(client.events.list(page_size=1000))
    assert list(client.events.list(events[-2].id)) == events[-1:]
    assert client.events.latest() == events[-1].id
    webhook = client.webhooks.create(f"{own_url}/unused", types=["slice.expired"])
    assert client.webhooks.get(webhook.id).types == ["slice.expired"]
    assert webhook.id in [each.id for each in client.webhooks.list()]
    assert list(client.webhooks.deliveries(webhook.id, state="failed")) == []
    assert client.webhooks.replay(webhook.id).failed == 0
    client.webhooks.delete(webhook.id)


def use_orders(client):
    wish = ServiceOrderCreate.model_validate({**examples.ORDER, "externalId": "routes"})
    placed = [client.orders.create(wish) for _ in range(3)]
    assert client.orders.get(placed[0].id) == placed[0]
    listed = client.orders.list(external_id="routes", page_size=2)
    assert sorted(each.id for each in listed) == sorted(each.id for each in placed)


def use_time(client):
    booked = client.camara.create(examples.CAMARA_BOOKING)
    assert client.camara.get(booked.slice_id) == booked
    start, end = booked.service_time.start_date, booked.service_time.end_date
    substrate = client.slices.get(booked.slice_id).substrate
    [step] = client.substrates.usage(substrate, from_=start, until=end, node="cell-1").steps
    assert step.used.resources["rb"] > 0
    assert client.substrates.export_usage(substrate).content.startswith(b"from,until,used_rb")
    client.camara.delete(booked.slice_id)


def use_the_rest(client):
    assert [each.name for each in client.algorithms() if each.default] == ["auto"]
    assert client.examples().name == "metro"
    assert client.whoami().role == "operator"
    assert (client.health().status, client.readiness().status) == ("ok", "ready")
    assert "# TYPE" in client.metrics()


@pytest.fixture(scope="module")
def operations(server):
    paths = ok(server.operator.get("/openapi.json"))["paths"]
    return {
        (method.upper(), path): operation
        for path, methods in paths.items()
        for method, operation in methods.items()
    }


@pytest.fixture(scope="module")
def calls(server, operations):
    """For each route that was called: its requests."""
    made = {}

    class Noting(httpx.HTTPTransport):
        def handle_request(self, request):
            [route] = [
                (method, path)
                for method, path in operations
                if method == request.method
                and re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), request.url.path)
            ]
            made.setdefault(route, []).append(request)
            return super().handle_request(request)

    with Client(server.url, OPERATOR_KEY, transport=Noting(verify=False)) as client:
        for use in (use_substrates, use_slices, use_templates, use_access, use_orders, use_time):
            use(client)
        use_events(client, server.url)
        use_the_rest(client)
        use_planning(client)
    return made


def parameters(operation, place):
    return {each["name"] for each in operation.get("parameters", []) if each["in"] == place}


def test_every_route_has_a_method(calls, operations):
    assert set(calls) == set(operations)


def test_every_route_that_takes_an_idempotency_key_gets_one(calls, operations):
    keyed = [r for r, each in operations.items() if "Idempotency-Key" in parameters(each, "header")]
    assert keyed
    for route in keyed:
        for request in calls[route]:
            assert "Idempotency-Key" in request.headers or "dry_run" in request.url.params


def keywords(method):
    for name, parameter in inspect.signature(method).parameters.items():
        is_unpacked = parameter.kind is parameter.VAR_KEYWORD
        yield from get_args(parameter.annotation)[0].__annotations__ if is_unpacked else [name]


def test_every_query_option_is_a_typed_keyword(client, operations):
    groups = [each for each in vars(client).values() if isinstance(each, Routes)]
    offered = [
        set(keywords(method))
        for group in groups
        for _, method in inspect.getmembers(group, inspect.ismethod)
    ]
    for route, operation in operations.items():
        options = parameters(operation, "query") - {"cursor", "limit", "offset"}
        wanted = {{"externalId": "external_id", "from": "from_"}.get(n, n) for n in options}
        assert any(wanted <= names for names in offered), route
