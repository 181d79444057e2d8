"""The record of changes, and webhooks."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import Unpack

from app.client import options
from app.client.connection import Routes, read, segment
from app.client.errors import Unreachable
from app.model.events import Delivery, Event, EventPage, EventType, NewWebhook, Webhook
from app.model.paging import Page

logger = logging.getLogger(__name__)


class Events(Routes):
    def list(
        self, after: int = 0, *, page_size: int | None = None, **query: Unpack[options.EventFilter]
    ) -> Iterator[Event]:
        """The events so far that come after the one with this id."""
        wanted = {**query, "after": after, "limit": page_size}
        return self._connection.items(EventPage, "/v1/events", wanted, cursor="after")

    def latest(self, **query: Unpack[options.EventFilter]) -> int:
        """The id of the newest event, or 0."""
        return self._connection.get(EventPage, "/v1/events", {**query, "limit": 1}).latest

    def follow(
        self, after: int = 0, *, interval: float = 1, **query: Unpack[options.EventFilter]
    ) -> Iterator[Event]:
        """Like `list`, without end. Once the service has answered, its outages are waited out."""
        has_answered = is_away = False
        while True:
            try:
                for event in self.list(after, **query):
                    after = event.id
                    yield event
                has_answered, is_away = True, False
            except Unreachable as outage:
                if not has_answered:
                    raise
                if not is_away:
                    logger.warning("%s Waiting for it to come back.", outage)
                is_away = True
            time.sleep(interval)


class Webhooks(Routes):
    def create(
        self, url: str, *, types: Sequence[EventType] = (), description: str = ""
    ) -> NewWebhook:
        """Have events from now on sent to `url`: those of these types, or else all."""
        request = {"url": url, "types": types, "description": description}
        return read(NewWebhook, self._connection.send("POST", "/v1/webhooks", request))

    def get(self, id: str) -> Webhook:
        return self._connection.get(Webhook, _path(id))

    def list(self, *, page_size: int | None = None) -> Iterator[Webhook]:
        return self._connection.items(Page[Webhook], "/v1/webhooks", {"limit": page_size})

    def deliveries(
        self, id: str, *, page_size: int | None = None, **query: Unpack[options.DeliveryFilter]
    ) -> Iterator[Delivery]:
        """The events that the receiver has not taken yet."""
        path = f"{_path(id)}/deliveries"
        return self._connection.items(Page[Delivery], path, {**query, "limit": page_size})

    def replay(self, id: str, *, after: int | None = None) -> Webhook:
        """Try again all that is pending or has failed, and send again all after an event."""
        response = self._connection.send("POST", f"{_path(id)}/replays", {"after": after})
        return read(Webhook, response)

    def delete(self, id: str) -> None:
        self._connection.send("DELETE", _path(id))


def _path(id: str) -> str:
    return f"/v1/webhooks/{segment(id)}"
