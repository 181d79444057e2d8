import json
import os
import subprocess
import sys
from copy import deepcopy
from random import Random

import jsonschema
import pytest
import yaml

from app.api import examples
from app.model.camara import CAMARA_PATH
from tests.shared import ROOT, SHARED, needs_shared
from tests.support.documents import in_seconds
from tests.support.receiver import receiving
from tests.support.service import OPERATOR_KEY, eventually, ok, running

SPECIFICATION = SHARED / "samples/camara/network-slice-booking-r2.1.yaml"
METRO = json.loads((ROOT / "examples/metro.json").read_text())
CELL = next(node for node in METRO["nodes"] if "radio" in node)
AT_THE_CELL = {"latitude": CELL["location"]["lat"], "longitude": CELL["location"]["lon"]}
NO_ROOM = "NETWORK_SLICE_BOOKING.RESOURCES_INSUFFICIENT"
NOT_COVERED = "NETWORK_SLICE_BOOKING.SERVICEAREA_NOT_SUPPORTED"
_days = iter(range(10, 10_000))


def with_metro(service):
    ok(service.operator.put("/v1/substrates/elsewhere", json={"nodes": [], "links": []}))
    ok(service.operator.put("/v1/substrates/metro", json=METRO))
    return service


@pytest.fixture(scope="module")
def receiver():
    statuses = iter([500])
    with receiving(lambda _: next(statuses, 204)) as started:
        yield started


@pytest.fixture(scope="module")
def service(databases, backend, warm, receiver):
    settings = {
        "webhook_hosts": [f"127.0.0.1:{receiver.server_port}"],
        "operator_key": OPERATOR_KEY,
    }
    settings |= {"housekeeping_seconds": 0.05, "webhook_backoff_seconds": 0.05}
    with running(databases.new(backend), **settings) as started:
        yield with_metro(started)


def booking(area=None, **profile):
    """For a day of its own."""
    wish, day = deepcopy(examples.CAMARA_BOOKING), next(_days)
    start, end = (in_seconds(86_400 * n).replace("+00:00", "Z") for n in (day, day + 0.5))
    wish["serviceTime"] = {"startDate": start, "endDate": end}
    wish["serviceArea"] = area or {"areaType": "CIRCLE", "center": AT_THE_CELL, "radius": 1}
    wish["sliceQosProfile"] |= profile
    return wish


def amount(value, unit):
    return {"value": value, "unit": unit}


def polygon(*offsets):
    lat, lon = AT_THE_CELL.values()
    corners = [{"latitude": lat + y / 1000, "longitude": lon + x / 1000} for x, y in offsets]
    return {"areaType": "POLYGON", "boundary": corners}


def error(answer, status, code):
    assert (answer.status_code, answer.json().get("code")) == (status, code), answer.text
    assert (answer.json()["status"], answer.headers["content-type"]) == (status, "application/json")
    return answer.json()["message"]


def test_create_get_and_delete(service):
    (_, tenant), (_, stranger) = service.tenant(), service.tenant()
    wish, key = booking(polygon((-1, -1), (1, -1), (0, 1))), {"Idempotency-Key": "once"}
    answer = tenant.post(CAMARA_PATH, json=wish, headers={"x-correlator": "a/b:{1}", **key})
    info, path = ok(answer, 201), answer.headers["location"]
    assert (info, answer.headers["x-correlator"]) == (
        wish | {"sliceId": info["sliceId"]},
        "a/b:{1}",
    )
    assert ok(tenant.get(path)) == ok(tenant.post(CAMARA_PATH, json=wish, headers=key)) == info
    [booked] = ok(tenant.get("/v1/slices"))["items"]
    assert (booked["id"], booked["state"], booked["substrate"]) == (
        info["sliceId"],
        "scheduled",
        "metro",
    )
    assert CELL["id"] in booked["coverage"]["cells"]

    for method in ("GET", "DELETE"):
        error(stranger.request(method, path), 404, "NOT_FOUND")
        error(tenant.request(method, f"{CAMARA_PATH}/7"), 400, "INVALID_ARGUMENT")
    assert [tenant.delete(path).status_code for _ in range(2)] == [204, 204]
    error(tenant.get(path), 404, "NOT_FOUND")


