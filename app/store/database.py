"""Transactions. Never open one inside another: that can exhaust the pool."""

import logging
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any
from weakref import WeakValueDictionary

from sqlalchemy import Connection, exc, func, select

from app.model.errors import Unavailable
from app.store.engines import connect

logger = logging.getLogger(__name__)


class Database:
    def __init__(self, url: str, pool_size: int = 10) -> None:
        self.engine = connect(url, pool_size)
        self._is_sqlite = self.engine.dialect.name == "sqlite"
        self._readers = self._autocommit = self.engine
        if not self._is_sqlite:
            self._readers = self.engine.execution_options(isolation_level="REPEATABLE READ")
            self._autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._writers = self.engine.execution_options(writes=True)
        self._queues: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._queues_lock = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot of the database."""
        with _outage_as_unavailable(), self._readers.begin() as connection:
            yield connection

    @contextmanager
    def reading_without_snapshot(self) -> Iterator[Connection]:
        """For reads that need not agree with each other. It saves two round trips."""
        with _outage_as_unavailable(), self._autocommit.connect() as connection:
            yield connection

    @contextmanager
    def writing(self, substrate: str | None = None) -> Iterator[Connection]:
        """A transaction, durable once the block ends. Name the substrate that it will lock.

        This process's writers queue here first, so that those who wait hold no connection.
        """
        queue_name = "the file" if self._is_sqlite else substrate
        turn = nullcontext() if queue_name is None else self._queue(queue_name)
        with turn, _outage_as_unavailable(), self._writers.begin() as connection:
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def _queue(self, name: str) -> Any:
        with self._queues_lock:
            return self._queues.setdefault(name, threading.Lock())


def take_lock(connection: Connection, name: str) -> None:
    """Exclude other writers that take this lock, until the transaction ends."""
    if connection.dialect.name == "postgresql":  # on SQLite, a writer excludes all others
        key = zlib.crc32(f"ranslice/{name}".encode())
        connection.execute(select(func.pg_advisory_xact_lock(key)))


@contextmanager
def _outage_as_unavailable() -> Iterator[None]:
    try:
        yield
    except (exc.DBAPIError, exc.TimeoutError, sqlite3.OperationalError) as error:
        is_outage = not isinstance(error, exc.DBAPIError) or (
            error.connection_invalidated
            or isinstance(error, exc.OperationalError | exc.InterfaceError)
        )
        if not is_outage:
            raise
        cause = getattr(error, "orig", error)
        logger.warning("The database is not available: %s", cause)
        raise Unavailable("The database is not available; try again shortly.") from cause
