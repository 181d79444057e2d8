"""Takes service orders, and reads them."""

from datetime import timedelta

from app.embedding.cancel import Cancellation, cancellable
from app.model.access import Caller
from app.model.base import new_id, now
from app.model.errors import InvalidInput, NotFound
from app.model.orders import ORDERS_PATH, OrderFilter, ServiceOrder, ServiceOrderCreate
from app.service.context import Context
from app.service.orders.fulfilment import fulfil
from app.service.transactions.change import OnCommit
from app.service.transactions.idempotency import KeyedRequest, once
from app.store import events, orders
from app.store.events import NewEvent
from app.store.orders import StoredOrder

_CLOCK_SKEW = timedelta(minutes=5)


def place(
    context: Context, caller: Caller, body: ServiceOrderCreate, keyed: KeyedRequest | None
) -> ServiceOrder:
    """The order is stored before any item is carried out, so a crash leaves it to be finished."""

    def store(on_commit: OnCommit[ServiceOrder] | None) -> ServiceOrder:
        order = _acknowledged(body)
        with context.database.writing() as connection:
            orders.add(connection, StoredOrder(order, caller.tenant, items_done=0))
            events.record(connection, NewEvent("order.created", order.id, tenant=caller.tenant))
            if on_commit:
                on_commit(connection, order)
        return order

    order = once(context, keyed, ServiceOrder, store)
    with cancellable(Cancellation()):  # once stored, it is carried out also if its client leaves
        return fulfil(context, order.id)


def get_order(context: Context, caller: Caller, order_id: str) -> ServiceOrder:
    with context.database.reading() as connection:
        found = orders.find(connection, order_id)
    if found is None or caller.tenant not in (None, found.tenant):
        raise NotFound(f"No order has the id '{order_id}'.")
    return found.order


def list_orders(
    context: Context, caller: Caller, wanted: OrderFilter
) -> tuple[list[ServiceOrder], int]:
    with context.database.reading() as connection:
        return orders.search(connection, caller.tenant, wanted, context.page_limit(wanted.limit))


def _acknowledged(body: ServiceOrderCreate) -> ServiceOrder:
    starts = {"/requestedStartDate": body.requested_start_date} | {
        f"/serviceOrderItem/{at}/service/startDate": item.service.start_date
        for at, item in enumerate(body.service_order_item)
    }
    for pointer, start in starts.items():
        if start and start > now() + _CLOCK_SKEW:
            raise InvalidInput.at(pointer, "lies in the future, but orders are carried out at once")
    document, order_id = body.model_dump(), new_id()
    for item in document["serviceOrderItem"]:
        item["state"] = "acknowledged"
    ours = {"id": order_id, "href": f"{ORDERS_PATH}/{order_id}", "orderDate": now()}
    return ServiceOrder.model_validate({**document, **ours, "state": "acknowledged"})
