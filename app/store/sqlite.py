"""SQLite, set up for durable commits."""

import sqlite3
from time import monotonic
from typing import cast

from sqlalchemy import URL, Engine, NullPool, create_engine

from app.store.deadline import Deadline
from app.store.sessions import CONNECT_SECONDS, Mode, Session


def sqlite_engine(url: URL) -> Engine:
    return create_engine(
        url,
        connect_args={"timeout": CONNECT_SECONDS, "check_same_thread": False},
        isolation_level="AUTOCOMMIT",
        poolclass=NullPool,
        hide_parameters=True,
    )


class SqliteSession(Session):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine.connect())
        self._driver = cast(sqlite3.Connection, self.connection.connection.dbapi_connection)
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            self._driver.execute(f"PRAGMA {pragma}")

    def begin(self, mode: Mode, deadline: Deadline) -> None:
        self._driver.execute(f"PRAGMA busy_timeout={round(deadline.left * 1000)}")
        if mode == "reading":
            self._driver.execute("BEGIN")
        elif mode == "writing":
            # Upgrading a read to a write fails at once if another writes; IMMEDIATE waits instead.
            start = monotonic()
            try:
                self._driver.execute("BEGIN IMMEDIATE")
            finally:
                deadline.count_wait(start)

    def commit(self) -> None:
        self._driver.execute("COMMIT")

    def roll_back(self) -> None:
        self._driver.rollback()

    @property
    def is_open(self) -> bool:
        return not self.connection.invalidated
