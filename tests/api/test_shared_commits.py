"""Bookings that queue for one substrate share a transaction, but not an answer."""

import sqlite3
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import httpx
import pytest
from sqlalchemy.exc import OperationalError

from app.service.transactions import commit
from tests.support.documents import Site, network, single
from tests.support.pausing import Pause
from tests.support.service import eventually


@pytest.fixture
def site(api):
    return Site(api, network({"a": 5}))


@pytest.fixture
def queued(service, site, monkeypatch):
    """Queues the calls up, in order, behind one booking of 1 cpu. Returns their answers."""

    def run(*calls):
        queue = service.context.commit_queues.to(site.name)
        first = partial(site.book, single(1))
        with (
            ThreadPoolExecutor(len(calls)) as pool,
            Pause(monkeypatch, commit, "write").holding(first),
        ):
            waiting = []
            for call in calls:
                waiting.append(pool.submit(call))
                eventually(lambda: len(queue.waiting()) == len(waiting))
        return [each.result() for each in waiting]

    return run


def statuses(answers):
    return [answer.status_code for answer in answers]


def test_those_that_fit_commit_as_one_and_the_one_between_them_is_refused(site, queued):
    before = site.residual()["generation"]
    answers = queued(*(partial(site.post, "slices", single(cpu)) for cpu in (2, 3, 1, 1)))

    assert statuses(answers) == [201, 409, 201, 201]
    assert site.residual()["generation"] == before + 2
    assert (len(site.slices()), site.used(), site.audit()) == (4, {"a": 5}, [])


def test_one_over_its_quota_takes_no_other_with_it(service, site, queued):
    _, tenant = service.tenant(slices=1)
    callers = (site.api, tenant, tenant, site.api)
    answers = queued(*(partial(site.post, "slices", single(1), each) for each in callers))

    assert statuses(answers) == [201, 201, 409, 201]
    assert (site.used(), site.audit()) == ({"a": 4}, [])


def test_one_whose_client_has_left_is_not_booked_with_the_others(site, queued):
    has_left = threading.Event()

    def leave():
        with pytest.raises(httpx.ReadTimeout):
            site.api.post(f"{site.path}/slices", json=single(2), timeout=1)
        has_left.set()

    def book_afterwards():
        has_left.wait(30)
        return site.book(single(1))

    queued(partial(site.book, single(1)), leave, book_afterwards)
    assert (site.used(), site.audit()) == ({"a": 3}, [])


def test_repeats_of_one_key_book_once(site, queued):
    key = {"Idempotency-Key": site.name}
    repeat = partial(site.api.post, f"{site.path}/slices", json=single(1), headers=key)
    answers = queued(repeat, repeat, repeat)

    assert list(Counter(answer.json()["id"] for answer in answers).values()) == [3]
    assert (site.used(), site.audit()) == ({"a": 2}, [])


def test_when_their_transaction_is_lost_none_is_told_201(site, queued, monkeypatch):
    write, calls = commit.write, count(1)

    def second_fails(*arguments):
        state = write(*arguments)
        if next(calls) == 2:
            raise OperationalError("COMMIT", None, sqlite3.OperationalError("the disk is gone"))
        return state

    monkeypatch.setattr(commit, "write", second_fails)
    assert statuses(queued(*[partial(site.post, "slices", single(1))] * 3)) == [503] * 3
    assert (site.used(), site.audit()) == ({"a": 1}, [])
