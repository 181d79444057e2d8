"""TMF641 service orders."""

from collections.abc import Iterator, Sized
from itertools import count
from typing import Unpack

from pydantic.alias_generators import to_camel

from app.client import options
from app.client.connection import Plain, Routes, read, segment
from app.client.retries import Effect
from app.model.orders import ORDERS_PATH, ServiceOrder, ServiceOrderCreate


class Orders(Routes):
    def create(
        self, order: ServiceOrderCreate | Plain, *, idempotency_key: str | None = None
    ) -> ServiceOrder:
        """An item that does not fit raises nothing: its state and its errorMessage tell."""
        response = self._connection.send(
            "POST",
            ORDERS_PATH,
            order,
            effect=Effect.KEYED,
            solves=_item_count(order),
            idempotency_key=idempotency_key,
        )
        return read(ServiceOrder, response)

    def get(self, id: str, *, fields: str | None = None) -> ServiceOrder:
        path = f"{ORDERS_PATH}/{segment(id)}"
        return self._connection.get(ServiceOrder, path, {"fields": fields})

    def list(
        self, *, page_size: int = 100, **query: Unpack[options.OrderFilter]
    ) -> Iterator[ServiceOrder]:
        wanted = {to_camel(name): value for name, value in query.items()} | {"limit": page_size}
        for offset in count(0, page_size):
            page = self._connection.get(
                list[ServiceOrder], ORDERS_PATH, wanted | {"offset": offset}
            )
            yield from page
            if not page or len(page) < page_size:
                return


def _item_count(order: ServiceOrderCreate | Plain) -> int:
    if isinstance(order, ServiceOrderCreate):
        return len(order.service_order_item)
    items = order.get("serviceOrderItem")
    return len(items) if isinstance(items, Sized) else 1