@pytest.mark.parametrize(
    ("profile", "parameters"),
    [
        ({}, {"users": 5, "throughput_mbps": 50, "uplink_mbps": 0, "latency_ms": 12}),
        ({"downStreamRatePerDevice": amount(10, "bps")}, {"throughput_mbps": 10}),
        ({"upStreamRatePerDevice": amount(333, "bps")}, {"uplink_mbps": 0.002}),
        ({"upStreamRatePerDevice": amount(300, "kbps")}, {"uplink_mbps": 1.5}),
        ({"upStreamDelayBudget": amount(4500, "Microseconds")}, {"latency_ms": 4.5}),
        ({"downStreamDelayBudget": amount(2**31 - 1, "Days")}, {"latency_ms": 20}),
    ],
)
def test_devices_and_rates_become_the_templates_parameters(api, profile, parameters):
    slice_id = ok(api.post(CAMARA_PATH, json=booking(**profile)))["sliceId"]
    used = ok(api.get(f"/v1/slices/{slice_id}"))["template"]
    assert used["name"] == "embb"
    assert parameters.items() <= used["parameters"].items()


def at(start, end):
    return {"serviceTime": {"startDate": in_seconds(start), "endDate": in_seconds(end)}}


def circle(radius, **center):
    return {"areaType": "CIRCLE", "center": AT_THE_CELL | center, "radius": radius}


