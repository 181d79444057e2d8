"""The record of changes, and the webhooks that carry it elsewhere."""

from typing import Annotated, Any, Literal

from pydantic import Field

from app.model.access import Actor
from app.model.base import Answer, Document, Moment, Text, Whole, is_none
from app.model.paging import Page, Paging
from app.model.queries import LAST_EVENT_ID

EventType = Literal[
    "slice.booked",
    "slice.confirmed",
    "slice.started",
    "slice.resized",
    "slice.moved",
    "slice.degraded",
    "slice.healed",
    "slice.unprotected",
    "slice.protected",
    "slice.preempted",
    "slice.returned",
    "slice.released",
    "slice.expired",
    "slice.lapsed",
    "slice.coverage_changed",
    "radio.policies_changed",
    "substrate.created",
    "substrate.replaced",
    "substrate.states_changed",
    "substrate.deleted",
    "template.saved",
    "template.deleted",
    "tenant.saved",
    "tenant.deleted",
    "key.created",
    "key.revoked",
    "webhook.created",
    "webhook.replayed",
    "webhook.deleted",
    "order.created",
    "order.finished",
]


class Event(Answer):
    id: int = Field(description="Its place in the record; pass the last one seen as `after`.")
    uuid: str = Field(description="The id of its CloudEvent.")
    type: str = Field(examples=["slice.booked"])
    time: Moment
    subject: str = Field(description="The id or name of what changed.")
    substrate: str | None
    tenant: str | None
    data: dict[str, Any]
    actor: Actor | None = Field(default=None, exclude_if=is_none)


class EventPage(Page[Event]):
    latest: int = Field(description="The id of the newest event that matches, pruned or not; or 0.")


class WebhookRequest(Document):
    url: Text = Field(description="Its host must be on RANSLICE_WEBHOOK_HOSTS.")
    types: list[EventType] = Field(default_factory=list, description="All of them by default.")
    description: Text = ""


class Webhook(Answer):
    id: str
    url: str
    types: list[str]
    description: str
    created_at: Moment
    delivered: int
    pending: int
    failed: int


class NewWebhook(Webhook):
    secret: str = Field(description="Verifies the signatures. It is shown this once.")


DeliveryState = Literal["pending", "failed"]


class Delivery(Answer):
    """An event that a receiver has not taken yet."""

    event: int
    subject: str
    state: DeliveryState
    attempts: int
    next_attempt_at: Moment | None
    last_error: str | None


class DeliveryFilter(Paging):
    state: DeliveryState | None = None


class Replay(Document):
    after: Annotated[int, Field(strict=True, ge=0, le=LAST_EVENT_ID), Whole] | None = Field(
        default=None, description="Also send again every event after this one."
    )
