"""The service on a real socket, in a thread of the test's process."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from uuid import uuid4

import httpx
import uvicorn

from app.main import create_app
from app.settings import Settings

OPERATOR_KEY = "the-operator-key-of-the-tests"


def http_client(url, key=None):
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    # No TLS here, and loading the certificates would take longer than most tests.
    options = {"verify": False, "trust_env": False, "limits": httpx.Limits(max_connections=None)}
    return httpx.Client(base_url=url, headers=headers, timeout=60, **options)


class Service(ExitStack):
    def __init__(self, url, app, operator_key):
        super().__init__()
        self.url = url
        self.context = app.state.context
        self.operator = self.client(operator_key)

    def client(self, key=None):
        return self.enter_context(http_client(self.url, key))

    def tenant(self, **quota):
        """A new tenant: its name, and a client with its key."""
        name = unique("tenant")
        ok(self.operator.put(f"/v1/tenants/{name}", json={"quota": quota or None}))
        key = ok(self.operator.post("/v1/keys", json={"role": "tenant", "tenant": name}))["key"]
        return name, self.client(key)


# Setting up an application's routes takes longer than most tests, so those that have stopped are
# started again. All that an application remembers is made anew at each start.
_stopped_apps = []


@contextmanager
def running(database_url, **overrides):
    app = _stopped_apps.pop() if _stopped_apps else create_app()
    app.state.settings = Settings(database_url=database_url, **overrides)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, proxy_headers=False))
    listener = socket.create_server(("127.0.0.1", 0), backlog=512)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    url = f"http://127.0.0.1:{listener.getsockname()[1]}"
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        eventually(lambda: server.started or not thread.is_alive())
        assert server.started, "the service did not start"
        with Service(url, app, overrides.get("operator_key")) as service:
            eventually(lambda: service.operator.get("/readyz").is_success, seconds=200)
            yield service
    finally:
        server.should_exit = True
        thread.join()
        _stopped_apps.append(app)


def eventually(check, seconds=30):
    """Wait until `check` returns something true, and return that."""
    start = time.monotonic()
    while not (found := check()):
        waited = time.monotonic() - start
        assert waited < seconds, f"still not true after {seconds} s"
        time.sleep(min(0.01 + waited / 10, 0.3))
    return found


def unique(stem):
    return f"{stem}-{uuid4().hex[:10]}"


def ok(response, status=None):
    """The body of an answer that must be a success."""
    assert response.is_success, response.text
    assert status in (None, response.status_code), response.text
    return response.json() if response.content else None


def problem(response, status, code):
    """The body of an answer that must be this error."""
    assert (response.status_code, response.json().get("code")) == (status, code), response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def all_at_once(calls):
    """Run each in a thread of its own, released together; return their results in order."""
    gate = threading.Barrier(len(calls))

    def run(call):
        gate.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
