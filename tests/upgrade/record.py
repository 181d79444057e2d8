"""Records what a release stores, and what it answers about it, for the upgrade test.

    python -m tests.upgrade.record CHECKOUT

CHECKOUT holds the release. The files go to `releases/`, under its commit.
"""

import gzip
import json
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.support.databases import postgresql
from tests.support.documents import in_seconds, network, pair, single
from tests.support.processes import Server, free_port
from tests.support.service import eventually, ok

RELEASES = Path(__file__).parent / "releases"
ORDERS = "/tmf-api/serviceOrdering/v4/serviceOrder"
METRO, RING = "/v1/substrates/metro", "/v1/substrates/ring"


def record(checkout):
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=checkout)
    folder = RELEASES / commit.decode().strip()
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(checkout)  # so that the server runs the release's code
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "release.db")
        answers = _run(f"sqlite:///{file}")
        with closing(sqlite3.connect(file)) as connection:
            _save(folder / "sqlite.json.gz", "\n".join(connection.iterdump()), answers)
    with postgresql() as server:
        answers = _run(server.get_uri())
        command = [server.bin_path / "pg_dump", "--inserts", "--no-owner", server.get_uri()]
        dump = subprocess.check_output(command, text=True)
        # Without its schema's name and session settings, it loads into any test's schema.
        dump = re.sub(r"(?m)^(--|SET |\\|SELECT pg_catalog.set_config).*\n", "", dump)
        _save(folder / "postgresql.json.gz", dump.replace("public.", ""), answers)


def _save(file, dump, answers):
    text = json.dumps({"dump": dump, **answers}, indent=1)
    file.write_bytes(gzip.compress(text.encode(), mtime=0))


def _run(database_url):
    settings = {"webhook_hosts": "127.0.0.1", "webhook_attempts": 1}
    with Server(database_url, **settings) as server:
        api = server.wait_for().api
        tenant_key = _store_access(api)
        repeatable = _store_bookings(api, tenant_key)
        hook = {"url": f"http://127.0.0.1:{free_port()}/closed", "types": ["slice.released"]}
        hook_path = f"/v1/webhooks/{ok(api.post('/v1/webhooks', json=hook))['id']}"
        _store_history(api)
        eventually(lambda: ok(api.get(f"{hook_path}/deliveries?state=failed"))["items"])
        reads = {path: ok(api.get(path)) for path in _paths(api, hook_path)}
    return {"tenant_key": tenant_key, "repeatable": repeatable, "reads": reads}


def _store_access(api):
    quota = {"resources": {"cpu": 200.5}, "bandwidth": 50_000, "slices": 5, "max_priority": 20}
    ok(api.put("/v1/tenants/acme", json={"quota": quota}))
    ok(api.put("/v1/tenants/gone", json={}))
    ok(api.delete("/v1/tenants/gone"))
    revoked = ok(api.post("/v1/keys", json={"role": "operator", "description": "old"}))
    ok(api.delete(f"/v1/keys/{revoked['id']}"))
    return ok(api.post("/v1/keys", json={"role": "tenant", "tenant": "acme"}))["key"]


def _store_bookings(api, tenant_key):
    """Returns the requests that were sent with an idempotency key, each with its answer."""
    examples = ok(api.get("/v1/examples"))
    ok(api.put(METRO, json=examples["substrate"]))
    ok(api.post(f"{METRO}/batches", json={"slices": examples["slices"]}))
    embb = ok(api.get("/v1/templates/embb"))["definition"]
    for description in ("first", "second"):
        ok(api.put("/v1/templates/own", json=embb | {"description": description}))
    ok(api.delete("/v1/templates/miot"))
    campus = {
        "name": "Campus Süd, 'Bau' 7",
        "template": "own",
        "parameters": {"cells": ["cell-3", "cell-4"]},
        "snssai": {"sst": 1, "sd": "00a1b2"},
        "expires_at": "2999-01-01T00:00:00Z",
    }
    as_tenant = {"Authorization": f"Bearer {tenant_key}"}
    ok(api.post(f"{METRO}/slices", json=campus, headers=as_tenant))
    service = {"name": "ordered", "serviceSpecification": {"id": "embb"}}
    order = {"serviceOrderItem": [{"id": "1", "action": "add", "service": service}]}
    repeatable = []
    for key, path, body in (
        ("ordered", ORDERS, order),
        ("booked", f"{METRO}/slices", single(1.5, name="small")),
        ("refused", f"{METRO}/slices", single(10**6, name="huge")),
    ):
        answer = api.post(path, json=body, headers={"Idempotency-Key": key})
        told = {"status": answer.status_code, "answer": answer.json()}
        repeatable.append({"key": key, "path": path, "body": body, **told})
    return repeatable


def _store_history(api):
    """A slice in each state, and a plan version of each cause."""
    links = [("a", "b", 100, 1), ("b", "c", 100, 1), ("c", "d", 100), ("d", "a", 100, 2)]
    ring = network(dict.fromkeys("abcd", 8), *links)
    ok(api.put(RING, json=ring))

    def book(request, **query):
        return ok(api.post(f"{RING}/slices", json=request, params=query))["id"]

    def mark(**states):
        ok(api.post(f"{RING}/states", json=states))

    resized = book(pair(10, name="resized", max_hops="any"))
    ok(api.put(f"/v1/slices/{resized}", json=pair(20.5, name="resized", max_hops="any")))
    book(pair(1, "a", "c", name="degraded", max_hops=2))
    book(pair(1, "a", "nowhere", name="partial"), admission="partial")
    book(single(1, "d", name="staying"))
    ok(api.delete(f"/v1/slices/{book(single(1, name='released'))}"))
    expired = book(single(1, name="expired", expires_at=in_seconds(1)))
    eventually(lambda: ok(api.get(f"/v1/slices/{expired}"))["state"] == "released")
    mark(links={"a~b": "draining"})
    mark(links={"a~b": "up"})
    ok(api.post(f"{RING}/defragmentations", json={}))
    ring["links"][0]["latency_ms"] = 0.5
    ok(api.put(RING, json=ring))
    for state in ("down", "up", "down"):
        mark(nodes={"c": state})
    mark(nodes={"d": "draining"})


def _paths(api, hook_path):
    lists = ["substrates", "slices", "templates", "tenants", "keys", "webhooks", "events"]
    paths = [f"/v1/{name}?limit=1000" for name in lists]
    paths += [ORDERS, "/v1/templates/own/versions", f"{hook_path}/deliveries"]
    paths += [f"{name}{part}" for name in (METRO, RING) for part in ("", "/residual", "/audit")]
    booked = ok(api.get("/v1/slices"))["items"]
    return paths + [f"/v1/slices/{each['id']}/plans" for each in booked]


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
