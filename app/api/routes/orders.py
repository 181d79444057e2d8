from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import JSONResponse

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import Anyone
from app.api.openapi import raises
from app.api.parameters import Idempotency, PathId, Service, Work
from app.model.errors import IdempotencyKeyReused, TooManySolves
from app.model.options import DEFAULT_TIME_LIMIT_MS
from app.model.orders import ORDERS_PATH, Fields, OrderFilter, ServiceOrder, ServiceOrderCreate
from app.service.orders import placing

router = APIRouter(prefix=ORDERS_PATH, tags=["TMF641"])

_ORDER = JsonBody(ServiceOrderCreate, {"add a slice": examples.ORDER})


@router.post("", status_code=201, openapi_extra=raises(TooManySolves, IdempotencyKeyReused))
async def create_service_order(
    service: Service,
    work: Work,
    caller: Anyone,
    body: Annotated[ServiceOrderCreate, Depends(_ORDER)],
    key: Idempotency,
    response: Response,
) -> ServiceOrder:
    """Store an order and carry out its items in turn. Each ends `completed` or `failed`."""
    longest_ms = DEFAULT_TIME_LIMIT_MS * len(body.service_order_item)
    keyed = key.for_request(body)
    order = await work.solve(
        caller, longest_ms, lambda: placing.place(service, caller, body, keyed)
    )
    response.headers["Location"] = f"{ORDERS_PATH}/{order.id}"
    return order


@router.get("", response_model=list[ServiceOrder])
def list_service_orders(
    service: Service, caller: Anyone, wanted: Annotated[OrderFilter, Query()]
) -> Response:
    found, total = placing.list_orders(service, caller, wanted)
    headers = {"X-Total-Count": str(total), "X-Result-Count": str(len(found))}
    return JSONResponse([wanted.select(order) for order in found], headers=headers)


@router.get("/{id}", response_model=ServiceOrder)
def get_service_order(
    service: Service, caller: Anyone, id: PathId, wanted: Annotated[Fields, Query()]
) -> Response:
    return JSONResponse(wanted.select(placing.get_order(service, caller, id)))