@pytest.mark.parametrize(
    ("wish", "status", "code", "words"),
    [
        (booking(circle(9, latitude=0)), 422, NOT_COVERED, "no cell"),
        (booking(circle(1e12)), 422, NOT_COVERED, "radius"),
        (booking(downStreamRatePerDevice=amount(1, "Tbps")), 422, NO_ROOM, "most on offer is 1000"),
        (
            booking(upStreamDelayBudget=amount(1, "Nanoseconds")),
            422,
            NO_ROOM,
            "least on offer is 4",
        ),
        (booking(maxNumOfDevices=21), 400, "OUT_OF_RANGE", "/sliceQosProfile/maxNumOfDevices"),
        (booking() | at(-9000, 9000), 400, "OUT_OF_RANGE", "/serviceTime/startDate"),
        (booking() | at(9000, 8000), 400, "OUT_OF_RANGE", "/serviceTime/endDate"),
        (booking(polygon((0, 0), (2, 2), (2, 0), (0, 1))), 400, "INVALID_ARGUMENT", "/serviceArea"),
        (booking({"areaType": "CIRCLE", "radius": 5}), 400, "INVALID_ARGUMENT", "/center"),
        (booking(maxNumOfDevices=None), 400, "INVALID_ARGUMENT", "must not be null"),
        (booking() | {"sink": "http://127.0.0.1:1/"}, 400, "INVALID_ARGUMENT", "allow-list"),
        (
            booking() | {"sinkCredential": {"credentialType": "PLAIN"}},
            400,
            "INVALID_ARGUMENT",
            "ACCESSTOKEN",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_have_camaras_codes_and_book_nothing(service, wish, status, code, words):
    _, tenant = service.tenant()
    answer = tenant.post(CAMARA_PATH, json=wish, headers={"x-correlator": "c"})
    assert words in error(answer, status, code)
    assert (answer.headers["x-correlator"], ok(tenant.get("/v1/slices"))["items"]) == ("c", [])


def test_no_room_no_quota_no_key(service, api):
    large = booking(maxNumOfDevices=20, downStreamRatePerDevice=amount(35, "Mbps"))
    ok(api.post(CAMARA_PATH, json=large))
    message = error(service.tenant()[1].post(CAMARA_PATH, json=large), 422, NO_ROOM)
    assert message.endswith(f"It fits from {large['serviceTime']['endDate']}")
    error(service.tenant(slices=0)[1].post(CAMARA_PATH, json=booking()), 429, "QUOTA_EXCEEDED")

    anonymous = service.client().post(CAMARA_PATH, json=large, headers={"x-correlator": "c"})
    error(anonymous, 401, "UNAUTHENTICATED")
    assert anonymous.headers["x-correlator"] == "c"
    unfit = api.post(CAMARA_PATH, json=booking(), headers={"x-correlator": "two words"})
    assert "x-correlator" in error(unfit, 400, "INVALID_ARGUMENT")
    assert "x-correlator" not in unfit.headers


def test_the_operator_names_the_template_and_the_substrate(start):
    service = with_metro(start(camara_template="own", camara_substrate="second"))
    api, wish = service.operator, booking(upStreamRatePerDevice=amount(1, "Mbps"))
    assert "RANSLICE_CAMARA_TEMPLATE" in error(api.post(CAMARA_PATH, json=wish), 503, "UNAVAILABLE")
    ok(api.put("/v1/templates/own", json=examples.TEMPLATE))
    assert "RANSLICE_CAMARA_SUBSTRATE" in error(
        api.post(CAMARA_PATH, json=wish), 503, "UNAVAILABLE"
    )
    ok(api.put("/v1/substrates/second", json=METRO))
    assert "has no uplink_mbps" in error(api.post(CAMARA_PATH, json=wish), 422, NO_ROOM)
    ok(api.post(CAMARA_PATH, json=wish | {"sliceQosProfile": {}}))
    assert [each["substrate"] for each in ok(api.get("/v1/slices"))["items"]] == ["second"]


@pytest.fixture(scope="module")
def notified(service, receiver):
    credential = {"credentialType": "ACCESSTOKEN", "accessTokenType": "bearer"}
    credential |= {"accessToken": "the-token", "accessTokenExpiresUtc": in_seconds(3600)}
    wish = booking() | {"sink": receiver.url, "sinkCredential": credential}
    sent = len(receiver.taken)
    answer = service.operator.post(CAMARA_PATH, json=wish, headers={"x-correlator": "c"})
    ok(service.operator.post(CAMARA_PATH, json=booking()))
    eventually(lambda: not ok(service.operator.get("/v1/webhooks"))["items"])
    [event] = receiver.taken[sent:]
    return answer, event, receiver.attempts[-1][1]


def test_a_sink_is_told_of_its_own_slice_until_it_has_taken_that(notified, receiver):
    answer, event, headers = notified
    assert (event["data"], len(receiver.attempts)) == (ok(answer), len(receiver.taken) + 1)
    assert (headers["authorization"], headers["x-correlator"]) == ("Bearer the-token", "c")
    assert "the-token" not in answer.text


@needs_shared
def test_an_answer_and_a_notification_match_camaras_schemas(notified):
    answer, event, _ = notified
    components = yaml.safe_load(SPECIFICATION.read_text())["components"]
    for name, document in (("SliceInfo", answer.json()), ("SliceCreatedEvent", event)):
        jsonschema.validate(
            document, {"$ref": f"#/components/schemas/{name}", "components": components}
        )


# CAMARA's file says what a circle holds only through a discriminator, which generators pass over,
# and its examples' dates have passed. So some bodies get an area and a time that can be booked.
HOOKS = """
import schemathesis

WISHES = iter({wishes!r})

@schemathesis.hook
def before_call(context, case, kwargs):
    is_valid = isinstance(case.body, dict) and case.meta.generation.mode.is_positive
    if is_valid and (wish := next(WISHES, None)):
        profile = case.body["sliceQosProfile"]
        case.body = wish | {{"sliceQosProfile": profile}} if wish.pop("keeps_profile") else wish
"""


@needs_shared
def test_schemathesis_from_camaras_own_file(databases, warm, tmp_path):
    rng = Random(1)
    wishes = [booking() | {"keeps_profile": rng.random() < 0.5} for _ in range(12)]
    (tmp_path / "hooks.py").write_text(HOOKS.format(wishes=wishes))
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,"
    checks += "response_schema_conformance,response_headers_conformance,negative_data_rejection,"
    checks += "use_after_free,ensure_resource_availability"
    # With no allow-list, every sink that it makes up is refused.
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY, webhook_hosts=[]) as service:
        api = with_metro(service).operator
        url = service.url + CAMARA_PATH.removesuffix("/slices")
        command = [sys.executable, "-m", "schemathesis.cli", "run", SPECIFICATION, f"--url={url}"]
        command += [f"--checks={checks}", f"--max-examples={os.environ.get('TEST_EXAMPLES', '10')}"]
        command += ["--seed=1", "--no-color", "--suppress-health-check=all"]
        command += [f"--header=Authorization: Bearer {OPERATOR_KEY}"]
        variables = os.environ | {"SCHEMATHESIS_HOOKS": "hooks", "no_proxy": "*"}
        run = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

        assert run.returncode == 0, run.stdout + run.stderr
        assert len(ok(api.get("/v1/slices"))["items"]) >= 5
        assert ok(api.get("/v1/webhooks"))["items"] == []
        assert ok(api.get("/v1/substrates/metro/audit"))["consistent"]
