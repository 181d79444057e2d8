"""The first answer to each idempotency key."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, select, tuple_
from sqlalchemy.exc import IntegrityError

from app.model.base import now
from app.store.inserting import NewRows
from app.store.precompiled import fetch
from app.store.tables import idempotency_keys


class FirstAnswer(NamedTuple):
    fingerprint: str
    is_error: bool
    answer: str


_FORGOTTEN_AT_ONCE = 1000
_FIND = select(*(idempotency_keys.c[field] for field in FirstAnswer._fields)).where(
    idempotency_keys.c.caller == bindparam("caller"), idempotency_keys.c.key == bindparam("key")
)


def find(connection: Connection, caller: str, key: str) -> FirstAnswer | None:
    rows = fetch(connection, _FIND, {"caller": caller, "key": key})
    return FirstAnswer(*rows[0]) if rows else None


def rows_of(answers: Iterable[tuple[str, str, FirstAnswer]]) -> NewRows:
    """For each caller and key. Inserting them fails if a simultaneous repeat got there first."""
    rows = [
        {"caller": caller, "key": key, "created_at": now(), **first._asdict()}
        for caller, key, first in answers
    ]
    return NewRows(idempotency_keys, rows)


def is_key_taken(error: IntegrityError) -> bool:
    # PostgreSQL names the constraint, and SQLite its columns.
    cause = str(error.orig).partition("\n")[0]
    return f'"pk_{idempotency_keys.name}"' in cause or f"{idempotency_keys.name}.key" in cause


def forget_before(connection: Connection, moment: datetime) -> bool:
    """A batch of them, so that no lock is held for long. Returns whether there may be more."""
    key = idempotency_keys.primary_key.columns
    old = select(*key).where(idempotency_keys.c.created_at < moment).limit(_FORGOTTEN_AT_ONCE)
    statement = delete(idempotency_keys).where(tuple_(*key).in_(old))
    return connection.execute(statement).rowcount == _FORGOTTEN_AT_ONCE
