"""The database's side of delivering: which events a receiver gets next, and how that went."""

import random
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from app.model.base import new_id, now
from app.model.events import Event
from app.model.queries import LAST_EVENT_ID
from app.service.context import Context
from app.store import deliveries, events, webhooks
from app.store.webhooks import Receiver

_QUEUED_AT_ONCE = 500
_SENT_AT_ONCE = 8
_LONGEST_BACKOFF_SECONDS = 3600


class Dispatch(NamedTuple):
    receiver: Receiver
    event: Event
    attempts: int


class Outbox:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._holder = new_id()
        # Outlasts a round of attempts. After a crash, others wait this long to take over.
        self._lease = timedelta(seconds=context.settings.webhook_timeout_seconds + 3)

    def webhooks_with_work(self) -> list[str]:
        database = self._context.database
        with database.reading() as connection:
            receivers = webhooks.unleased(connection)
        if not receivers:
            return []
        events.assign_positions(database)
        with database.reading() as connection:
            latest = events.latest(connection)
            return [
                receiver.id
                for receiver in receivers
                if receiver.queued_through < latest or deliveries.due(connection, receiver.id, 1)
            ]

    def lease_next(self, webhook_id: str) -> list[Dispatch]:
        """Lease the webhook, and return what to send now. With nothing to send, the lease ends."""
        with self._context.database.writing() as connection:
            receiver = webhooks.lease(connection, webhook_id, self._holder, self._lease)
            if receiver is None:
                return []
            limit = self._context.page_limit(_QUEUED_AT_ONCE)
            if new_events := events.after(connection, receiver.queued_through, limit).items:
                wanted = list(filter(receiver.wants, new_events))
                deliveries.enqueue(connection, webhook_id, wanted)
                has_all = bool(wanted) and receiver.notification is not None
                through = LAST_EVENT_ID if has_all else new_events[-1].id
                webhooks.set_queued_through(connection, webhook_id, through)
            attempts = deliveries.due(connection, webhook_id, _SENT_AT_ONCE)
            if not attempts:
                webhooks.end_lease(connection, webhook_id, self._holder)
            due = events.at(connection, list(attempts))
            return [Dispatch(receiver, event, attempts[event.id]) for event in due]

    def record_attempts(self, dispatches: Sequence[Dispatch], errors: Sequence[str | None]) -> None:
        """Note how each attempt went; None is success."""
        webhook_id = dispatches[0].receiver.id
        with self._context.database.writing() as connection:
            if webhooks.lease(connection, webhook_id, self._holder, self._lease) is None:
                return  # whoever took over sends them again
            taken = []
            for (_, event, attempts), error in zip(dispatches, errors, strict=True):
                if error is None:
                    taken.append(event.id)
                else:
                    until = self._next_attempt(attempts + 1)
                    deliveries.postpone(connection, webhook_id, event.id, error, until)
            deliveries.finish(connection, webhook_id, taken)
            webhooks.count_delivered(connection, webhook_id, len(taken))
            receiver, _, attempts = dispatches[0]
            if receiver.notification and (taken or self._next_attempt(attempts + 1) is None):
                webhooks.remove(connection, webhook_id)  # and with it the sink's token

    def _next_attempt(self, failures: int) -> datetime | None:
        settings = self._context.settings
        if failures >= settings.webhook_attempts:
            return None
        doubled = settings.webhook_backoff_seconds * 2 ** min(failures - 1, 40)
        seconds = min(doubled, _LONGEST_BACKOFF_SECONDS) * random.uniform(1, 1.2)
        return now() + timedelta(seconds=seconds)
