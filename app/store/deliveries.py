"""Each webhook's queue of events. Writers hold the lock on the webhook's row."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, delete, exists, select, update

from app.model.base import now
from app.model.events import Delivery, DeliveryState, Event
from app.store.inserting import NewRows, insert_all, unless_taken
from app.store.tables import deliveries

_HAS_FAILED = deliveries.c.next_attempt_at.is_(None)


def enqueue(connection: Connection, webhook_id: str, queued: Sequence[Event]) -> None:
    new = {"webhook_id": webhook_id, "attempts": 0, "next_attempt_at": now()}
    rows = [{**new, "position": event.id, "subject": event.subject} for event in queued]
    insert_all(connection, NewRows(deliveries, rows, unless_taken))


def due(connection: Connection, webhook_id: str, most: int) -> dict[int, int]:
    """The attempts so far at each event to send now, by position: at most one of each subject."""
    earlier = deliveries.alias()
    waits_for_earlier = exists().where(
        earlier.c.webhook_id == deliveries.c.webhook_id,
        earlier.c.subject == deliveries.c.subject,
        earlier.c.position < deliveries.c.position,
    )
    query = select(deliveries).filter_by(webhook_id=webhook_id).order_by(deliveries.c.position)
    query = query.where(deliveries.c.next_attempt_at <= now(), ~waits_for_earlier)
    return {row.position: row.attempts for row in connection.execute(query.limit(most))}


def finish(connection: Connection, webhook_id: str, positions: Sequence[int]) -> None:
    statement = delete(deliveries).filter_by(webhook_id=webhook_id)
    connection.execute(statement.where(deliveries.c.position.in_(positions)))


def postpone(
    connection: Connection, webhook_id: str, position: int, error: str, until: datetime | None
) -> None:
    """Note a failed attempt. With no `until`, it is not tried again before a replay."""
    statement = update(deliveries).filter_by(webhook_id=webhook_id, position=position)
    attempts = deliveries.c.attempts + 1
    connection.execute(statement.values(attempts=attempts, last_error=error, next_attempt_at=until))


def retry_all(connection: Connection, webhook_id: str) -> None:
    statement = update(deliveries).filter_by(webhook_id=webhook_id)
    connection.execute(statement.values(attempts=0, next_attempt_at=now()))


def listed(
    connection: Connection, webhook_id: str, state: DeliveryState | None, after: int, most: int
) -> list[Delivery]:
    query = select(deliveries).filter_by(webhook_id=webhook_id).where(deliveries.c.position > after)
    if state is not None:
        query = query.where(_HAS_FAILED if state == "failed" else ~_HAS_FAILED)
    return [
        Delivery(
            event=row.position,
            subject=row.subject,
            state="pending" if row.next_attempt_at else "failed",
            attempts=row.attempts,
            next_attempt_at=row.next_attempt_at,
            last_error=row.last_error,
        )
        for row in connection.execute(query.order_by(deliveries.c.position).limit(most))
    ]
