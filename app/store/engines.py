"""Connections to SQLite and PostgreSQL, set up for durable commits and quick failure."""

import select
import sqlite3
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DisconnectionError

from app.settings import CannotStart

# How long a request waits for a connection, or for SQLite's write lock, before its 503.
PATIENCE_SECONDS = 30

_POSTGRESQL_DEFAULTS = {
    "application_name": "ranslice",
    "client_encoding": "utf8",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "tcp_user_timeout": "10000",
}


def connect(database_url: str, pool_size: int) -> Engine:
    url = _parsed(database_url)
    pool = {"pool_size": pool_size, "max_overflow": 0, "pool_timeout": PATIENCE_SECONDS}
    if url.get_backend_name() == "sqlite":
        arguments = {"timeout": PATIENCE_SECONDS, "check_same_thread": False}
        engine = create_engine(url, connect_args=arguments, hide_parameters=True, **pool)
        event.listen(engine, "connect", _set_up_sqlite)
        event.listen(engine, "begin", _begin_sqlite)
    else:
        url = url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_DEFAULTS, **url.query})
        engine = create_engine(url, isolation_level="READ COMMITTED", hide_parameters=True, **pool)
        event.listen(engine, "connect", _set_up_postgresql)
        event.listen(engine, "checkout", _replace_if_closed)
    return engine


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


def _set_up_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    connection.isolation_level = None  # the driver would begin too late; see _begin_sqlite
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # Upgrading a read to a write fails at once if another writes; BEGIN IMMEDIATE waits instead.
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")


def _set_up_postgresql(connection: Any, _record: Any) -> None:
    # A replica that freezes while it holds a substrate's lock must not hold it for ever.
    connection.execute("SET idle_in_transaction_session_timeout = '120s'")
    connection.commit()


def _replace_if_closed(connection: Any, _record: Any, _proxy: Any) -> None:
    """Data on an idle connection means that the server closed it, so no ping is needed."""
    poll = select.poll()
    poll.register(connection, select.POLLIN)
    if poll.poll(0):
        raise DisconnectionError
