"""`ranslice events` and `ranslice webhook`."""

from collections.abc import Sequence
from itertools import islice
from typing import Annotated

import typer

from app.cli.files import relocating
from app.cli.flags import given
from app.cli.output import Output, Table, View, print_json, print_view, words
from app.cli.views import actor_words
from app.cli.wiring import Limit, command, group
from app.client import Client
from app.model.errors import Fault
from app.model.events import (
    Delivery,
    DeliveryFilter,
    Event,
    NewWebhook,
    Replay,
    Webhook,
    WebhookRequest,
)
from app.model.queries import EventFilter
from app.model.validation import validate

webhook = group("Have events sent to other systems.")


def events(
    *,
    wanted: EventFilter,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Keep waiting for more; JSON is one a line.")
    ] = False,
    limit: Limit = None,
    client: Client,
    out: Output,
) -> None:
    """List every change, in order."""
    if not follow:
        out.show(list(islice(client.events.list(**given(wanted)), limit)), _events_view)
        return
    for event in islice(client.events.follow(**given(wanted)), limit):
        if out.as_json:
            print_json(event, indent=None)
        else:
            print_view(["  ".join(map(words, _event_row(event)))])


@command(webhook, "create")
def create(
    receiver: Annotated[
        str, typer.Argument(metavar="URL", help="Its host must be on RANSLICE_WEBHOOK_HOSTS.")
    ],
    *,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", help="Such as `slice.degraded`; repeat it.", show_default="all"),
    ] = None,
    description: Annotated[str, typer.Option(help="What the webhook is for.")] = "",
    client: Client,
    out: Output,
) -> None:
    """Register a receiver, and print its secret this once."""
    wish = {"url": receiver, "types": types or [], "description": description}
    with relocating(_as_typed):
        created = client.webhooks.create(**dict(validate(WebhookRequest, wish)))
    out.show(created, _webhook_view)


@command(webhook, "list")
def list_webhooks(*, limit: Limit = None, client: Client, out: Output) -> None:
    """List the webhooks."""
    out.show(list(islice(client.webhooks.list(), limit)), _webhooks_view)


@command(webhook, "show")
def show(id: str, client: Client, out: Output) -> None:
    """Show a webhook and its counts."""
    out.show(client.webhooks.get(id), _webhook_view)


@command(webhook, "deliveries")
def deliveries(
    id: str, *, wanted: DeliveryFilter, limit: Limit = None, client: Client, out: Output
) -> None:
    """List the events that the receiver has not taken."""
    found = client.webhooks.deliveries(id, **given(wanted))
    out.show(list(islice(found, limit)), _deliveries_view)


@command(webhook, "replay")
def replay(id: str, wish: Replay, client: Client, out: Output) -> None:
    """Try again all that is pending or has failed."""
    out.show(client.webhooks.replay(id, after=wish.after), _webhook_view)


@command(webhook, "delete")
def delete(id: str, client: Client, out: Output) -> None:
    """Stop sending events to a receiver."""
    client.webhooks.delete(id)
    out.confirm("deleted", id)


def _as_typed(fault: Fault) -> Fault:
    field = (fault.pointer or "/").split("/")[1]
    typed = {"url": "URL", "types": "--type"}.get(field, field)
    return Fault(parameter=typed, detail=fault.detail)


def _event_row(event: Event) -> Sequence[object]:
    return event.id, event.time, event.type, event.subject, _name(event), actor_words(event.actor)


def _name(event: Event) -> object:
    """Of a subject that is an id."""
    return event.data.get("name") or event.data.get("label")


def _events_view(found: list[Event]) -> View:
    yield Table(
        ["ID", "TIME", "TYPE", "SUBJECT", "NAME", "BY"],
        map(_event_row, found),
        if_empty="No events.",
    )


def _webhook_view(found: Webhook) -> View:
    yield f"id {found.id}"
    yield f"url {found.url}"
    yield found.description
    yield f"types {words(found.types or 'all')}"
    yield f"{found.delivered} delivered, {found.pending} pending, {found.failed} failed"
    if isinstance(found, NewWebhook):
        yield f"secret {found.secret} (shown this once)"


def _webhooks_view(found: list[Webhook]) -> View:
    yield Table(
        ["ID", "PENDING", "FAILED", "URL"],
        ((each.id, each.pending, each.failed, each.url) for each in found),
        if_empty="No webhooks.",
    )


def _deliveries_view(found: list[Delivery]) -> View:
    yield Table(
        ["EVENT", "STATE", "ATTEMPTS", "NEXT ATTEMPT", "LAST ERROR"],
        ((d.event, d.state, d.attempts, d.next_attempt_at, d.last_error) for d in found),
        if_empty="Nothing is waiting.",
    )
