import pytest
from sqlalchemy import select
from starlette.requests import HTTPConnection

from app.api import examples
from app.api.loopback import why_not_local
from app.formats.osm import join_descriptors
from app.model.camara import CAMARA_PATH
from app.store.tables import keys
from tests.shared import ROOT
from tests.support.documents import Site, network, single
from tests.support.service import ok, problem, running, unique

PUBLIC = {"healthz", "readyz"}
# What a tenant that has nothing may do: see nothing of others in it, and get no refusal.
FOR_ANY_TENANT = {
    "whoami", "list_substrates", "list_slices", "list_events", "list_algorithms", "get_examples",
    "list_templates", "get_template", "list_template_versions", "render_template", "convert_osm",
    "book_slice", "book_batch", "compare_algorithms", "create_service_order", "list_service_orders",
    "create_camara_slice", "get_service_area",
}  # fmt: skip
FOR_THE_OWNER = {
    "get_slice", "resize_slice", "release_slice", "list_plans", "export_slice", "get_tenant",
    "get_service_order", "confirm_slice", "get_camara_slice", "delete_camara_slice",
    "list_slice_risks",
}  # fmt: skip


def test_every_route_answers_each_kind_of_caller_as_it_should(service, api):
    """A route that is in none of the sets above must be the operator's alone."""
    site = Site(api, examples.SUBSTRATE, stem="0-first")  # so that CAMARA books on it
    (owner_name, owner), (_, stranger) = service.tenant(), service.tenant()
    booked = site.book({**examples.SLICE, "name": unique("secret")}, owner)
    order = ok(owner.post("/tmf-api/serviceOrdering/v4/serviceOrder", json=examples.ORDER))
    fillers = {"slices": booked["id"], "substrates": site.name, "tenants": owner_name}
    camara = ok(owner.post(CAMARA_PATH, json=examples.CAMARA_BOOKING))["sliceId"]
    fillers |= {"templates": "embb", "serviceOrdering": order["id"], "v0.2rc1": camara}
    paths = ok(api.get("/openapi.json"))["paths"]
    routes = [(m, path, op) for path, methods in paths.items() for m, op in methods.items()]
    anonymous = service.client()

    assert {op["operationId"] for *_, op in routes} > PUBLIC | FOR_ANY_TENANT | FOR_THE_OWNER
    for method, path, operation in sorted(routes, key=lambda route: route[0] == "delete"):
        name = operation["operationId"]
        filler = fillers.get([*path.split("/"), ""][2], "x")
        url = path.replace("{name}", filler).replace("{id}", filler)
        if name == "export_slice":
            url += "?format=kubernetes&image=busybox"
        answers = [c.request(method, url, **_body(operation)) for c in (anonymous, stranger, owner)]
        outcomes = [answer.is_success or answer.status_code for answer in answers]

        if name in PUBLIC:
            assert outcomes == [True, True, True], name
        elif name in FOR_ANY_TENANT:
            assert outcomes == [401, True, True], name
        else:
            assert outcomes == ([401, 404, True] if name in FOR_THE_OWNER else [401, 403, 403]), (
                name
            )
        for secret in {booked["name"], booked["id"], owner_name, order["id"], camara} - {filler}:
            assert secret not in answers[1].text, name


def _body(operation):
    if operation["operationId"] == "convert_osm":
        files = sorted((ROOT / "examples/import").rglob("*.yaml"))
        return {"content": join_descriptors([file.read_bytes() for file in files])}
    media = operation.get("requestBody", {}).get("content", {}).get("application/json")
    return {"json": next(iter(media["examples"].values()))["value"]} if media else {}


