import os
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from random import Random

import httpx

from tests.support.databases import postgresql
from tests.support.documents import Site, in_seconds, network, pair, single
from tests.support.receiver import receiving
from tests.support.service import eventually, ok, problem

# For the longer run: TEST_KILLS=20 pytest tests/processes/test_crashes.py --timeout 0
KILLS = int(os.environ.get("TEST_KILLS", "3"))
ROOMY = network({"a": 10**6, "b": 10**6}, ("a", "b", 10**7))


class Load:
    """Clients that book pairs of slices and release some, each retrying until it has an answer."""

    def __init__(self, site):
        self.site = site
        self.expected = {}  # the id and state of each slice that was acknowledged, by name
        self.retries = 0

    @contextmanager
    def running(self):
        self._stop = threading.Event()
        with ThreadPoolExecutor(6) as pool:
            clients = [pool.submit(self._client, number) for number in range(6)]
            try:
                yield
            finally:
                self._stop.set()
        for client in clients:
            client.result()

    def wait_for_more(self, more):
        goal = len(self.expected) + more
        eventually(lambda: len(self.expected) >= goal, seconds=120)

    def check(self):
        stored, query = [], {"limit": 1000}
        while query.get("cursor", "") is not None:
            page = ok(self.site.api.get("/v1/slices", params=query))
            stored, query["cursor"] = stored + page["items"], page["next"]
        assert self.retries, "the crash interrupted nothing"
        assert Counter(each["name"] for each in stored) == dict.fromkeys(self.expected, 1)
        assert {each["name"]: (each["id"], each["state"]) for each in stored} == self.expected
        live = sum(each["state"] == "active" for each in stored)
        assert self.site.used() == {"a": live, "b": live, "a~b": 3 * live}
        assert self.site.audit() == []

    def _client(self, number):
        for turn in count():
            if self._stop.is_set():
                return
            key = f"{number}-{turn}"
            batch = {"slices": [pair(3, name=f"{key}-kept"), pair(3, name=f"{key}-released")]}
            path, headers = f"{self.site.path}/batches", {"Idempotency-Key": key}
            kept, released = self._insist("POST", path, json=batch, headers=headers)["results"]
            self._insist("DELETE", f"/v1/slices/{released['id']}")
            self.expected[kept["name"]] = kept["id"], "active"
            self.expected[released["name"]] = released["id"], "released"

    def _insist(self, method, path, **arguments):
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                answer = self.site.api.request(method, path, **arguments)
                if answer.status_code != 503:
                    return ok(answer)
            self.retries += 1
            time.sleep(0.1)
        raise TimeoutError(path)


def test_kill_9_under_load_loses_nothing_and_books_nothing_twice(spawn, database_url):
    server, rng = spawn(database_url).wait_for(), Random(9)
    load = Load(Site(server.api, ROOMY))
    with load.running():
        for _ in range(KILLS):
            load.wait_for_more(rng.randint(4, 30))
            time.sleep(rng.random() / 20)
            server.kill()
            server.start()
        load.wait_for_more(12)
    load.check()


def test_the_service_outlives_a_postgresql_stop_and_a_crash(spawn):
    with postgresql() as database:
        server = spawn(database.get_uri()).wait_for()
        load = Load(Site(server.api, ROOMY))
        with load.running():
            for how in (signal.SIGINT, signal.SIGQUIT):  # fast shutdown, and as if crashed
                load.wait_for_more(20)
                postmaster = database.get_postmaster_info().process
                postmaster.send_signal(how)
                eventually(lambda: not (database.pgdata / "postmaster.pid").exists())
                for path in ("/v1/slices", "/readyz"):
                    away = server.api.get(path)
                    problem(away, 503, "unavailable")
                    assert away.headers["retry-after"] == "1"
                ok(server.api.get("/healthz"))
                database.ensure_postgres_running()
            load.wait_for_more(20)
        load.check()


def test_an_event_in_flight_at_a_crash_is_sent_again_and_an_expiry_still_happens(
    spawn, database_url
):
    server = spawn(database_url, webhook_hosts="127.0.0.1", webhook_timeout_seconds=1)
    site, crashed = Site(server.wait_for().api, network({"a": 1})), threading.Event()
    with receiving(lambda event: 200 if crashed.is_set() else crashed.wait(60) and 500) as receiver:
        types = ["slice.booked", "slice.expired"]
        ok(site.api.post("/v1/webhooks", json={"url": receiver.url, "types": types}))
        site.book(single(1, expires_at=in_seconds(3)))
        eventually(lambda: receiver.attempts)
        server.kill()
        crashed.set()
        server.start()
        eventually(lambda: len(receiver.taken) >= 2, seconds=120)

    assert receiver.types() == types
    assert receiver.attempts[0][1]["webhook-id"] == receiver.taken[0]["id"]
    assert site.used() == {}
