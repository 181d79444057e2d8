from functools import partial

import pytest

from app.service.transactions.idempotency import forget_old_keys
from tests.support.documents import Site, network, single
from tests.support.service import all_at_once, ok, problem, unique


@pytest.fixture
def key():
    return {"Idempotency-Key": unique("key")}


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("slices", single(1)),
        ("batches", {"slices": [single(1), single(99, name="too large")]}),
        ("defragmentations", {"make_room_for": single(1)}),
    ],
)
def test_a_repeat_gets_the_first_answer_quoted_or_bare(api, key, route, body):
    site = Site(api, network({"a": 9}))
    first = site.post(route, body, headers=key)
    site.release(*site.slices())
    quoted = {"Idempotency-Key": f'"{key["Idempotency-Key"]}"'}
    again = site.post(route, dict(reversed(body.items())), headers=quoted)

    assert (again.status_code, ok(again)) == (first.status_code, ok(first))
    assert again.headers.get("location") == first.headers.get("location")
    assert len(site.slices()) == 1


def test_a_refusal_is_the_first_answer_too(api, key):
    site = Site(api, network({"a": 1}))
    blocker = site.book(single(1))
    first = problem(site.post("slices", single(1), headers=key), 409, "does_not_fit")
    site.release(blocker)
    assert problem(site.post("slices", single(1), headers=key), 409, "does_not_fit") == first


def test_a_key_cannot_serve_another_request(api, key):
    site, elsewhere = Site(api, network({"a": 9})), Site(api, network({"a": 9}))
    ok(site.post("slices", single(1), headers=key, dry_run=True), 200)
    ok(site.post("slices", single(1), headers=key), 201)

    for other in (
        site.post("slices", single(2), headers=key),
        site.post("slices", single(1), headers=key, algorithm="gba"),
        elsewhere.post("slices", single(1), headers=key),
    ):
        problem(other, 422, "idempotency_key_reused")


def test_keys_are_scoped_to_the_caller(service, api, key):
    site = Site(api, network({"a": 9}))
    clients = [api, service.tenant()[1], service.tenant()[1]]
    assert len({ok(site.post("slices", single(1), each, key))["id"] for each in clients}) == 3


@pytest.mark.parametrize("room", [1, 100])
def test_simultaneous_repeats_on_two_replicas_book_once(start, key, room):
    replicas = [start().operator, start().operator]
    site = Site(replicas[0], network({"a": room}))
    answers = all_at_once([partial(site.post, "slices", single(1), r, key) for r in replicas * 6])

    assert [ok(answer, 201) for answer in answers] == site.slices() * 12


def test_old_keys_are_forgotten(start, key):
    service = start(idempotency_hours=1e-9)
    site = Site(service.operator, network({"a": 9}))
    first = ok(site.post("slices", single(1), headers=key))
    forget_old_keys(service.context)
    assert ok(site.post("slices", single(1), headers=key))["id"] != first["id"]
