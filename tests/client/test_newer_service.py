"""Answers of a later release: the real service's, with fields and words that this one lacks."""

import json

import httpx
import pytest
from pydantic import ValidationError

from app.client import Client, Invalid, Refused
from app.model.changes import StateChange
from app.model.request import SliceRequest
from app.model.slices import Rejected, Slice
from tests.support.documents import single
from tests.support.service import OPERATOR_KEY, unique

NEW_WORDS = {"active": "hibernating", "admission": "merger", "capacity": "eclipse", "up": "idle"}
MAPS = ("capacity", "demand", "placements", "resources", "used", "residual", "parameters", "per")


def newer(value, key=None):
    if isinstance(value, list):
        return [newer(item) for item in value]
    if isinstance(value, dict):
        known = {name: newer(item, name) for name, item in value.items()}
        return known if key in (*MAPS, "selector") else known | {"novel": {"depth": 1}}
    return NEW_WORDS.get(value, value) if key in ("state", "cause", "reason") else value


class NewerService(httpx.HTTPTransport):
    def handle_request(self, request):
        self.last_body = request.read()
        answer = super().handle_request(request)
        return httpx.Response(answer.status_code, json=newer(json.loads(answer.read())))


@pytest.fixture
def transport():
    return NewerService(verify=False)


@pytest.fixture
def older(server, transport):
    with Client(server.url, OPERATOR_KEY, transport=transport) as client:
        yield client


def test_unknown_states_and_fields_are_read_at_any_depth(older, net):
    booked = older.slices.book(net, single(1))
    tenant = older.tenants.put(unique("tenant"), {"slices": 1})

    assert booked.state == "hibernating"
    assert [version.cause for version in older.slices.plans(booked.id)] == ["merger"]
    assert older.substrates.residual(net).nodes[0].state == "idle"
    template = older.templates.get("embb").definition
    for document in (booked.request.vnfs[0], tenant.quota, template.per_cell.links[0]):
        assert document.novel == {"depth": 1}


def test_a_refusal_for_an_unknown_reason_is_still_a_refusal(older, net):
    with pytest.raises(Refused) as refused:
        older.slices.book(net, single(99))
    batch = older.slices.book_batch(net, [single(1), single(99, name="large")])

    assert [reason.reason for reason in refused.value.reasons] == ["eclipse"]
    assert [type(result) for result in batch.results] == [Slice, Rejected]


def test_a_document_that_is_sent_back_keeps_its_unknown_fields(older, transport, net):
    substrate = older.substrates.get(net)
    with pytest.raises(Invalid, match="novel: is not a known field"):
        older.substrates.put(net, substrate)

    assert json.loads(transport.last_body)["nodes"][0]["novel"] == {"depth": 1}


@pytest.mark.parametrize(
    ("document", "data"),
    [(SliceRequest, single(1, novel=1)), (StateChange, {"nodes": {"a": "idle"}})],
)
def test_what_a_user_writes_stays_strict(document, data):
    with pytest.raises(ValidationError):
        document.model_validate(data)
