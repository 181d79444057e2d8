"""What slices with a start or an end count for against quotas. Writers hold the tenant's lock."""

from collections.abc import Collection, Iterable
from functools import lru_cache

from sqlalchemy import Connection, bindparam, delete, select

from app.model.charge import Charge, TimedCharge
from app.model.slices import Slice
from app.model.window import ALWAYS, Window
from app.store.inserting import NewRows
from app.store.precompiled import fetch
from app.store.tables import timed_charges

_COLUMNS = timed_charges.c
_OVERLAPPING = select(
    _COLUMNS.slice_id, _COLUMNS.first_instant, _COLUMNS.end_instant, _COLUMNS.charge
).where(
    _COLUMNS.tenant == bindparam("tenant"),
    _COLUMNS.end_instant > bindparam("start"),
    _COLUMNS.first_instant < bindparam("end"),
)
_DELETE = delete(timed_charges).where(_COLUMNS.slice_id == bindparam("id"))

# Slices from one template are charged alike.
_charge = lru_cache(maxsize=1024)(Charge.model_validate_json)


def rows_of(booked: Iterable[Slice]) -> NewRows:
    rows = [
        {
            "slice_id": each.id,
            "tenant": each.tenant,
            "first_instant": window.start,
            "end_instant": window.end,
            "charge": Charge.of(each.request).model_dump_json(),
        }
        for each in booked
        if each.tenant and (window := Window.of(each.request)) != ALWAYS
    ]
    return NewRows(timed_charges, rows)


def remove(connection: Connection, booked: Collection[Slice]) -> None:
    if ids := [{"id": s.id} for s in booked if s.tenant and Window.of(s.request) != ALWAYS]:
        connection.execute(_DELETE, ids)


def of(connection: Connection, tenant: str, during: Window = ALWAYS) -> dict[str, TimedCharge]:
    """By slice id."""
    rows = fetch(connection, _OVERLAPPING, {"tenant": tenant, **during._asdict()})
    return {id_: TimedCharge(Window(start, end), _charge(text)) for id_, start, end, text in rows}
