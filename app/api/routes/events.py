from typing import Annotated

from fastapi import APIRouter, Depends, Query

from app.api.bodies import JsonBody
from app.api.callers import OPERATOR_AND_NO_READER, OPERATOR_ONLY, Anyone
from app.api.openapi import raises
from app.api.parameters import PathId, Service
from app.model.errors import CursorPruned
from app.model.events import (
    Delivery,
    DeliveryFilter,
    EventPage,
    NewWebhook,
    Replay,
    Webhook,
    WebhookRequest,
)
from app.model.paging import Page, Paging
from app.model.queries import EventFilter
from app.service.webhooks import events, registry

router = APIRouter(prefix="/v1", tags=["events"])

_WEBHOOK = JsonBody(
    WebhookRequest, {"failures": {"url": "http://127.0.0.1:9000/hook", "types": ["slice.degraded"]}}
)
_REPLAY = JsonBody(Replay, {"what failed": {}, "all after an event": {"after": 0}}, required=False)


@router.get("/events", openapi_extra=raises(CursorPruned))
def list_events(
    service: Service, caller: Anyone, wanted: Annotated[EventFilter, Query()]
) -> EventPage:
    """Every change, in order. Following `after` skips none. A tenant sees those of its own."""
    return events.list_events(service, caller, wanted)


@router.post("/webhooks", status_code=201, dependencies=OPERATOR_ONLY)
def create_webhook(
    service: Service, request: Annotated[WebhookRequest, Depends(_WEBHOOK)]
) -> NewWebhook:
    """Have events from now on sent as signed CloudEvents."""
    return registry.create_webhook(service, request)


@router.get("/webhooks", dependencies=OPERATOR_AND_NO_READER)
def list_webhooks(service: Service, paging: Annotated[Paging, Query()]) -> Page[Webhook]:
    return registry.list_webhooks(service, paging)


@router.get("/webhooks/{id}", dependencies=OPERATOR_AND_NO_READER)
def get_webhook(service: Service, id: PathId) -> Webhook:
    return registry.get_webhook(service, id)


@router.delete("/webhooks/{id}", status_code=204, dependencies=OPERATOR_ONLY)
def delete_webhook(service: Service, id: PathId) -> None:
    registry.delete_webhook(service, id)


@router.get("/webhooks/{id}/deliveries", dependencies=OPERATOR_AND_NO_READER)
def list_deliveries(
    service: Service, id: PathId, wanted: Annotated[DeliveryFilter, Query()]
) -> Page[Delivery]:
    """The events that the receiver has not taken yet, with the last error of each."""
    return registry.list_deliveries(service, id, wanted)


@router.post(
    "/webhooks/{id}/replays", dependencies=OPERATOR_ONLY, openapi_extra=raises(CursorPruned)
)
def replay_webhook(
    service: Service, id: PathId, body: Annotated[Replay, Depends(_REPLAY)]
) -> Webhook:
    """Try again now, with a fresh count of attempts, all that is pending or has failed."""
    return registry.replay(service, id, body)
