"""`ranslice order`."""

from itertools import islice
from typing import Annotated

import typer

from app.cli.failures import ExitCode
from app.cli.files import DocumentFile, Encoding, read_as
from app.cli.output import Output, Table, View
from app.cli.wiring import IdempotencyKey, Limit, command, group
from app.client import Client
from app.model.orders import ServiceOrder, ServiceOrderCreate, StandardState

order = group("Place and read TMF641 service orders.")


@command(order, "create")
def create(
    file: DocumentFile,
    *,
    idempotency_key: IdempotencyKey = None,
    encoding: Encoding = None,
    client: Client,
    out: Output,
) -> None:
    """Place an order. The exit code is 3 if an item fails."""
    wish = read_as(ServiceOrderCreate, file, encoding)
    placed = client.orders.create(wish, idempotency_key=idempotency_key)
    out.show(placed, _order_view)
    if placed.state in ("failed", "partial"):
        raise typer.Exit(ExitCode.REFUSED)


@command(order, "show")
def show(id: str, client: Client, out: Output) -> None:
    """Show an order and what became of its items."""
    out.show(client.orders.get(id), _order_view)


@command(order, "list")
def list_orders(
    *,
    state: Annotated[StandardState | None, typer.Option(help="Orders in this state.")] = None,
    external_id: Annotated[str | None, typer.Option(help="Orders with this externalId.")] = None,
    category: Annotated[str | None, typer.Option(help="Orders of this category.")] = None,
    priority: Annotated[str | None, typer.Option(help="Orders of this priority.")] = None,
    limit: Limit = None,
    client: Client,
    out: Output,
) -> None:
    """List the orders."""
    found = client.orders.list(
        state=state, external_id=external_id, category=category, priority=priority
    )
    out.show(list(islice(found, limit)), _list_view)


def _order_view(found: ServiceOrder) -> View:
    items = found.service_order_item
    yield f"Order {found.id}: {found.state}"
    yield Table(
        ["ITEM", "ACTION", "STATE", "SLICE", "ID"],
        ((i.id, i.action, i.state, i.service.name, i.service.id) for i in items),
    )
    yield Table(
        ["ITEM", "WHY"], ((item.id, why.message) for item in items for why in item.error_message)
    )


def _list_view(found: list[ServiceOrder]) -> View:
    yield Table(
        ["ID", "STATE", "EXTERNAL ID", "ORDERED"],
        ((each.id, each.state, each.external_id, each.order_date) for each in found),
        if_empty="No orders.",
    )
