"""The ways in which the database can fail a request, each named in its 503."""

import logging
import sqlite3

import psycopg

from app.model.errors import Unavailable

logger = logging.getLogger(__name__)

_FULL = "its disk is full"
_READ_ONLY = "it is read-only"
_SQLITE_CANNOT_WRITE = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_IOERR: "its file cannot grow, or its disk is failing (disk I/O error)",
}
_POSTGRESQL_CANNOT_WRITE = {"53100": _FULL, "25006": _READ_ONLY}
_POSTGRESQL_LOCK_TIMEOUT = "55P03"


class LockTimeout(Unavailable):
    def __init__(self) -> None:
        super().__init__("Another transaction holds a lock that this needs; try again shortly.")


class CannotWrite(Unavailable):
    """Waiting will not help: an operator must act."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The database cannot be written to: {cause}.")
        self.cause = cause


def as_outage(error: BaseException, *, is_disconnected: bool) -> Unavailable | None:
    """What a driver's error means for the request, or None if the statement was at fault."""
    outage = _classified(error, is_disconnected)
    if outage:
        logger.warning("%s (%s)", outage, error)
    return outage


def _classified(error: BaseException, is_disconnected: bool) -> Unavailable | None:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the high bits only add detail
    state = getattr(error, "sqlstate", "")
    if cause := _SQLITE_CANNOT_WRITE.get(code) or _POSTGRESQL_CANNOT_WRITE.get(state):
        return CannotWrite(cause)
    if code == sqlite3.SQLITE_BUSY or state == _POSTGRESQL_LOCK_TIMEOUT:
        return LockTimeout()
    operational = sqlite3.OperationalError | psycopg.OperationalError | psycopg.InterfaceError
    if is_disconnected or isinstance(error, operational):
        return Unavailable("The database is not available; try again shortly.")
    return None
