import http.client
import json
import signal
import socket

import pytest

from tests.support.documents import Site, network, single
from tests.support.service import OPERATOR_KEY, eventually, ok, problem


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_sigterm_finishes_the_request_in_flight(spawn, databases):
    server = spawn(databases.new("sqlite")).wait_for()
    site, body = Site(server.api, network({"a": 1})), json.dumps(single(1)).encode()
    headers = {"Authorization": f"Bearer {OPERATOR_KEY}", "Content-Type": "application/json"}
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    expecting = headers | {"Content-Length": str(len(body)), "Expect": "100-continue"}
    connection.request("POST", f"{site.path}/slices", headers=expecting)
    assert b"100 Continue" in connection.sock.recv(100)

    server.process.send_signal(signal.SIGTERM)
    eventually(lambda: not is_listening(server.port))
    connection.send(body)
    assert connection.getresponse().status == 201
    assert server.process.wait(60) in (0, -signal.SIGTERM)
    assert [line for line in server.log() if line["level"] == "error"] == []


def test_the_log_is_json_with_request_ids_and_no_secrets(spawn, databases):
    url = databases.new("postgresql").replace(":@", ":hunter2@")
    server = spawn(url, log_level="debug").wait_for()
    key = ok(server.api.post("/v1/keys", json={"role": "operator"}))["key"]
    server.api.get(f"/v1/slices?token={key}", headers={"Authorization": f"Bearer {key}"})
    answer = server.api.get('/v1/slices/"x"%0A', headers={"X-Request-Id": "trace-7"})

    [line] = eventually(lambda: [k for k in server.log() if k.get("request_id") == "trace-7"])
    assert answer.headers["x-request-id"] == "trace-7"
    assert (line["path"], line["status"], line["caller"]) == ('/v1/slices/"x"\n', 422, "operator")
    assert "hunter2" in url
    assert not any(secret in server.output() for secret in (key, OPERATOR_KEY, "hunter2"))


@pytest.mark.parametrize(
    ("arguments", "settings", "advice"),
    [
        (["--host=0.0.0.0"], {"operator_key": None}, "RANSLICE_OPERATOR_KEY"),
        ([], {"max_nodes": "many"}, "RANSLICE_MAX_NODES must be a valid integer"),
    ],
)
def test_serve_refuses_to_start_and_says_what_to_do(spawn, databases, arguments, settings, advice):
    server = spawn(databases.new("sqlite"), *arguments, **settings)
    assert server.process.wait(120) != 0
    assert advice in " ".join(server.output().split())
    assert "Traceback" not in server.output()


def test_a_first_start_books_the_examples_as_it_compiles(spawn, databases, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    api = spawn(databases.new("sqlite"), "--demo", forked=False).wait_for("/healthz").api
    assert len(ok(api.get("/v1/slices"))["items"]) == 3

    examples = ok(api.get("/v1/examples"))
    templates = [{"name": name, "template": name} for name in ("embb", "urllc", "miot")]
    for request in examples["slices"] + templates:
        Site(api, examples["substrate"]).book(request)
    problem(api.get("/readyz"), 503, "unavailable")


def test_a_later_start_searches_from_its_first_request(spawn, databases):
    server = spawn(databases.new("sqlite"), forked=False).wait_for("/healthz")
    site = Site(server.api, network({"a": 1}))
    assert site.book(single(1), algorithm="search")["state"] == "active"
