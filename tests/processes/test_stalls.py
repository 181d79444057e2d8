"""A stuck lock, or a paused replica or database, delays only those who need it, and not long."""

import os
import signal
import sqlite3
import time
from contextlib import closing, contextmanager
from functools import partial

import psycopg
import pytest

from app.service.transactions import commit
from tests.support.databases import postgresql
from tests.support.documents import Site, in_seconds, network, single
from tests.support.processes import Server, new_tenant
from tests.support.service import OPERATOR_KEY, all_at_once, eventually, ok, problem, running
from tests.support.timing import in_background, taking_under

# With TEST_DEADLINE=10, these run on the default settings, and must end within 15 s.
DEADLINE = float(os.environ.get("TEST_DEADLINE", "5"))
LATEST = DEADLINE + 5
SETTINGS = {"deadline_seconds": DEADLINE, "paused_replica_seconds": DEADLINE / 2}
ROOMY = network({"a": 1000, "b": 1000})


@pytest.fixture(scope="module")
def database():
    with postgresql() as own:
        yield own


@pytest.fixture(scope="module")
def server(database, warm):
    with Server(database.get_uri(), forked=True, **SETTINGS) as started:
        yield started.wait_for()


def assert_unavailable(answers, cause):
    for answer in answers:
        assert cause in problem(answer, 503, "unavailable")["detail"]
        assert answer.headers["retry-after"] == "1"
        assert answer.elapsed.total_seconds() < LATEST


@contextmanager
def holding(database_url, statement, *values):
    with psycopg.connect(database_url) as other:
        other.execute(statement, values)
        yield


def wait_until_one_is_blocked(database_url):
    """At a lock that a connection of the test holds."""
    blocked = """SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock'
                 AND application_name = 'ranslice'"""
    with psycopg.connect(database_url, autocommit=True) as watcher:
        eventually(lambda: watcher.execute(blocked).fetchone())


@contextmanager
def paused(*process_ids):
    for each in process_ids:
        os.kill(each, signal.SIGSTOP)
    try:
        yield
    finally:
        for each in process_ids:
            os.kill(each, signal.SIGCONT)


def test_a_stuck_substrate_or_tenant_delays_only_those_who_need_it(database, server):
    url = database.get_uri()
    stuck, other = Site(server.api, ROOMY), Site(server.api, ROOMY)
    (_, tenant), (locked_name, locked_tenant) = new_tenant(server), new_tenant(server)
    booked, hit = stuck.book(single(1, "a"), tenant), other.book(single(1))
    soon = single(1, "b", name="soon")
    stuck_expiry = stuck.book(soon | {"expires_at": in_seconds(1)})
    other_expiry = other.book(soon | {"expires_at": in_seconds(1.5)})
    waiting = [
        *[partial(stuck.post, "slices", single(1), each) for each in (server.api, tenant)] * 20,
        *[partial(tenant.delete, f"/v1/slices/{booked['id']}")] * 5,
        *[partial(stuck.post, "states", {"nodes": {"a": "down"}})] * 5,
        *[partial(other.post, "slices", single(1), locked_tenant)] * 3,
        *[partial(server.api.put, f"/v1/tenants/{locked_name}")] * 12,
    ]
    with (
        holding(url, "SELECT 1 FROM substrates WHERE name = %s FOR UPDATE", stuck.name),
        holding(url, "SELECT 1 FROM tenants WHERE name = %s FOR UPDATE", locked_name),
        in_background(waiting) as answers,
    ):
        eventually(lambda: other.read(other_expiry)["state"] == "released", seconds=DEADLINE)
        for call in (
            partial(other.book, single(1), tenant),
            partial(other.mark, "down", hit["plan"]["placements"]["app"]),
            partial(stuck.read, booked),
        ):
            with taking_under(2):
                call()
        assert not any(each.done() for each in answers)
        assert_unavailable([each.result() for each in answers], "holds a lock")

    eventually(lambda: stuck.read(stuck_expiry)["state"] == "released")
    assert (stuck.used(), stuck.audit(), other.audit()) == ({"a": 1}, [], [])
    other.book(single(1), locked_tenant)


def test_others_go_on_past_a_paused_replica_and_it_commits_nothing_stale(database, server):
    url, sleeper = database.get_uri(), server
    site = Site(sleeper.api, network({"a": 1}))

    # This stops the booking half way through its commit, with the substrate's lock in its hands.
    with running(url, operator_key=OPERATOR_KEY, **SETTINGS) as awake, psycopg.connect(url) as gate:
        gate.execute("LOCK TABLE plan_versions")
        with in_background([partial(site.post, "slices", single(1, name="stale"))]) as [stale]:
            wait_until_one_is_blocked(url)
            with paused(sleeper.process.pid), taking_under(LATEST):
                gate.commit()
                site.book(single(1, name="fresh"), awake.operator)
            problem(stale.result(), 503, "unavailable")

    assert [each["name"] for each in site.slices()] == ["fresh"]
    assert (site.used(), site.audit()) == ({"a": 1}, [])


def test_others_go_on_past_a_replica_that_is_paused_while_rows_stream_in(database, server):
    """Its session does not look idle to PostgreSQL."""
    site = Site(server.api, ROOMY)
    with closing(psycopg.connect(database.get_uri(), application_name="ranslice")) as receiver:
        receiver.execute("SELECT 1 FROM substrates FOR UPDATE")
        receiver.pgconn.send_query(b"SELECT repeat('x', 1000) FROM generate_series(1, 100000)")
        with taking_under(LATEST):
            site.mark("draining", "a")


def test_a_paused_postgresql_gets_503s_and_then_all_goes_on(database, server):
    site = Site(server.api, ROOMY)
    booked = site.book(single(1, "a"))
    calls = [
        partial(site.post, "slices", single(1)),
        partial(site.post, "states", {"nodes": {"a": "down"}}),
        partial(server.api.delete, f"/v1/slices/{booked['id']}"),
        partial(server.api.get, "/v1/slices"),
    ]
    postmaster = database.get_postmaster_info().process
    with (
        paused(postmaster.pid),
        paused(*(child.pid for child in postmaster.children())),
        in_background(calls * 15) as answers,
    ):
        for path, status in (("/readyz", 503), ("/healthz", 200)):
            with taking_under(3):
                assert server.api.get(path).status_code == status
        for answer in (each.result() for each in answers):
            problem(answer, 503, "unavailable")
            assert answer.elapsed.total_seconds() < DEADLINE + 4  # connecting may take 3 s

    server.wait_for()
    site.book(single(1, "a"))
    assert (site.used(), site.audit()) == ({"a": 2}, [])


def test_waits_for_the_write_lock_of_sqlite_do_not_add_up(spawn, databases):
    url = databases.new("sqlite")
    server = spawn(url, **SETTINGS).wait_for()
    sites = [Site(server.api, ROOMY) for _ in range(2)]
    calls = [partial(site.post, "slices", single(1)) for site in sites] * 10
    calls += [partial(server.api.put, "/v1/tenants/acme")] * 10

    def later(call, seconds):
        time.sleep(seconds)
        return call()

    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as other:
        other.execute("BEGIN IMMEDIATE")
        answers = all_at_once([partial(later, call, at / 30) for at, call in enumerate(calls)])
        assert_unavailable(answers, "holds a lock")
        assert sites[0].slices() == []
        ok(server.api.get("/readyz"))
    sites[0].book(single(1))


@pytest.mark.parametrize("backend", ["postgresql"], indirect=True)
def test_a_recovery_that_computes_for_long_under_the_lock_is_not_cut_short(start, monkeypatch):
    service = start(deadline_seconds=1, paused_replica_seconds=1)
    site = Site(service.operator, ROOMY)
    booked, write = site.book(single(1)), commit.write

    def write_after_computing(*arguments):
        end = time.monotonic() + 2.5
        while time.monotonic() < end:
            pass
        return write(*arguments)

    monkeypatch.setattr(commit, "write", write_after_computing)
    site.mark("down", booked["plan"]["placements"]["app"])
    assert (site.read(booked)["state"], site.read(booked)["version"]) == ("active", 2)