def test_nothing_that_a_tenant_reads_tells_the_residual(service, api):
    site = Site(api, network({"a": 7777.5, "spare": 1}))
    _, tenant = service.tenant()
    half = {"name": "half", "vnfs": [*single(9000)["vnfs"], {"id": "fits", "demand": {}}]}
    partial = site.book(half, tenant, admission="partial")
    batch = {"slices": [single(9000), single(7000, name="one"), single(7000, name="two")]}
    answers = [
        site.post("slices", single(9000), tenant),
        site.post("slices", half, tenant, admission="partial", dry_run=True),
        site.post("comparisons", batch, tenant, algorithm="gba"),
        site.post("batches", batch, tenant, dry_run=True),
        tenant.put(f"/v1/slices/{partial['id']}", json=single(9001)),
        tenant.get(f"/v1/slices/{partial['id']}"),
        tenant.get(f"/v1/slices/{partial['id']}/plans"),
        tenant.get("/v1/slices"),
    ]

    for answer in answers:
        assert '"reason":"capacity"' in answer.text
        assert not any(word in answer.text for word in ("7777.5", "7,777", "777.5", "available"))
    assert answers[3].json()["summary"]["upper_bound"] == 3
    assert site.read(partial)["plan"]["unplaced"][0]["available"] == 7777.5


def test_a_tenant_sees_only_its_own_events_and_cannot_book_for_another(service, api):
    site = Site(api, network({"a": 9}))
    (name, tenant), (other_name, other) = service.tenant(), service.tenant()
    theirs, mine = site.book(single(1), other), site.book(single(1), tenant=name)

    assert [event["subject"] for event in ok(tenant.get("/v1/events"))["items"]] == [mine["id"]]
    assert ok(tenant.get("/v1/slices", params={"tenant": other_name}))["items"] == []
    problem(tenant.get("/v1/slices", params={"cursor": theirs["id"]}), 422, "invalid_input")
    problem(site.post("slices", single(1), tenant, tenant=other_name), 403, "forbidden")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "attacker.example"},
        {"Host": "127.0.0.1.attacker.example"},
        {"Origin": "https://attacker.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"X-Forwarded-For": "203.0.113.7"},
        {"Forwarded": "for=203.0.113.7"},
    ],
)
def test_with_no_key_only_direct_local_requests_are_served(open_service, headers):
    api = open_service.operator
    assert (
        "RANSLICE_OPERATOR_KEY"
        in problem(api.get("/v1/slices", headers=headers), 403, "forbidden")["detail"]
    )
    ok(api.get("/v1/slices", headers={"Origin": open_service.url}))
    ok(api.get("/v1/slices", headers={"Host": "localhost:8000"}))


@pytest.fixture(scope="module")
def open_service(databases, warm):
    with running(databases.new("sqlite")) as service:
        yield service


def test_a_client_on_another_machine_is_not_local():
    scope = {"type": "http", "client": ("192.0.2.1", 5000), "headers": [(b"host", b"localhost")]}
    assert why_not_local(HTTPConnection(scope)) == "comes from another machine"


def test_the_first_key_closes_the_service_and_revoking_it_does_not_reopen_it(start):
    one, other = start(), start()
    made = ok(one.operator.post("/v1/keys", json={"role": "operator"}), 201)
    problem(other.operator.get("/v1/slices"), 401, "unauthenticated")
    listed = other.client(made["key"]).get("/v1/keys")
    assert [key["id"] for key in ok(listed)["items"]] == [made["id"]]
    with one.context.database.reading() as connection:
        assert made["key"] not in listed.text + str(connection.execute(select(keys)).all())

    ok(one.client(made["key"]).delete(f"/v1/keys/{made['id']}"), 204)
    for client in (other.client(made["key"]), other.operator):
        problem(client.get("/v1/slices"), 401, "unauthenticated")


def test_a_new_operator_key_in_the_settings_replaces_the_old_one(start):
    old = start(operator_key="the old secret").operator
    ok(start(operator_key="the new secret").operator.get("/v1/slices"))
    problem(old.get("/v1/slices"), 401, "unauthenticated")


def test_deleting_a_tenant_needs_its_slices_gone_and_ends_its_keys_and_name(service, api):
    site = Site(api, network({"a": 1}))
    name, tenant = service.tenant()
    booked = site.book(single(1), tenant)
    problem(api.delete(f"/v1/tenants/{name}"), 409, "in_use")
    site.release(booked)
    ok(api.delete(f"/v1/tenants/{name}"), 204)

    problem(tenant.get("/v1/slices"), 401, "unauthenticated")
    problem(api.put(f"/v1/tenants/{name}"), 409, "name_retired")
    problem(api.post("/v1/keys", json={"role": "tenant", "tenant": name}), 422, "invalid_input")
