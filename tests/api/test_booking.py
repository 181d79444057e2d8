import json

import pytest

from tests.shared import ROOT
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.service import ok, problem

ALGORITHMS = ["auto", "rba", "cba", "gcba", "gba", "search", "exact"]
TWO_NODES = network({"a": 10, "b": 10}, ("a", "b", 100, 0.05))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_booked_slice_has_its_plan_and_lowers_the_residual(api, algorithm):
    site = Site(api, TWO_NODES)
    response = site.post("slices", pair(30), algorithm=algorithm)
    booked = ok(response, 201)

    assert (booked["state"], booked["version"], booked["request"]) == ("active", 1, pair(30))
    route = {"source": "left", "target": "right", "nodes": ["a", "b"], "links": ["a~b"]}
    assert booked["plan"] == {
        "algorithm": algorithm,
        "placements": {"left": "a", "right": "b"},
        "routes": [{**route, "latency_ms": 0.05}],
        "unplaced": [],
    }
    assert ok(api.get(response.headers["location"])) == booked
    assert site.used() == {"a": 1, "b": 1, "a~b": 30}


def test_a_tenth_and_two_tenths_fill_three_tenths_and_leave_exactly_nothing(api):
    site = Site(api, network({"a": 0.3}))
    booked = [site.book(single(0.1)), site.book(single(0.2))]
    assert site.residual()["nodes"][0]["residual"] == {"cpu": 0}
    problem(site.post("slices", single(0.001)), 409, "does_not_fit")

    for each in booked:
        site.release(each)
    assert site.residual()["nodes"][0]["used"] == {"cpu": 0}


def test_a_refusal_says_what_was_needed_and_what_is_free(api):
    site = Site(api, network({"a": 4, "b": 6}))
    refusal = problem(site.post("slices", single(8)), 409, "does_not_fit")

    [reason] = refusal["reasons"]
    assert refusal["proven"] is True
    figures = {"vnf": "app", "reason": "capacity", "needed": 8, "available": 6, "node": "b"}
    assert figures.items() <= reason.items()
    assert site.slices() == []


def test_a_dry_run_answers_the_plan_and_books_nothing(api):
    site = Site(api, TWO_NODES)
    before = site.residual()
    preview = ok(site.post("slices", pair(30), dry_run=True), 200)

    assert preview["plan"]["placements"] == {"left": "a", "right": "b"}
    assert "id" not in preview
    assert (site.residual(), site.slices()) == (before, [])


def test_partial_admission_books_what_fits_and_explains_the_rest(api):
    site = Site(api, network({"a": 3}))
    request = {"name": "big", "vnfs": [vnf("small", 2), vnf("large", 5)]}
    problem(site.post("slices", request), 409, "does_not_fit")
    booked = site.book(request, admission="partial")

    assert (booked["state"], booked["plan"]["placements"]) == ("partial", {"small": "a"})
    assert [(r["vnf"], r["reason"]) for r in booked["plan"]["unplaced"]] == [("large", "capacity")]
    problem(site.post("slices", single(5), admission="partial"), 409, "does_not_fit")


def test_a_batch_answers_in_request_order_with_a_summary(api):
    site = Site(api, network({"a": 4}))
    batch = {"slices": [single(3, name="x"), single(2, name="y"), single(2, name="z")]}
    preview = ok(site.post("batches", batch, dry_run=True))
    assert site.used() == {}
    answer = ok(site.post("batches", batch), 200)

    for each in (preview, answer):
        states = [(result["name"], result["state"]) for result in each["results"]]
        assert states == [("x", "rejected"), ("y", "active"), ("z", "active")]
    summary = {"requested_vnfs": 3, "embedded_vnfs": 2, "accepted_slices": 2, "upper_bound": 2}
    assert (summary | {"proven_optimal": True}).items() <= answer["summary"].items()
    assert site.read(answer["results"][1]) == answer["results"][1]
    assert site.used() == {"a": 4}


def test_a_comparison_runs_each_algorithm_on_the_same_state_and_books_nothing(api):
    site = Site(api, network({"a": 4}))
    batch = {"slices": [single(3, name="x"), single(2, name="y"), single(2, name="z")]}
    results = ok(site.post("comparisons", batch, algorithm="rba,exact"))["results"]

    assert {r["algorithm"]: r["summary"]["embedded_vnfs"] for r in results} == {
        "rba": 1,
        "exact": 2,
    }
    assert site.slices() == []


def test_a_release_can_be_repeated_and_leaves_the_slice_readable(api):
    site = Site(api, TWO_NODES)
    other, booked = site.book(pair(5)), site.book(pair(30))
    site.release(booked)
    site.release(booked)

    assert (site.read(booked)["state"], site.read(booked)["plan"]) == ("released", booked["plan"])
    assert site.used() == {"a": 1, "b": 1, "a~b": 5}
    assert site.slices(state="active") == [other]


def test_lists_page_by_cursor_in_either_order_and_filter(api):
    site = Site(api, TWO_NODES)
    ids = [site.book(single(1, "ab"[n % 2], name=f"s{n}"))["id"] for n in range(5)]
    for order, expected in (("oldest", ids), ("newest", ids[::-1])):
        query, seen = {"substrate": site.name, "limit": 2, "order": order}, []
        for _ in range(3):
            page = ok(api.get("/v1/slices", params=query))
            seen += [each["id"] for each in page["items"]]
            query["cursor"] = page["next"]
        assert (seen, page["next"]) == (expected, None)

    assert [each["name"] for each in site.slices(node="b")] == ["s1", "s3"]
    assert [each["id"] for each in site.slices(name="s2")] == [ids[2]]
    problem(api.get("/v1/slices", params={"cursor": "nonsense"}), 422, "invalid_input")


def test_ids_may_be_any_printable_text(api):
    east, west = "New York'; DROP TABLE slices; --", "ge-0/0/1 <b>München</b> 東京 %s"
    site = Site(api, network({east: 1, west: 1}, (east, west, 10)))
    booked = site.book(pair(10, east, west, name=east))

    assert site.slices(node=west, link=f"{east}~{west}", name=east) == [booked]
    assert site.audit() == []


def test_the_example_slices_fit_the_example_network_together(api):
    site = Site(api, json.loads((ROOT / "examples/metro.json").read_text()))
    files = sorted((ROOT / "examples/slices").glob("*.json"))
    booked = [site.book(json.loads(file.read_text())) for file in files]

    assert sorted(each["request"]["snssai"]["sst"] for each in booked) == [1, 2, 3]


def test_plans_outlive_a_restart_and_the_demo_seeds_only_once(start):
    first = start(demo=True)
    booked = ok(first.operator.get("/v1/slices"))["items"]
    second = start(demo=True)

    assert len(booked) == 3
    assert ok(second.operator.get("/v1/slices"))["items"] == booked
    residual = "/v1/substrates/metro/residual"
    assert ok(second.operator.get(residual)) == ok(first.operator.get(residual))


def test_the_algorithms_are_listed(api):
    listed = ok(api.get("/v1/algorithms"))["items"]
    assert {each["name"]: each["default"] for each in listed} == {
        a: a == "auto" for a in ALGORITHMS
    }
