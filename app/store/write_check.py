"""Finds out whether the database can be written to, by writing to it."""

import secrets
from time import monotonic

from sqlalchemy import delete, insert

from app.model.base import new_id
from app.model.errors import Unavailable
from app.store.database import Database
from app.store.deadline import within
from app.store.outages import CannotWrite
from app.store.tables import write_checks

_SECONDS = 0.5
_INTERVAL_SECONDS = 1  # since anyone may ask /readyz, however often
# More than a booking writes. A nearly full disk may still take one small row.
_BYTES_AFTER_A_FAULT = 512 * 1024


def require_writable(database: Database) -> None:
    """Raises Unavailable with the cause. A database that is only busy passes."""
    if not database.write_fault and monotonic() < database.write_checked_at + _INTERVAL_SECONDS:
        return
    database.write_checked_at = monotonic()
    filler = secrets.token_hex(_BYTES_AFTER_A_FAULT // 2) if database.write_fault else ""
    try:
        with within(_SECONDS), database.writing() as connection:
            row = {"id": new_id(), "filler": filler}
            # SQLite would not write a row that is gone by the commit, so it keeps the last.
            if connection.dialect.name == "sqlite":
                connection.execute(delete(write_checks))
            connection.execute(insert(write_checks), row)
            if connection.dialect.name != "sqlite":
                connection.execute(delete(write_checks))
    except CannotWrite:
        raise
    except Unavailable:
        if cause := database.write_fault:
            raise CannotWrite(cause) from None
    else:
        if filler:
            database.write_fault = None
