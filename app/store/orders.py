"""Service orders, and how far each has been carried out."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import JSON, Connection, Row, cast, func, insert, select, type_coerce, update

from app.model.base import now
from app.model.orders import OrderFilter, ServiceOrder
from app.store.paging import PageLimit, read_page
from app.store.tables import orders


class StoredOrder(NamedTuple):
    order: ServiceOrder
    tenant: str | None
    items_done: int


def add(connection: Connection, stored: StoredOrder) -> None:
    order = stored.order
    fixed = {"id": order.id, "tenant": stored.tenant, "external_id": order.external_id}
    connection.execute(insert(orders), fixed | _progress(stored))


def advance(connection: Connection, stored: StoredOrder) -> bool:
    """Store the outcome of one more item. Returns False if another process has done that item."""
    statement = update(orders).filter_by(id=stored.order.id, items_done=stored.items_done - 1)
    return bool(connection.execute(statement.values(_progress(stored))).rowcount)


def find(connection: Connection, order_id: str) -> StoredOrder | None:
    row = connection.execute(select(orders).filter_by(id=order_id)).first()
    return _stored(row) if row else None


def unfinished_since(connection: Connection, moment: datetime) -> list[str]:
    is_unfinished = orders.c.state.in_(("acknowledged", "inProgress"))
    query = select(orders.c.id).where(is_unfinished, orders.c.updated_at < moment)
    return list(connection.scalars(query.order_by(orders.c.number)))


def search(
    connection: Connection, tenant: str | None, wanted: OrderFilter, limit: PageLimit
) -> tuple[list[ServiceOrder], int]:
    """A page, and how many match in all. With no tenant, everyone's."""
    asked = {"tenant": tenant, "state": wanted.state, "external_id": wanted.external_id}
    query = select(orders).filter_by(**{k: v for k, v in asked.items() if v is not None})
    # SQLite reads JSON from text as it is, and would turn a cast into a number.
    document = orders.c.document
    is_sqlite = connection.dialect.name == "sqlite"
    fields = type_coerce(document, JSON) if is_sqlite else cast(document, JSON)
    for name, value in (("category", wanted.category), ("priority", wanted.priority)):
        if value is not None:
            query = query.where(fields[name].as_string() == value)
    total = connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
    page = query.order_by(orders.c.number).offset(wanted.offset)
    found = read_page(connection, page, limit, _stored, document)
    return [stored.order for stored in found.items], total


def _progress(stored: StoredOrder) -> dict[str, Any]:
    return {
        "state": stored.order.state,
        "document": stored.order.model_dump_json(),
        "items_done": stored.items_done,
        "updated_at": now(),
    }


def _stored(row: Row[Any]) -> StoredOrder:
    return StoredOrder(ServiceOrder.model_validate_json(row.document), row.tenant, row.items_done)
