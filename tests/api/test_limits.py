from functools import partial

import pytest

from app.embedding import warmup
from app.embedding.jit import status
from app.service.slices import admit
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.pausing import Pause
from tests.support.service import OPERATOR_KEY, ok, problem, running

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def tight(databases, warm):
    sizes = {"max_body_bytes": 2000, "max_topology_bytes": 3000, "max_nesting": 8, "max_nodes": 3}
    counts = {"max_vnfs_per_slice": 2, "max_vnfs_per_batch": 3, "max_virtual_links_per_batch": 2}
    solves = {"max_solves": 4, "max_solves_per_tenant": 1, "solve_patience_ms": 50}
    url = databases.new("sqlite")
    with running(url, operator_key=OPERATOR_KEY, **sizes, **counts, **solves) as service:
        yield service


@pytest.fixture
def site(tight):
    return Site(tight.operator, network({"a": 99}))


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_over_the_limit_is_a_413(site, chunked):
    body = b" " * 2001
    response = site.api.post(
        f"{site.path}/slices", content=iter([body]) if chunked else body, headers=JSON
    )
    assert "RANSLICE_MAX_BODY_BYTES" in problem(response, 413, "body_too_large")["detail"]
    problem(site.api.post(f"{site.path}/imports", content=body * 2), 413, "body_too_large")


def test_deep_nesting_is_a_422(site):
    response = site.api.post(f"{site.path}/slices", content="[" * 900 + "]" * 900, headers=JSON)
    assert "8" in problem(response, 422, "invalid_input")["detail"]


def test_counts_over_their_limits_are_422s_and_those_at_them_pass(site):
    def of(count, name="s"):
        return {"name": name, "vnfs": [vnf(f"v{number}", 1) for number in range(count)]}

    for response, pointer in (
        (site.api.put(site.path, json=network(dict.fromkeys("abcd", 99))), "/nodes"),
        (site.post("slices", of(3)), "/vnfs"),
        (site.post("batches", {"slices": [of(2), of(2, "t")]}), "/slices"),
    ):
        assert problem(response, 422, "invalid_input")["errors"][0]["pointer"] == pointer
    ok(site.api.put(site.path, json=network(dict.fromkeys("abc", 99))))
    ok(site.post("batches", {"slices": [of(2), of(1, "t")]}))


def test_a_batch_has_a_limit_on_its_virtual_links(site):
    request = pair(0, "a", "a")
    over, at = ({"slices": [request | {"links": request["links"] * count}]} for count in (3, 2))
    assert "2 virtual links" in problem(site.post("batches", over), 422, "invalid_input")["detail"]
    ok(site.post("batches", at))


def test_a_tenant_that_fills_its_share_delays_no_one_else(tight, site, monkeypatch):
    (_, busy), (_, other) = tight.tenant(), tight.tenant()
    with Pause(monkeypatch, admit, "embed").holding(partial(site.book, single(1), busy)):
        turned_away = site.post("slices", single(1), busy)
        problem(turned_away, 429, "too_many_solves")
        assert turned_away.headers["retry-after"] == "1"
        site.book(single(1), other)
    site.book(single(1), busy)


def test_long_solves_leave_room_for_short_ones(tight, site, monkeypatch):
    long_solve = partial(site.post, "slices", single(1), time_limit_ms=60_000)
    with Pause(monkeypatch, admit, "embed", calls=2).holding(long_solve, long_solve):
        problem(long_solve(), 429, "too_many_solves")
        site.book(single(1), tight.tenant()[1])


def test_with_every_slot_taken_reads_releases_and_failures_still_work(site, monkeypatch):
    booked = site.book(single(1))
    solves = [partial(site.post, "slices", single(1))] * 4
    with Pause(monkeypatch, admit, "embed", calls=4).holding(*solves):
        problem(site.post("slices", single(1)), 429, "too_many_solves")
        ok(site.api.get("/readyz"))
        site.release(booked)
        site.mark("down", "a")
        assert site.used() == {}


def test_no_request_waits_for_the_compiler(site, monkeypatch):
    monkeypatch.setattr(status, "_phase", "interpreting")
    monkeypatch.setattr(warmup, "_is_warming", lambda: True)

    problem(site.api.get("/readyz"), 503, "unavailable")
    problem(site.post("slices", single(1), algorithm="search"), 503, "unavailable")
    ok(site.api.get("/healthz"))
    assert site.book(single(1))["plan"]["algorithm"] == "greedy"
