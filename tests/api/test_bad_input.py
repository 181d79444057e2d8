import json

import pytest

from tests.support.documents import Site, network, single
from tests.support.service import ok, problem, unique

JSON = {"Content-Type": "application/json"}


def with_demand(text):
    return f'{{"name": "x", "vnfs": [{{"id": "v", "demand": {{"cpu": {text}}}}}]}}'


def with_id(text):
    return f'{{"name": "x", "vnfs": [{{"id": "{text}", "demand": {{}}}}]}}'


def with_fields(**fields):
    return json.dumps({**single(1), **fields})


def link(source, target):
    return [{"source": source, "target": target, "bandwidth": 1}]


BAD_NUMBERS = ["NaN", "-Infinity", "1e999", str(2**63), "9" * 5000, "-1", "true", '"1"', "0.0001"]
BAD_REQUESTS = [
    *((with_demand(number), "/vnfs/0/demand/cpu") for number in BAD_NUMBERS),
    *((with_id(text), "/vnfs/0/id") for text in (r"a\u0000", r"\ud800", r"a\nb", "", "x" * 300)),
    (with_demand('1, "cpu": 2'), "/vnfs/0/demand/cpu"),
    (with_demand(r'1, "\udc00": 2'), r"/vnfs/0/demand/\udc00"),
    (with_fields(vnfs=single(1)["vnfs"] * 2), "/vnfs/1/id"),
    (with_fields(vnfs=[]), "/vnfs"),
    (with_fields(links=link("app", "nowhere")), "/links/0/target"),
    (with_fields(links=link("app", "app")), "/links/0/target"),
    (with_fields(apart=[["app", "ghost"]]), "/apart/0/1"),
    (with_fields(max_hops=0), "/max_hops"),
    (with_fields(max_hops=True), "/max_hops"),
    (with_fields(priority=2**63), "/priority"),
    (with_fields(expires_at="2020-01-01T00:00:00Z"), "/expires_at"),
    (with_fields(expires_at="2999-01-01T00:00:00"), "/expires_at"),
    (with_fields(expires_at=4102444800), "/expires_at"),
    ('{"name": "x", "template": "none-such"}', "/template"),
    ("[]", ""),
    ('{"name": ', ""),
    ("", ""),
]
BAD_SUBSTRATES = [
    ({"nodes": network({"a": 1})["nodes"] * 2}, "/nodes/1/id"),
    (network({"a": 1}, ("a", "b", 1)), "/links/0/target"),
    (network({"a": 1}, ("a", "a", 1)), "/links/0/target"),
    (network({"a": -1}), "/nodes/0/capacity/cpu"),
    (network({"a\0": 1}), "/nodes/0/id"),
    (network({"a": 1, "b": 1}, ("a", "b", 2**63)), "/links/0/bandwidth"),
    (network({"a": 1, "b": 1}, ("a", "b", 1, -0.5)), "/links/0/latency_ms"),
]


@pytest.fixture
def site(api):
    return Site(api, network({"a": 10}))


def test_a_bad_request_is_refused_at_its_place_and_changes_nothing(api, site):
    before = site.residual()
    for body, pointer in BAD_REQUESTS:
        response = api.post(f"{site.path}/slices", content=body, headers=JSON)
        assert problem(response, 422, "invalid_input")["errors"][0]["pointer"] == pointer, body
    assert site.residual() == before


def test_a_bad_substrate_is_refused_at_its_place_and_not_created(api):
    path = f"/v1/substrates/{unique('bad')}"
    for body, pointer in BAD_SUBSTRATES:
        faults = problem(api.put(path, json=body), 422, "invalid_input")["errors"]
        assert faults[0]["pointer"] == pointer, body
    problem(api.get(path), 404, "not_found")


def test_an_unknown_field_gets_the_nearest_known_name(site):
    request = {"name": "x", "vnfs": [{"id": "v", "demnad": {"cpu": 1}}]}
    fault = problem(site.post("batches", {"slices": [request]}), 422, "invalid_input")["errors"][0]
    assert fault == {
        "pointer": "/slices/0/vnfs/0/demnad",
        "detail": "is not a known field; did you mean 'demand'?",
    }


def test_names_must_differ_within_a_batch(site):
    refusal = problem(site.post("batches", {"slices": [single(1)] * 2}), 422, "invalid_input")
    assert refusal["errors"][0]["pointer"] == "/slices/1/name"


@pytest.mark.parametrize(
    ("option", "value"),
    [("algorithm", "best"), ("time_limit_ms", 60_001), ("seed", -1), ("dryrun", True)],
)
def test_a_bad_or_misspelt_option_books_nothing(site, option, value):
    refusal = problem(site.post("slices", single(1), **{option: value}), 422, "invalid_input")
    assert refusal["errors"][0]["parameter"] == option
    assert site.slices() == []


def test_a_release_refuses_a_dry_run_rather_than_ignore_it(api, site):
    booked = site.book(single(1))
    problem(api.delete(f"/v1/slices/{booked['id']}?dry_run=true"), 422, "invalid_input")
    assert site.read(booked)["state"] == "active"


@pytest.mark.parametrize("path", ["/v1/slices/%00", "/v1/slices?name=%00", "/v1/substrates/a%00"])
def test_a_nul_in_a_url_never_reaches_the_database(api, path):
    problem(api.get(path), 422, "invalid_input")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_body_reads_the_same_in_any_unicode_encoding(api, site, encoding):
    body = json.dumps(single(1, name="Zürich"), ensure_ascii=False).encode(encoding)
    assert ok(api.post(f"{site.path}/slices", content=body, headers=JSON))["name"] == "Zürich"


@pytest.mark.parametrize("headers", [{}, {"Content-Type": "application/x-www-form-urlencoded"}])
def test_a_missing_or_wrong_content_type_is_named(api, site, headers):
    response = api.post(f"{site.path}/slices", content=with_fields(), headers=headers)
    assert (
        "Content-Type: application/json"
        in problem(response, 415, "unsupported_media_type")["detail"]
    )


def test_unknown_routes_and_methods_are_problems_too(api):
    problem(api.get("/v1/nothing"), 404, "not_found")
    problem(api.patch("/v1/slices"), 405, "method_not_allowed")


def test_a_whole_number_may_have_a_point_but_no_fraction(api):
    site = Site(api, network({"a": 1}))
    for field in ("priority", "max_hops"):
        [fault] = problem(site.post("slices", single(1, **{field: 2.5})), 422, "invalid_input")[
            "errors"
        ]
        assert fault["pointer"] == f"/{field}"
    stored = site.book(single(1, priority=2.0, max_hops=3.0, snssai={"sst": 1.0}))["request"]
    assert (
        json.dumps([stored["priority"], stored["max_hops"], stored["snssai"]["sst"]]) == "[2, 3, 1]"
    )
