"""The record of changes.

An event is written in its change's transaction, with no position. Transactions commit out of
order, so a number drawn inside one could appear behind a reader's cursor. Positions are therefore
assigned afterwards, by one writer at a time, to events that have committed.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, func, select, update

from app.model.access import Actor
from app.model.base import new_id, now
from app.model.events import Event, EventType
from app.store import actors
from app.store.database import Database, take_lock
from app.store.inserting import NewRows, insert_all
from app.store.paging import Found, PageLimit, read_page
from app.store.tables import events, pruned_events

POSITIONS_LOCK = "event positions"

_POSITIONS_AT_ONCE = 2000
_UNPOSITIONED = select(events.c.number).where(events.c.position.is_(None)).order_by(events.c.number)
_ASSIGN_POSITION = update(events).where(events.c.number == bindparam("event"))


class NewEvent(NamedTuple):
    type: EventType
    subject: str
    data: Mapping[str, Any] = {}
    substrate: str | None = None
    tenant: str | None = None  # who may see it, besides the operator
    actor: Actor | None = None  # by default the current one


def record(connection: Connection, *new_events: NewEvent) -> None:
    insert_all(connection, rows_of(new_events))


def rows_of(new_events: Sequence[NewEvent]) -> NewRows:
    rows = [
        {
            **each._asdict(),
            "data": json.dumps(each.data),
            "uuid": new_id(),
            "created_at": now(),
            "actor": actors.to_column(each.actor or actors.current_actor.get()),
        }
        for each in new_events
    ]
    return NewRows(events, rows)


def assign_positions(database: Database) -> None:
    """Make all that has committed so far visible to readers."""
    with database.reading_without_snapshot() as connection:
        waiting = connection.execute(_UNPOSITIONED.limit(1)).first() is not None
    while waiting:
        with database.writing(POSITIONS_LOCK) as connection:
            take_lock(connection, POSITIONS_LOCK)
            numbers = connection.scalars(_UNPOSITIONED.limit(_POSITIONS_AT_ONCE)).all()
            if numbers:
                positions = enumerate(numbers, latest(connection) + 1)
                rows = [{"event": number, "position": at} for at, number in positions]
                connection.execute(_ASSIGN_POSITION, rows)
        waiting = len(numbers) == _POSITIONS_AT_ONCE


def latest(connection: Connection, **equal: str) -> int:
    query = select(func.max(events.c.position)).where(events.c.position.is_not(None))
    return max(
        connection.scalar(query.filter_by(**equal)) or 0, pruned_through(connection, **equal)
    )


def pruned_through(connection: Connection, **equal: str) -> int:
    """The last position that was pruned, or 0. Of the filters, it does not know `subject`."""
    known = {column: value for column, value in equal.items() if column != "subject"}
    return connection.scalar(select(func.max(pruned_events.c.position)).filter_by(**known)) or 0


def after(connection: Connection, position: int, limit: PageLimit, **equal: str) -> Found[Event]:
    query = select(events).filter_by(**equal).where(events.c.position > position)
    return read_page(connection, query.order_by(events.c.position), limit, _event, events.c.data)


def at(connection: Connection, positions: Sequence[int]) -> list[Event]:
    known = events.c.position.is_not(None)  # lets SQLite use the partial index
    query = select(events).where(known, events.c.position.in_(positions))
    return [_event(row) for row in connection.execute(query.order_by(events.c.position))]


def _event(row: Row[Any]) -> Event:
    renamed = {"id": row.position, "time": row.created_at, "data": json.loads(row.data)}
    return Event.model_validate({**row._mapping, **renamed, "actor": actors.from_column(row.actor)})
