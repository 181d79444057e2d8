"""Registers webhooks, shows what they have not delivered, and replays it."""

import httpx
from sqlalchemy import Connection

from app.formats.cloudevents import new_secret
from app.model.errors import InvalidInput, NotFound
from app.model.events import Delivery, DeliveryFilter, NewWebhook, Replay, Webhook, WebhookRequest
from app.model.paging import Page, Paging, page_of
from app.service.context import Context
from app.service.webhooks.events import resume_after
from app.settings import Settings
from app.store import deliveries, events, webhooks
from app.store.events import NewEvent


def why_not_allowed(url: str, settings: Settings) -> str | None:
    """Say why events may not go to this URL, or None if they may."""
    try:
        parsed = httpx.URL(url)  # the sender's own parser, so that both see the same host
        host = parsed.raw_host.decode()
    except (httpx.InvalidURL, ValueError) as invalid:
        return f"is not a URL: {invalid}"
    if parsed.scheme not in ("http", "https") or not host:
        return "must start with http:// or https:// and a host"
    if parsed.userinfo:
        return "must hold no user or password; receivers verify the signature instead"
    port = {"http": 80, "https": 443}[parsed.scheme] if parsed.port is None else parsed.port
    if not 0 < port < 2**16:
        return "must have a port from 1 to 65535"
    spelt = f"[{host}]" if ":" in host else host
    allowed = {entry.lower() for entry in settings.webhook_hosts}
    if allowed.isdisjoint({spelt, f"{spelt}:{port}"}):
        return f"the host '{spelt}' is not on the allow-list; add it to RANSLICE_WEBHOOK_HOSTS"
    return None


def create_webhook(context: Context, request: WebhookRequest) -> NewWebhook:
    if reason := why_not_allowed(request.url, context.settings):
        raise InvalidInput.at("/url", reason)
    secret = new_secret()
    events.assign_positions(context.database)
    with context.database.writing() as connection:
        webhook_id = webhooks.add(connection, request, secret, events.latest(connection))
        events.record(connection, NewEvent("webhook.created", webhook_id))
        return NewWebhook(secret=secret, **dict(_find(connection, webhook_id)))


def get_webhook(context: Context, webhook_id: str) -> Webhook:
    with context.database.reading() as connection:
        return _find(connection, webhook_id)


def list_webhooks(context: Context, paging: Paging) -> Page[Webhook]:
    with context.database.reading() as connection:
        found = webhooks.listed(connection, paging.cursor, paging.limit + 1)
    return page_of(found, paging.limit, lambda each: each.id)


def list_deliveries(context: Context, webhook_id: str, wanted: DeliveryFilter) -> Page[Delivery]:
    with context.database.reading() as connection:
        _find(connection, webhook_id)
        after = wanted.numeric_cursor()
        found = deliveries.listed(connection, webhook_id, wanted.state, after, wanted.limit + 1)
    return page_of(found, wanted.limit, lambda each: each.event)


def replay(context: Context, webhook_id: str, body: Replay) -> Webhook:
    with context.database.writing() as connection:
        _find(connection, webhook_id, lock=True)
        deliveries.retry_all(connection, webhook_id)
        if body.after is not None:
            webhooks.rewind(connection, webhook_id, resume_after(connection, body.after))
        events.record(connection, NewEvent("webhook.replayed", webhook_id, body.model_dump()))
        return _find(connection, webhook_id)


def delete_webhook(context: Context, webhook_id: str) -> None:
    with context.database.writing() as connection:
        _find(connection, webhook_id, lock=True)
        webhooks.remove(connection, webhook_id)
        events.record(connection, NewEvent("webhook.deleted", webhook_id))


def _find(connection: Connection, webhook_id: str, *, lock: bool = False) -> Webhook:
    if (found := webhooks.find(connection, webhook_id, lock=lock)) is None:
        raise NotFound(f"No webhook has the id '{webhook_id}'.")
    return found
