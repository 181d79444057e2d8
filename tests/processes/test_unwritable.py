"""A database that takes no writes is named as such: in each 503, by /readyz, and at the start."""

import resource

import psycopg
import pytest

from app.service.startup import open_context
from app.settings import CannotStart, Settings
from tests.support.databases import postgresql
from tests.support.documents import Site, network, single
from tests.support.service import eventually, ok, problem, running

NO_LIMIT = resource.RLIM_INFINITY


def cause_in(answer):
    return problem(answer, 503, "unavailable")["detail"]


def test_a_file_that_cannot_grow(spawn, databases):
    server = spawn(databases.new("sqlite")).wait_for()
    site = Site(server.api, network({"a": 1000}))
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (2**21, NO_LIMIT))
    booked = 0
    while (answer := site.post("slices", single(1))).is_success:
        booked += 1

    for refusal in (answer, server.api.get("/readyz"), server.api.get("/readyz")):
        assert "cannot grow" in cause_in(refusal)
    assert site.used() == {"a": booked}

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (NO_LIMIT, NO_LIMIT))
    ok(server.api.get("/readyz"))
    site.book(single(1))
    assert (site.used(), site.audit()) == ({"a": booked + 1}, [])


def test_a_start_on_a_read_only_file(spawn, databases):
    url = databases.new("sqlite")
    open_context(Settings(database_url=url)).database.close()
    # Permissions would not stop root.
    server = spawn(f"{url.replace(':///', ':///file:')}?mode=ro&uri=true")

    assert server.process.wait(120) == 1
    assert "The database cannot be written to: it is read-only." in server.output()


def test_a_postgresql_that_turns_read_only(warm):
    def set_read_only(value):
        with psycopg.connect(database.get_uri(), autocommit=True) as connection:
            connection.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
            connection.execute("SELECT pg_reload_conf()")

    with postgresql() as database, running(database.get_uri()) as service:
        site = Site(service.operator, network({"a": 1}))
        set_read_only("on")
        eventually(lambda: not site.api.get("/readyz").is_success)

        for refusal in (site.api.get("/readyz"), site.post("slices", single(1))):
            assert "it is read-only" in cause_in(refusal)
        assert site.used() == {}
        with pytest.raises(CannotStart, match="it is read-only"):
            open_context(Settings(database_url=database.get_uri()))

        set_read_only("off")
        eventually(lambda: site.api.get("/readyz").is_success)
        site.book(single(1))
