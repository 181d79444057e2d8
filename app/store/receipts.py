"""The first answer to each idempotency key."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, select

from app.model.base import now
from app.store.inserting import insert_if_new
from app.store.tables import receipts


class Receipt(NamedTuple):
    fingerprint: str
    is_error: bool
    answer: str


_FIND = select(*(receipts.c[field] for field in Receipt._fields)).where(
    receipts.c.caller == bindparam("caller"), receipts.c.key == bindparam("key")
)


def find(connection: Connection, caller: str, key: str) -> Receipt | None:
    row = connection.execute(_FIND, {"caller": caller, "key": key}).first()
    return Receipt(*row) if row else None


def add(connection: Connection, caller: str, key: str, receipt: Receipt) -> bool:
    """Returns False if a simultaneous repeat got there first."""
    values = receipt._asdict()
    return insert_if_new(connection, receipts, caller=caller, key=key, created_at=now(), **values)


def forget_before(connection: Connection, moment: datetime) -> None:
    connection.execute(delete(receipts).where(receipts.c.created_at < moment))
