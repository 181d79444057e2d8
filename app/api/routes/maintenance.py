from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import OPERATOR_ONLY, Anyone
from app.api.openapi import raises
from app.api.parameters import Idempotency, PathName, Service, Work
from app.api.routes.bookings import REFUSING
from app.model.changes import (
    DefragmentationRequest,
    DefragmentationResult,
    StateChange,
    StatesResult,
)
from app.model.errors import IdempotencyKeyReused, TooManySolves
from app.model.queries import DefragmentQuery, RearrangeQuery
from app.service.repair.defragment import defragment
from app.service.repair.states import set_states
from app.service.transactions.idempotency import once

router = APIRouter(prefix="/v1/substrates/{name}", tags=["maintenance"], dependencies=OPERATOR_ONLY)

_STATES = JsonBody(
    StateChange,
    {
        "a site fails": {"nodes": {"edge-1": "down"}},
        "it is back": {"nodes": {"edge-1": "up"}},
    },
)
_DEFRAGMENTATION = JsonBody(
    DefragmentationRequest,
    {
        "free bandwidth": {"max_moves": 10},
        "make room": {"max_moves": 3, "make_room_for": examples.SLICE},
    },
    required=False,
)


@router.post("/states")
async def change_states(
    service: Service,
    work: Work,
    name: PathName,
    change: Annotated[StateChange, Depends(_STATES)],
    query: Annotated[RearrangeQuery, Query()],
) -> StatesResult:
    """Mark nodes and links `up`, `draining` or `down`, and move the slices on them."""
    return await work.write(lambda: set_states(service, name, change, query))


@router.post(
    "/defragmentations", openapi_extra=raises(*REFUSING, TooManySolves, IdempotencyKeyReused)
)
async def defragment_substrate(
    service: Service,
    work: Work,
    caller: Anyone,
    name: PathName,
    body: Annotated[DefragmentationRequest, Depends(_DEFRAGMENTATION)],
    query: Annotated[DefragmentQuery, Query()],
    key: Idempotency,
) -> DefragmentationResult:
    """Move a few VNFs to free bandwidth, or to admit a request that was refused."""
    run = partial(defragment, service, name, body, query)
    keyed = key.for_request(body, query)
    job = partial(once, service, keyed, DefragmentationResult, run)
    return await work.solve(caller, query.time_limit_ms, job)
