"""Carries out an order's items in turn.

An item's outcome is stored in the transaction that books it, and only if no one has stored it yet.
So any number of processes may work on one order, and each item happens once.
"""

from contextlib import suppress
from datetime import timedelta

from sqlalchemy import Connection

from app.formats import tmf641
from app.model.access import Caller
from app.model.base import now
from app.model.errors import InvalidInput, PreconditionFailed, RansliceError, Unavailable
from app.model.orders import OrderItem, OrderState, ServiceOrder
from app.model.paging import Paging
from app.model.queries import BookingQuery, ResizeQuery
from app.model.slices import Slice
from app.service.access.privacy import public_problem
from app.service.context import Context
from app.service.orders.places import at_its_place
from app.service.slices.admit import admit
from app.service.slices.read import get_slice
from app.service.slices.release import release
from app.service.slices.resize import resize
from app.service.substrates.catalogue import list_substrates
from app.service.transactions.preconditions import Preconditions
from app.store import events, orders
from app.store.events import NewEvent
from app.store.orders import StoredOrder

_ABANDONED_AFTER = timedelta(seconds=10)


class _DoneByAnother(Exception):
    pass


def fulfil(context: Context, order_id: str) -> ServiceOrder:
    while True:
        with context.database.reading() as connection:
            stored = orders.find(connection, order_id)
        assert stored is not None, "orders are never deleted"
        if stored.items_done == len(stored.order.service_order_item):
            return stored.order
        with suppress(_DoneByAnother):
            _do_next_item(context, stored)


def abandoned_orders(context: Context) -> list[str]:
    """The ids of those that a crash or an outage left unfinished."""
    with context.database.reading_without_snapshot() as connection:
        return orders.unfinished_since(connection, now() - _ABANDONED_AFTER)


def _do_next_item(context: Context, stored: StoredOrder) -> None:
    item = stored.order.service_order_item[stored.items_done]
    try:
        _act(context, stored, item)
    except Unavailable:
        raise
    except RansliceError as refusal:
        error = tmf641.error_of(public_problem(refusal)).model_copy(update={"timestamp": now()})
        service = item.service.model_copy(update={"state": None})  # what was wanted is not so
        outcome = {"state": "failed", "service": service, "error_message": [error]}
        failed = item.model_copy(update=outcome)
        with context.database.writing() as connection:
            _advance(connection, stored, failed)


def _act(context: Context, stored: StoredOrder, item: OrderItem) -> None:
    def complete(connection: Connection, booked: Slice) -> None:
        facts: dict[str, object] = {
            "id": booked.id,
            "href": f"/v1/slices/{booked.id}",
            "name": booked.name,
        }
        if booked.state == "scheduled":
            facts["start_date"] = booked.request.starts_at
        service = item.service.model_copy(update={**facts, "state": tmf641.state_of(booked)})
        _advance(
            connection, stored, item.model_copy(update={"state": "completed", "service": service})
        )

    caller = Caller(stored.tenant)
    if item.action == "add":
        name = f"order-{stored.order.id[:8]}-{stored.items_done + 1}"
        request = tmf641.request_to_add(item.service, name, stored.order.requested_start_date)
        substrate = tmf641.substrate_of(item.service) or _only_substrate(context)
        request = at_its_place(context, substrate, item.service, request)
        admit(context, caller, substrate, request, BookingQuery(), complete)
        return
    current = get_slice(context, caller, item.service.id or "")
    wanted, reached = item.service.state, tmf641.state_of(current)
    terminates = item.action == "delete" or (item.action, wanted) == ("modify", "terminated")
    will_be_so = (item.action, wanted, reached) == ("modify", "active", "reserved")
    if terminates and reached != "terminated":
        release(context, caller, current.id, on_commit=complete)
    elif not terminates and wanted not in (None, reached) and not will_be_so:
        raise InvalidInput.at(
            "", f"the service is {reached}, and '{item.action}' cannot alter that"
        )
    elif not terminates and item.action == "modify":
        if tmf641.substrate_of(item.service) not in (None, current.substrate):
            raise InvalidInput.at(
                "", f"the slice cannot leave its substrate, '{current.substrate}'"
            )
        request = tmf641.request_to_modify(item.service, current)
        request = at_its_place(context, current.substrate, item.service, request)
        # The request builds on what was read. If that has changed, the item is tried afresh.
        with suppress(PreconditionFailed):
            unchanged = Preconditions(if_match=current.etag)
            resize(context, caller, current.id, request, ResizeQuery(), unchanged, complete)
    else:
        with context.database.writing() as connection:
            complete(connection, current)


def _only_substrate(context: Context) -> str:
    found = list_substrates(context, Paging(limit=2)).items
    if len(found) != 1:
        detail = f"give the characteristic '{tmf641.SUBSTRATE}', unless there is exactly one"
        raise InvalidInput.at("", detail)
    return found[0].name


def _advance(connection: Connection, stored: StoredOrder, item: OrderItem) -> None:
    items = list(stored.order.service_order_item)
    items[stored.items_done] = item
    state = _state_of(items)
    finished_at = None if state == "inProgress" else now()
    changes = {"service_order_item": items, "state": state, "completion_date": finished_at}
    order = stored.order.model_copy(update=changes)
    if not orders.advance(connection, StoredOrder(order, stored.tenant, stored.items_done + 1)):
        raise _DoneByAnother
    if finished_at:
        new_event = NewEvent("order.finished", order.id, {"state": state}, tenant=stored.tenant)
        events.record(connection, new_event)


def _state_of(items: list[OrderItem]) -> OrderState:
    states = {item.state for item in items}
    if "acknowledged" in states:
        return "inProgress"
    return "partial" if len(states) > 1 else states.pop()
