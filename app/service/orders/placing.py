"""Takes service orders, and reads them."""

from collections.abc import Iterator

from app.embedding.cancel import Cancellation, cancellable
from app.formats import tmf641
from app.model.access import Caller
from app.model.base import new_id, now
from app.model.errors import Fault, InvalidInput, NotFound
from app.model.orders import ORDERS_PATH, OrderFilter, ServiceOrder, ServiceOrderCreate
from app.model.window import CLOCK_SKEW
from app.service.context import Context
from app.service.orders.fulfilment import fulfil
from app.service.transactions.change import OnCommit
from app.service.transactions.idempotency import KeyedRequest, once
from app.store import events, orders
from app.store.events import NewEvent
from app.store.orders import StoredOrder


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


def _faults_of_time(body: ServiceOrderCreate) -> Iterator[Fault]:
    requested = body.requested_start_date
    is_for_later = requested is not None and requested > now() + CLOCK_SKEW
    for at, item in enumerate(body.service_order_item):
        if is_for_later and item.action in ("modify", "delete"):
            detail = (
                f"lies in the future, but the '{item.action}' of item '{item.id}' would be carried "
                "out at once; to end a slice later, modify its endDate"
            )
            yield Fault(pointer="/requestedStartDate", detail=detail)
        is_reserving = (item.action, item.service.state) == ("add", "reserved")
        if is_reserving and not tmf641.start_of(item.service, requested):
            detail = "can be 'reserved' only with a start in the future"
            yield Fault(pointer=f"/serviceOrderItem/{at}/service/state", detail=detail)


def _acknowledged(body: ServiceOrderCreate) -> ServiceOrder:
    if faults := list(_faults_of_time(body)):
        raise InvalidInput(*faults)
    document, order_id = body.model_dump(), new_id()
    for item in document["serviceOrderItem"]:
        item["state"] = "acknowledged"
    ours = {"id": order_id, "href": f"{ORDERS_PATH}/{order_id}", "orderDate": now()}
    return ServiceOrder.model_validate({**document, **ours, "state": "acknowledged"})
