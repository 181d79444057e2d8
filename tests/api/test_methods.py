import pytest

from app.main import app
from tests.support.documents import Site, network, single
from tests.support.service import ok, problem


@pytest.fixture
def site(api):
    return Site(api, network({"a": 2}))


def test_head_answers_as_get_does_without_the_body(service, site):
    for path in (site.path, f"{site.path}/residual", "/healthz", "/", "/v1/slices/absent"):
        get, head = site.api.get(path), site.api.head(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        for name in ("content-length", "content-type", "etag"):
            assert head.headers.get(name) == get.headers.get(name)
    assert service.client().head(site.path).status_code == 401


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("POST", "/v1/slices/x", "DELETE, GET, HEAD, PUT"),
        ("PUT", "/v1/keys", "GET, HEAD, POST"),
        ("GET", "/v1/substrates/x/batches", "POST"),
        ("POST", "/console/main.js", "GET, HEAD"),
    ],
)
def test_a_405_lists_every_method_of_its_path(api, method, path, allowed):
    answer = api.request(method, path)
    problem(answer, 405, "method_not_allowed")
    assert answer.headers["allow"] == allowed


def test_a_get_of_what_has_not_changed_is_a_304(site):
    path = f"/v1/slices/{site.book(single(1))['id']}"
    for url, change in ((path, single(2)), (site.path, network({"a": 3}))):
        etag = site.api.get(url).headers["etag"]
        for header in (etag, f'"other", W/{etag}', "*"):
            same = site.api.get(url, headers={"If-None-Match": header})
            assert (same.status_code, same.content, same.headers["etag"]) == (304, b"", etag)
        ok(site.api.put(url, json=change))
        assert ok(site.api.get(url, headers={"If-None-Match": etag}), 200)


def test_a_degraded_slice_is_always_sent_since_its_reasons_can_change(site):
    path = f"/v1/slices/{site.book(single(1))['id']}"
    site.mark("down", "a")
    ok(site.api.get(path, headers={"If-None-Match": site.api.get(path).headers["etag"]}), 200)


def test_events_take_their_next_as_a_cursor(site):
    site.book(single(1))
    query = {"substrate": site.name, "limit": 1}
    first = ok(site.api.get("/v1/events", params=query))
    second = ok(site.api.get("/v1/events", params=query | {"cursor": first["next"]}))

    assert ([each["type"] for each in second["items"]], second["next"]) == (["slice.booked"], None)
    problem(site.api.get("/v1/events?cursor=soon"), 422, "invalid_input")


def test_each_route_takes_the_query_that_is_documented():
    documented = {
        operation["operationId"]: {
            each["name"] for each in operation.get("parameters", []) if each["in"] == "query"
        }
        for methods in app.openapi()["paths"].values()
        for operation in methods.values()
    }
    assert {route: set(names) for route, names in app.state.query_names.items()} == documented
