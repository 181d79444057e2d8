"""Transactions. Never open one inside another: that can exhaust the pool.

Every wait in here ends at the request's deadline, with `Unavailable`.
"""

import logging
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from math import inf

import psycopg
from sqlalchemy import URL, Connection, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from app.settings import DEADLINE_SECONDS, PAUSED_REPLICA_SECONDS, CannotStart
from app.store import postgresql, sqlite
from app.store.deadline import Deadline, request_deadline
from app.store.lock_queue import LockQueues
from app.store.outages import CannotWrite, as_outage
from app.store.sessions import Mode, Pool, Session

logger = logging.getLogger(__name__)

DRIVER_ERRORS = (DBAPIError, sqlite3.Error, psycopg.Error)


class Database:
    def __init__(
        self,
        url: str,
        pool_size: int = 10,
        deadline_seconds: float = DEADLINE_SECONDS,
        paused_replica_seconds: float = PAUSED_REPLICA_SECONDS,
    ) -> None:
        parsed = _parsed(url)
        self._is_sqlite = parsed.get_backend_name() == "sqlite"
        self._heartbeat = None
        connect: Callable[[], Session]
        if self._is_sqlite:
            self.engine = sqlite.sqlite_engine(parsed)
            connect = partial(sqlite.SqliteSession, self.engine)
        else:
            self.engine = postgresql.postgresql_engine(parsed)
            self._heartbeat = postgresql.Heartbeat(paused_replica_seconds)
            connect = partial(postgresql.PostgresqlSession, self.engine, self._heartbeat)
        self._pool = Pool(connect, pool_size)
        self._deadline_seconds = deadline_seconds
        self._queues = LockQueues[None]()
        # The cause of the last CannotWrite, until write_check.py finds that it is over.
        self.write_fault: str | None = None
        self.write_checked_at = -inf

    def deadline(self) -> Deadline:
        """That of the current request, or else a new one."""
        return request_deadline.get() or Deadline(self._deadline_seconds)

    def reading(self) -> AbstractContextManager[Connection]:
        """One snapshot of the database."""
        return self._connection("reading", self.deadline())

    def reading_without_snapshot(self) -> AbstractContextManager[Connection]:
        """For reads that need not agree with each other. It saves two round trips."""
        return self._connection("statements", self.deadline())

    @contextmanager
    def writing(self, locking: str | None = None) -> Iterator[Connection]:
        """A transaction, durable once the block ends.

        Name what it will lock: a substrate, or such as `tenants/acme`. This process's writers
        queue by that name first, so that a stuck lock ties up one connection and not the pool.
        """
        deadline = self.deadline()
        name = "the file" if self._is_sqlite else locking
        turn = nullcontext() if name is None else self._queues.to(name).turn(None, deadline)
        with turn, self._connection("writing", deadline) as connection:
            yield connection

    def end_stalled_transactions(self) -> None:
        """Free the locks of paused replicas that the server's own timeout does not cover."""
        if self._heartbeat:
            with self.reading_without_snapshot() as connection:
                seconds = self._heartbeat.pause_seconds
                if count := postgresql.end_stalled_transactions(connection, seconds):
                    logger.warning("Ended %d transactions of a replica that seems paused", count)

    def close(self) -> None:
        if self._heartbeat:
            self._heartbeat.stop()
        self._pool.close()

    @contextmanager
    def _connection(self, mode: Mode, deadline: Deadline) -> Iterator[Connection]:
        session = None
        try:
            session = self._pool.take(deadline)
            try:
                session.begin(mode, deadline)
                yield session.connection
                if mode != "statements":
                    session.commit()
            except BaseException:
                _roll_back_or_close(session)
                raise
        except DRIVER_ERRORS as error:
            cause = getattr(error, "orig", error)
            outage = as_outage(cause, is_disconnected=bool(session and not session.is_open))
            if outage is None:
                raise
            if isinstance(outage, CannotWrite):
                self.write_fault = outage.cause
            raise outage from cause
        finally:
            if session:
                self._pool.give_back(session)


def take_lock(connection: Connection, name: str) -> None:
    """Exclude other writers that take this lock, until the transaction ends."""
    if connection.dialect.name == "postgresql":  # on SQLite, a writer excludes all others
        key = zlib.crc32(f"ranslice/{name}".encode())
        connection.execute(select(func.pg_advisory_xact_lock(key)))


def _roll_back_or_close(session: Session) -> None:
    try:
        session.roll_back()
    except DRIVER_ERRORS:
        session.close()


def _parsed(database_url: str) -> URL:
    advice = "RANSLICE_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        url = make_url(database_url)
    except (ArgumentError, ValueError):
        raise CannotStart(advice) from None
    if url.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise CannotStart(advice)
    if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
        raise CannotStart(f"A database in memory would lose its bookings; {advice}")
    return url
