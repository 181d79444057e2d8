"""Webhooks, and the lease that lets one process at a time deliver for each."""

import json
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, delete, func, insert, or_, select, update

from app.model.base import new_id, now
from app.model.events import Event, Webhook, WebhookRequest
from app.store.tables import deliveries, webhooks


class Notification(NamedTuple):
    """All that a CAMARA sink gets. Its webhook sends this for `slice.booked`, and then ends."""

    slice_id: str
    headers: dict[str, str]
    data: dict[str, Any]


class Receiver(NamedTuple):
    id: str
    url: str
    secret: str
    types: list[str]
    queued_through: int
    notification: Notification | None

    def wants(self, event: Event) -> bool:
        is_its_subject = self.notification is None or self.notification.slice_id == event.subject
        return is_its_subject and (not self.types or event.type in self.types)


_OUTSTANDING = select(func.count()).where(deliveries.c.webhook_id == webhooks.c.id)
_WITH_COUNTS = select(
    webhooks,
    _OUTSTANDING.where(deliveries.c.next_attempt_at.is_not(None))
    .scalar_subquery()
    .label("pending"),
    _OUTSTANDING.where(deliveries.c.next_attempt_at.is_(None)).scalar_subquery().label("failed"),
)


def add(connection: Connection, request: WebhookRequest, secret: str, position: int) -> str:
    """Register a receiver of the events after `position`."""
    webhook_id = new_id()
    row = {**dict(request), "types": json.dumps(request.types), "id": webhook_id, "secret": secret}
    start = {"queued_through": position, "delivered": 0, "created_at": now()}
    connection.execute(insert(webhooks), row | start)
    return webhook_id


def add_sink(connection: Connection, url: str, notification: Notification, position: int) -> None:
    description = f"The CAMARA sink of the slice {notification.slice_id}"
    request = WebhookRequest(url=url, types=["slice.booked"], description=description)
    statement = update(webhooks).filter_by(id=add(connection, request, "", position))
    connection.execute(statement.values(notification=json.dumps(notification)))


def find(connection: Connection, webhook_id: str, *, lock: bool = False) -> Webhook | None:
    query = _WITH_COUNTS.where(webhooks.c.id == webhook_id)
    row = connection.execute(query.with_for_update(of=webhooks) if lock else query).first()
    return _webhook(row) if row else None


def listed(connection: Connection, after: str | None, most: int) -> list[Webhook]:
    query = _WITH_COUNTS.where(webhooks.c.id > (after or "")).order_by(webhooks.c.id).limit(most)
    return [_webhook(row) for row in connection.execute(query)]


def remove(connection: Connection, webhook_id: str) -> None:
    connection.execute(delete(webhooks).filter_by(id=webhook_id))


def unleased(connection: Connection) -> list[Receiver]:
    is_free = or_(webhooks.c.leased_until.is_(None), webhooks.c.leased_until < now())
    return [_receiver(row) for row in connection.execute(select(webhooks).where(is_free))]


def lease(connection: Connection, webhook_id: str, holder: str, span: timedelta) -> Receiver | None:
    """Take or extend the lease, and lock the row. Returns None if another holds it."""
    moment, until = now(), webhooks.c.leased_until
    may_take = or_(until.is_(None), until < moment, webhooks.c.leased_to == holder)
    statement = update(webhooks).filter_by(id=webhook_id).where(may_take).returning(webhooks)
    row = connection.execute(statement.values(leased_to=holder, leased_until=moment + span)).first()
    return _receiver(row) if row else None


def end_lease(connection: Connection, webhook_id: str, holder: str) -> None:
    statement = update(webhooks).filter_by(id=webhook_id, leased_to=holder)
    connection.execute(statement.values(leased_to=None, leased_until=None))


def set_queued_through(connection: Connection, webhook_id: str, position: int) -> None:
    connection.execute(update(webhooks).filter_by(id=webhook_id).values(queued_through=position))


def rewind(connection: Connection, webhook_id: str, position: int) -> None:
    is_ahead = webhooks.c.queued_through > position
    statement = update(webhooks).filter_by(id=webhook_id).where(is_ahead)
    connection.execute(statement.values(queued_through=position))


def count_delivered(connection: Connection, webhook_id: str, count: int) -> None:
    statement = update(webhooks).filter_by(id=webhook_id)
    connection.execute(statement.values(delivered=webhooks.c.delivered + count))


def _webhook(row: Row[Any]) -> Webhook:
    return Webhook.model_validate({**row._mapping, "types": json.loads(row.types)})


def _receiver(row: Row[Any]) -> Receiver:
    types, notification = (
        json.loads(row.types),
        row.notification and Notification(*json.loads(row.notification)),
    )
    return Receiver(row.id, row.url, row.secret, types, row.queued_through, notification)
