"""One caller's long requests, or its leaving, cost the others little."""

import json
import socket
from collections import Counter
from functools import partial
from random import Random

import httpx
import pytest

from app.bench.generator import Setting, generate, random_slice
from tests.shared import ROOT
from tests.support.documents import Site, network, single, vnf
from tests.support.processes import Server, new_tenant
from tests.support.service import eventually, ok, problem, unique
from tests.support.timing import in_background, taking_under


@pytest.fixture(scope="module")
def server(databases, warm):
    with Server(
        databases.new("sqlite"), max_page_bytes=1_000_000, solve_patience_ms=500, forked=True
    ) as started:
        yield started.wait_for()


def with_links(count, name="wide"):
    link = {"source": "left", "target": "right", "bandwidth": 0}
    return {"name": name, "vnfs": [vnf("left", 1), vnf("right", 1)], "links": [link] * count}


def large_descriptors():
    files = sorted((ROOT / "examples/import/osm").glob("*.yaml"))
    notes = "".join(f"  - {{a: {number}, b: [x, y]}}\n" for number in range(29_000))
    return "\n---\n".join([*(file.read_text() for file in files), f"notes:\n{notes}"]).encode()


@pytest.mark.parametrize("kind", ["conversion", "listing", "parsing"])
def test_a_tenant_that_floods_a_heavy_route_gets_429s_and_others_are_answered(server, kind):
    site = Site(server.api, network({"a": 1000}))
    (_, greedy), (_, other) = new_tenant(server), new_tenant(server)
    if kind == "conversion":
        flood = partial(greedy.post, "/v1/conversions/osm", content=large_descriptors())
    elif kind == "listing":
        site.book(with_links(10_000), greedy)
        flood = partial(greedy.get, "/v1/slices")
    else:
        body, headers = json.dumps(with_links(30_000)), {"Content-Type": "application/json"}
        flood = partial(greedy.post, f"{site.path}/slices", content=body, headers=headers)
    calls = [partial(other.get, path) for path in ("/healthz", "/v1/slices?limit=1")]
    calls.append(partial(site.post, "slices", single(1), other))

    with in_background([flood] * 40) as answers:
        while not all(each.done() for each in answers):
            for call in calls:
                # The server is busy throughout, so its CPU time is how long the answer would take
                # if no other test were using the cores.
                with taking_under(2, server.cpu_seconds), taking_under(10):
                    ok(call())

    refused = [each.result() for each in answers if each.result().status_code == 429]
    assert 0 < len(refused) < 40
    problem(refused[0], 429, "too_many_requests")
    assert refused[0].headers["retry-after"] == "1"


def test_an_upload_that_stops_half_way_does_not_hold_up_the_next(server):
    site = Site(server.api, network({"a": 1000}))
    head = [
        f"POST {site.path}/slices HTTP/1.1",
        "Host: localhost",
        f"Authorization: {server.api.headers['authorization']}",
        "Content-Length: 1000000",
        "Expect: 100-continue",
    ]
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as silent:
        silent.sendall("\r\n".join([*head, "", ""]).encode())
        assert silent.recv(100).startswith(b"HTTP/1.1 100")  # so it has its turn
        assert site.book(with_links(6000))["state"] == "active"


def test_virtual_links_have_a_limit_and_pages_are_bounded_in_bytes(server):
    site = Site(server.api, network({"a": 1000}))
    refusal = problem(site.post("slices", with_links(20_000)), 422, "invalid_input")
    assert "/links: has 20,000 virtual links; the limit for a slice is 10,000" in refusal["detail"]

    sizes = [3000, 3000, 3000, 10_000, 1]  # a link takes 130 bytes
    booked = [site.book(with_links(count))["id"] for count in sizes]
    pages, query = [], {"substrate": site.name}
    while query.get("cursor", "") is not None:
        page = ok(server.api.get("/v1/slices", params=query))
        pages.append([each["id"] for each in page["items"]])
        query["cursor"] = page["next"]
    assert pages == [booked[:2], booked[2:3], booked[3:4], booked[4:]]


def test_a_batch_whose_client_leaves_stops_and_books_nothing_unless_it_has_a_key(server):
    substrate, _ = generate(Setting("shortage", nodes=100, vnfs=200), seed=0)
    rng = Random(0)
    batch = {"slices": [random_slice(rng, f"s{n}", 6, 3).model_dump() for n in range(100)]}
    site = Site(server.api, substrate.model_dump())

    def leave(time_limit_ms, **headers):
        """Returns the request's line in the log."""
        headers["X-Request-Id"] = name = unique("request")
        path = f"{site.path}/batches?time_limit_ms={time_limit_ms}"
        with pytest.raises(httpx.ReadTimeout):
            server.api.post(path, json=batch, headers=headers, timeout=1)
        return eventually(lambda: [e for e in server.log() if e.get("request_id") == name])[-1]

    left = leave(20_000)
    assert (left["status"], left["duration_ms"] < 5000) == (499, True)
    assert site.slices() == []

    key = {"Idempotency-Key": "kept"}
    assert leave(2000, **key)["status"] == 200
    repeat = ok(site.post("batches", batch, headers=key, time_limit_ms=2000))
    assert Counter(each["state"] for each in repeat["results"])["active"] == len(site.slices()) > 0
