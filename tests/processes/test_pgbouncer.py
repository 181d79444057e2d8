from functools import partial

import psycopg

from tests.support.databases import postgresql
from tests.support.documents import Site, network, single
from tests.support.pgbouncer import pgbouncer
from tests.support.service import all_at_once, ok


def test_the_service_works_behind_pgbouncer_and_leaves_nothing_in_its_sessions(spawn):
    with postgresql() as database, pgbouncer(database) as url:
        server = spawn(url).wait_for()
        site = Site(server.api, network({"a": 100, "b": 100}))

        def book_and_release(client):
            for turn in range(10):
                key = {"Idempotency-Key": f"{client}-{turn}"}
                booked = ok(site.post("slices", single(1), headers=key), 201)
                if turn:
                    site.release(site.read(booked))

        all_at_once([partial(book_and_release, client) for client in range(8)])
        site.mark("down", "a")

        assert (site.used(), site.audit()) == ({"b": 8}, [])
        events = ok(server.api.get("/v1/events?limit=1000"))["items"]
        assert sum(each["type"] == "slice.booked" for each in events) == 80
        assert [line for line in server.log() if line["level"] != "info"] == []
        left = """SELECT name FROM pg_prepared_statements UNION SELECT name FROM pg_settings
                  WHERE source = 'session' AND name LIKE '%timeout'"""
        with psycopg.connect(url, autocommit=True, prepare_threshold=None) as neighbour:
            assert [neighbour.execute(left).fetchall() for _ in range(6)] == [[]] * 6
