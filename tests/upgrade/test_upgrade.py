"""A database that a release wrote opens whole. `record.py` made the files in `releases/`."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.shared import ROOT
from tests.support.documents import single
from tests.support.service import OPERATOR_KEY, eventually, ok
from tests.upgrade.record import METRO, RELEASES, RING

RELEASED_MIGRATIONS = {
    "0001_the_first_tables.py": "29b3576c3d3c68bc",
}
# A released client refuses unknown fields in these, so they may gain none.
DOCUMENTS = ("request", "definition", "quota")


@pytest.fixture(params=sorted(folder.name for folder in RELEASES.iterdir()))
def stored(request, backend, database_url):
    file = RELEASES / request.param / f"{backend}.json.gz"
    recorded = json.loads(gzip.decompress(file.read_bytes()))
    if backend == "sqlite":
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(recorded["dump"])
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(recorded["dump"])
    return recorded


@pytest.fixture
def upgraded(stored, start):
    # Idempotency keys would otherwise be forgotten, since the recording is old. The background
    # jobs run once, at the start.
    return start(operator_key=OPERATOR_KEY, idempotency_hours=10**6, housekeeping_seconds=3600)


def without_additions(now, then):
    """An answer less the fields that it has gained since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {
            key: value if key in DOCUMENTS else without_additions(value, then[key])
            for key, value in now.items()
            if key in then
        }
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_additions, now, then))
    return now


def test_everything_reads_back_as_the_release_told_it(stored, upgraded):
    states = {each["state"] for each in stored["reads"]["/v1/slices?limit=1000"]["items"]}
    assert states >= {"active", "partial", "degraded", "released"}
    for each in stored["reads"]["/v1/slices?limit=1000"]["items"]:
        # These words are worked out as the slice is read. The stored ones are in its history.
        for reason in each["plan"]["unplaced"] if each["state"] == "degraded" else ():
            del reason["detail"]
    for path, then in stored["reads"].items():
        assert without_additions(ok(upgraded.operator.get(path)), then) == then, path
    for substrate in (METRO, RING):
        assert ok(upgraded.operator.get(substrate)) == stored["reads"][substrate]


def test_keys_quotas_and_bookings_go_on_working(stored, upgraded):
    api, tenant = upgraded.operator, upgraded.client(stored["tenant_key"])
    for sent in stored["repeatable"]:
        again = api.post(sent["path"], json=sent["body"], headers={"Idempotency-Key": sent["key"]})
        assert again.status_code == sent["status"]
        assert without_additions(again.json(), sent["answer"]) == sent["answer"]

    [campus] = ok(tenant.get("/v1/slices"))["items"]
    wider = {"cells": ["cell-3", "cell-4", "cell-5"]}
    wish = {"name": campus["name"], "template": "own", "parameters": wider}
    assert ok(tenant.put(f"/v1/slices/{campus['id']}", json=wish))["version"] == 2
    assert tenant.post(f"{METRO}/slices", json=single(199)).json()["code"] == "quota_exceeded"

    ok(api.post(f"{RING}/states", json={"nodes": {"c": "up"}}))
    eventually(lambda: not ok(api.get("/v1/slices?state=degraded"))["items"])
    for each in ok(api.get("/v1/slices"))["items"]:
        ok(api.delete(f"/v1/slices/{each['id']}"))
    for substrate in (METRO, RING):
        assert ok(api.get(f"{substrate}/audit"))["consistent"]
        totals = ok(api.get(f"{substrate}/residual"))["totals"]
        assert totals["bandwidth"]["used"] == totals["resources"]["cpu"]["used"] == 0


def test_what_a_stored_slice_takes_is_free_from_its_end(stored, upgraded):
    api, tenant = upgraded.operator, upgraded.client(stored["tenant_key"])
    [campus] = ok(tenant.get("/v1/slices"))["items"]
    end = campus["request"]["expires_at"]
    after_its_end = ok(api.get(f"{METRO}/residual", params={"from": end}))
    assert after_its_end["totals"] != ok(api.get(f"{METRO}/residual"))["totals"]
    assert ok(api.get(f"{METRO}/audit"))["problems"] == []

    ok(tenant.delete(f"/v1/slices/{campus['id']}"))
    assert after_its_end["totals"] == ok(api.get(f"{METRO}/residual"))["totals"]


@pytest.mark.parametrize(("name", "digest"), RELEASED_MIGRATIONS.items())
def test_a_released_migration_is_never_edited(name, digest):
    text = (ROOT / "migrations" / "versions" / name).read_text()
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest
