from collections import Counter
from functools import partial

import psycopg
import pytest
from sqlalchemy import update
from sqlalchemy.exc import OperationalError

from app.embedding.outcome import Outcome
from app.model.plan import Plan
from app.schedule import repairing
from app.service.slices import admit
from app.service.slices import resize as resizing_module
from app.service.transactions import commit
from app.store.postgresql import PostgresqlSession
from app.store.sqlite import SqliteSession
from app.store.tables import usage
from tests.support.documents import Site, network, single
from tests.support.pausing import Pause
from tests.support.service import all_at_once, ok, problem


def test_forty_requests_for_ten_places_admit_exactly_ten(api):
    site = Site(api, network({"a": 4, "b": 3, "c": 3}))
    answers = all_at_once([partial(site.post, "slices", single(1))] * 40)

    assert Counter(answer.status_code for answer in answers) == {201: 10, 409: 30}
    assert (site.used(), site.audit()) == ({"a": 4, "b": 3, "c": 3}, [])


def test_a_node_that_goes_down_during_a_solve_gets_no_booking(api, monkeypatch):
    site = Site(api, network({"large": 9, "small": 2}))
    book = partial(site.book, single(1), algorithm="rba")
    with Pause(monkeypatch, admit, "embed").holding(book) as [booking]:
        site.mark("down", "large")

    assert booking.result()["plan"]["placements"] == {"app": "small"}


def test_a_topology_that_changes_during_a_solve_is_the_one_booked_on(api, monkeypatch):
    site = Site(api, network({"old": 1}))
    with Pause(monkeypatch, admit, "embed").holding(partial(site.book, single(1))) as [booking]:
        ok(api.put(site.path, json=network({"new": 1})))

    assert booking.result()["plan"]["placements"] == {"app": "new"}


def test_a_booking_made_during_a_recovery_is_recovered_too(api, monkeypatch):
    site = Site(api, network({"large": 9, "small": 2}))
    site.book(single(1), algorithm="rba")
    with Pause(monkeypatch, repairing, "recover").holding(partial(site.mark, "down", "large")):
        assert site.book(single(1), algorithm="rba")["plan"]["placements"] == {"app": "large"}

    assert (site.used(), site.audit()) == ({"small": 2}, [])


def test_a_release_during_a_resize_leaks_nothing(api, monkeypatch):
    site = Site(api, network({"a": 9}))
    site.book(single(3))
    booked = site.book(single(1))
    resize = partial(api.put, f"/v1/slices/{booked['id']}", json=single(5))
    with Pause(monkeypatch, resizing_module, "replan").holding(resize) as [resizing]:
        site.release(booked)

    problem(resizing.result(), 409, "already_released")
    assert (site.used(), site.audit()) == ({"a": 3}, [])


def test_of_two_resizes_from_one_etag_only_one_wins(api, monkeypatch):
    site = Site(api, network({"a": 9}))
    path = f"/v1/slices/{site.book(single(1))['id']}"
    resize = partial(api.put, path, headers={"If-Match": api.get(path).headers["etag"]})
    with Pause(monkeypatch, resizing_module, "replan").holding(partial(resize, json=single(5))) as [
        slower
    ]:
        ok(resize(json=single(2)))

    problem(slower.result(), 412, "precondition_failed")
    assert site.used() == {"a": 2}


def test_a_release_during_a_recovery_leaks_nothing(api, monkeypatch):
    site = Site(api, network({"large": 9, "small": 2}))
    booked = site.book(single(1), algorithm="rba")
    with Pause(monkeypatch, repairing, "recover").holding(partial(site.mark, "down", "large")):
        site.release(booked)

    assert (site.read(booked)["state"], site.used(), site.audit()) == ("released", {}, [])


def test_a_solve_that_is_overtaken_every_time_ends_under_the_lock(start, monkeypatch):
    site = Site(start().operator, network({f"n{number}": 9 - number for number in range(5)}))
    rival, embed, solves = start().operator, admit.embed, []

    def overtaken(residual, requests, options):
        outcome = embed(residual, requests, options)
        solves.append(outcome.results[0].placements["app"])
        if len(solves) <= 3:
            ok(site.post("states", {"nodes": {solves[-1]: "down"}}, rival))
        return outcome

    monkeypatch.setattr(admit, "embed", overtaken)
    assert site.book(single(1), algorithm="rba")["plan"]["placements"] == {"app": "n3"}
    assert "ranslice_retries_total 3.0" in site.api.get("/metrics").text


def test_a_failed_commit_never_answers_201(start, monkeypatch):
    service = start(housekeeping_seconds=3600)
    site = Site(service.operator, network({"a": 1}))

    def fail(_session):
        raise OperationalError("COMMIT", None, psycopg.OperationalError("the server is gone"))

    def write_and_break_the_commit(*arguments):
        for session in (SqliteSession, PostgresqlSession):
            patch.setattr(session, "commit", fail)
        return write(*arguments)

    with monkeypatch.context() as patch:
        write = commit.write
        patch.setattr(commit, "write", write_and_break_the_commit)
        answer = site.post("slices", single(1))

    problem(answer, 503, "unavailable")
    assert answer.headers["retry-after"] == "1"
    assert (site.slices(), site.used(), site.audit()) == ([], {}, [])
    site.book(single(1))


def test_a_plan_that_fails_the_verifier_is_a_500_and_is_not_stored(api, monkeypatch):
    site = Site(api, network({"a": 1.25}))
    overbooking = Plan(algorithm="auto", placements={"app": "a"}, routes=[])
    monkeypatch.setattr(admit, "embed", lambda *_: Outcome([overbooking], 1, True, 0))

    assert "1.25" not in problem(site.post("slices", single(2)), 500, "invalid_plan")["detail"]
    assert site.slices() == []


@pytest.fixture
def tampered(start):
    """A full node's ledger row says so, while the service's memory and the plans say 1 of 2."""
    service = start()
    site = Site(service.operator, network({"a": 2}))
    site.book(single(1))
    with service.context.database.writing() as connection:
        connection.execute(update(usage).values(used=2000))
    return site


def test_the_audit_notices_a_ledger_that_differs_from_the_plans(tampered):
    assert tampered.audit() == ["cpu of node 'a': the plans take 1, but the ledger has 2"]


def test_the_database_overrules_a_memory_that_is_wrong(tampered):
    problem(tampered.post("slices", single(1)), 409, "does_not_fit")
