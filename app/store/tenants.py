"""Tenants, and what each has used of its quota."""

import time
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, select, update

from app.model.access import Quota
from app.model.base import now
from app.model.charge import Charge
from app.store.inserting import insert_if_new
from app.store.tables import tenants


class Account(NamedTuple):
    name: str
    quota: Quota | None
    used: Charge  # by all its live slices, whenever they run
    timed: Charge  # by those of them that have a start or an end
    timed_log: str  # the latest changes to those, as JSON
    deleted: bool  # its name stays taken, or a new tenant would see its history
    created_at: datetime


class TenantLocked(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(f"Another transaction holds the lock of the tenant '{name}'")
        self.name = name


_LOCK_TRIES, _LOCK_PAUSE_SECONDS = 20, 0.005
_FIND = select(tenants).where(tenants.c.name == bindparam("tenant"))
_LOCK = _FIND.with_for_update()
_LOCK_IF_FREE = _FIND.with_for_update(skip_locked=True)
_UPDATE = update(tenants).where(tenants.c.name == bindparam("tenant"))


def find(connection: Connection, name: str, *, lock: bool = False) -> Account | None:
    """Lock a tenant after its substrate, never before, or two writers may deadlock."""
    row = connection.execute(_LOCK if lock else _FIND, {"tenant": name}).first()
    return _account(row) if row else None


def lock_promptly(connection: Connection, name: str) -> Account:
    """For a writer that holds a substrate's lock: all who need that would wait along with it.

    The tenant must exist. Raises TenantLocked if its lock does not come free at once.
    """
    for _ in range(_LOCK_TRIES):
        if row := connection.execute(_LOCK_IF_FREE, {"tenant": name}).first():
            return _account(row)
        time.sleep(_LOCK_PAUSE_SECONDS)
    raise TenantLocked(name)


def lock_name(name: str) -> str:
    """For `Database.writing`."""
    return f"tenants/{name}"


def create(connection: Connection, name: str) -> bool:
    used = Charge().model_dump_json()
    return insert_if_new(connection, tenants, name=name, used=used, deleted=False, created_at=now())


def save(connection: Connection, account: Account) -> None:
    values = {
        "quota": account.quota and account.quota.model_dump_json(),
        "used": account.used.model_dump_json(),
        "timed": account.timed.model_dump_json(),
        "timed_log": account.timed_log,
        "deleted": account.deleted,
    }
    connection.execute(_UPDATE, {"tenant": account.name, **values})


def listed(connection: Connection, after: str | None, most: int) -> list[Account]:
    query = select(tenants).where(~tenants.c.deleted, tenants.c.name > (after or ""))
    return [_account(r) for r in connection.execute(query.order_by(tenants.c.name).limit(most))]


def _account(row: Row[Any]) -> Account:
    quota = row.quota and Quota.model_validate_json(row.quota)
    used, timed = Charge.model_validate_json(row.used), Charge.model_validate_json(row.timed)
    return Account(row.name, quota, used, timed, row.timed_log, row.deleted, row.created_at)
