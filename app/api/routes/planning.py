from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import OPERATOR_ONLY, Anyone
from app.api.files import AS_TABLE, download
from app.api.openapi import raises
from app.api.parameters import PathId, PathName, Service, Work
from app.api.progress import IN_PROGRESS, with_progress
from app.api.routes.bookings import REFUSING, SOLVING, OneSlice
from app.formats.report_tables import cell_headroom_table, headroom_table, risks_table
from app.formats.spreadsheet import Table, export_table
from app.model.errors import AlreadyReleased, TooManySolves
from app.model.interchange import Progress
from app.model.paging import Page
from app.model.planning import (
    AsTable,
    CellHeadroom,
    CellHeadroomQuery,
    Headroom,
    HeadroomQuery,
    Risk,
    RiskQuery,
    SubmissionOrBatch,
    UpgradeQuery,
    Upgrades,
)
from app.model.template import TemplateRequest
from app.service.planning.headroom import headroom, headroom_by_cell
from app.service.planning.risks import risks_of_slice, risks_of_substrate
from app.service.planning.upgrades import upgrades

T = TypeVar("T")

router = APIRouter(prefix="/v1", tags=["planning"])

_ORDER = JsonBody(TemplateRequest, {"a template": {"name": "offer", "template": "embb"}})
_WISH = JsonBody(SubmissionOrBatch, {**examples.SUBMISSIONS, **examples.BATCHES})
_LONG_LIST: dict[int | str, dict[str, Any]] = {**AS_TABLE, 202: IN_PROGRESS}


@router.get(
    "/substrates/{name}/risks",
    dependencies=OPERATOR_ONLY,
    response_model=Page[Risk],
    responses=_LONG_LIST,
    openapi_extra=raises(TooManySolves),
)
async def list_risks(
    request: Request,
    service: Service,
    work: Work,
    name: PathName,
    query: Annotated[RiskQuery, Query()],
) -> Page[Risk] | Response:
    """What the failure of each node, link and risk group would do, the worst first."""
    find = partial(risks_of_substrate, service, name, query)
    return await _long_list(request, work, find, query, risks_table, f"{name}-risks")


@router.get(
    "/slices/{id}/risks",
    response_model=Page[Risk],
    responses=_LONG_LIST,
    openapi_extra=raises(TooManySolves, AlreadyReleased),
)
async def list_slice_risks(
    request: Request,
    service: Service,
    work: Work,
    caller: Anyone,
    id: PathId,
    query: Annotated[RiskQuery, Query()],
) -> Page[Risk] | Response:
    """The same for all that one slice depends on. A tenant's rows count only its own slices."""
    find = partial(risks_of_slice, service, caller, id, query)
    return await _long_list(request, work, find, query, risks_table, f"{id}-risks")


@router.post(
    "/substrates/{name}/headroom",
    dependencies=OPERATOR_ONLY,
    response_model=Headroom,
    responses=AS_TABLE,
    openapi_extra=raises(*SOLVING),
)
async def count_headroom(
    service: Service,
    work: Work,
    name: PathName,
    body: OneSlice,
    query: Annotated[HeadroomQuery, Query()],
) -> Headroom | Response:
    """How many more of this request can be booked, and what runs out first."""

    def answer() -> Headroom | Response:
        found = headroom(service, name, body.root, query)
        if query.format == "json":
            return found
        table = headroom_table(body.root.name, found)
        return download(export_table(table, query.format), f"{name}-headroom")

    return await work.report(answer)


@router.post(
    "/substrates/{name}/headroom/cells",
    dependencies=OPERATOR_ONLY,
    response_model=Page[CellHeadroom],
    responses=_LONG_LIST,
    openapi_extra=raises(*SOLVING),
)
async def list_cell_headroom(
    request: Request,
    service: Service,
    work: Work,
    name: PathName,
    order: Annotated[TemplateRequest, Depends(_ORDER)],
    query: Annotated[CellHeadroomQuery, Query()],
) -> Page[CellHeadroom] | Response:
    """Where a template can still be sold: on each cell of a list or an area, or on all."""
    find = partial(headroom_by_cell, service, name, order, query)
    return await _long_list(request, work, find, query, cell_headroom_table, f"{name}-headroom")


@router.post(
    "/substrates/{name}/upgrades",
    dependencies=OPERATOR_ONLY,
    openapi_extra=raises(*SOLVING, *REFUSING),
)
async def find_upgrades(
    service: Service,
    work: Work,
    name: PathName,
    wish: Annotated[SubmissionOrBatch, Depends(_WISH)],
    query: Annotated[UpgradeQuery, Query()],
) -> Upgrades:
    """The least capacity to add so that a request, or all of a batch, is admitted."""
    return await work.report(lambda: upgrades(service, name, wish.root, query))


async def _long_list(
    request: Request,
    work: Work,
    find: Callable[[Callable[[Progress], None]], Page[T]],
    query: AsTable,
    table_of: Callable[[list[T]], Table],
    stem: str,
) -> Page[T] | Response:
    if (format := query.format) == "json":
        return await with_progress(request, lambda note: work.report(partial(find, note)))
    file = await work.report(lambda: export_table(table_of(find(lambda _: None).items), format))
    return download(file, stem)
