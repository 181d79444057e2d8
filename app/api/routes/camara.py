from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Path, Response

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import Anyone
from app.api.openapi import raises
from app.api.parameters import Idempotency, Service, Work
from app.model.camara import CAMARA_PATH, CORRELATOR_PATTERN, SliceAttributes, SliceInfo
from app.model.errors import DoesNotFit, TooManySolves
from app.model.options import DEFAULT_TIME_LIMIT_MS
from app.service.orders import camara
from app.service.transactions.idempotency import once

router = APIRouter(prefix=CAMARA_PATH, tags=["CAMARA"])

Correlator = Annotated[
    str | None,
    Header(alias="x-correlator", pattern=CORRELATOR_PATTERN, description="The answer repeats it."),
]
SliceId = Annotated[str, Path(pattern="^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$")]

_BOOKING = JsonBody(SliceAttributes, {"an evening in a circle": examples.CAMARA_BOOKING})


@router.post("", status_code=201, openapi_extra=raises(DoesNotFit, TooManySolves))
async def create_camara_slice(
    service: Service,
    work: Work,
    caller: Anyone,
    body: Annotated[SliceAttributes, Depends(_BOOKING)],
    key: Idempotency,
    response: Response,
    correlator: Correlator = None,
) -> SliceInfo:
    """Book a slice for an area, a time and a QoS profile, from RANSLICE_CAMARA_TEMPLATE."""
    run = partial(camara.create, service, caller, body, correlator)
    book = partial(once, service, key.for_request(body), SliceInfo, run)
    info = await work.solve(caller, DEFAULT_TIME_LIMIT_MS, book)
    response.headers["Location"] = f"{CAMARA_PATH}/{info.slice_id}"
    return info


@router.get("/{id}")
def get_camara_slice(
    service: Service, caller: Anyone, id: SliceId, _correlator: Correlator = None
) -> SliceInfo:
    """One that is deleted, or whose time is over, is a 404."""
    return camara.get(service, caller, id)


@router.delete("/{id}", status_code=204)
async def delete_camara_slice(
    service: Service, work: Work, caller: Anyone, id: SliceId, _correlator: Correlator = None
) -> None:
    """Release or cancel it. Deleting it again does no harm."""
    await work.write(lambda: camara.delete(service, caller, id))
