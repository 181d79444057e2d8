from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.callers import Anyone
from app.api.files import AS_TABLE, download, file_of
from app.api.openapi import raises
from app.api.parameters import Conditions, PathId, Service, Work
from app.api.released_client import is_released_client
from app.api.routes.bookings import REFUSING, SOLVING, OneSlice
from app.formats.report_tables import slices_table
from app.formats.spreadsheet import export_table
from app.model.changes import Resized
from app.model.errors import AlreadyReleased, HoldLapsed, NotExportable, PreconditionFailed
from app.model.interchange import ExportOptions
from app.model.paging import Page, Paging
from app.model.planning import SliceListQuery
from app.model.queries import ResizeQuery
from app.model.slices import PlanVersion, Slice
from app.service.slices import read
from app.service.slices.confirm import confirm
from app.service.slices.release import release
from app.service.slices.resize import resize

router = APIRouter(prefix="/v1/slices", tags=["slices"])


@router.get("", response_model=Page[Slice], responses=AS_TABLE)
def list_slices(
    service: Service, caller: Anyone, query: Annotated[SliceListQuery, Query()]
) -> Page[Slice] | Response:
    """Released slices are listed too, unless `state` leaves them out."""
    if query.format == "json":
        return read.list_slices(service, caller, query)
    table = slices_table(read.all_slices(service, caller, query))
    return download(export_table(table, query.format), "slices")


@router.get("/{id}")
def get_slice(
    service: Service, caller: Anyone, id: PathId, request: Request, response: Response
) -> Slice:
    found = read.get_slice(service, caller, id)
    response.headers["ETag"] = found.etag
    # Coverage, and the reasons for lost VNFs, follow the network while the version stays.
    request.state.ignore_etag = found.coverage is not None or bool(found.missing)
    return found


@router.put(
    "/{id}",
    openapi_extra=raises(*SOLVING, *REFUSING, AlreadyReleased, HoldLapsed, PreconditionFailed),
)
async def resize_slice(
    service: Service,
    work: Work,
    caller: Anyone,
    id: PathId,
    body: OneSlice,
    query: Annotated[ResizeQuery, Query()],
    conditions: Conditions,
    request: Request,
    response: Response,
) -> Resized:
    """Change a slice to a new request, with as few moves as possible. A refusal changes nothing."""
    # That client cannot send back a start, and leaving it out would start the slice now.
    keeps_start = is_released_client(request.scope)
    resized = await work.solve(
        caller,
        query.time_limit_ms,
        lambda: resize(service, caller, id, body.root, query, conditions, keeps_start=keeps_start),
    )
    if not query.dry_run:
        response.headers["ETag"] = resized.etag
    return resized


@router.delete("/{id}", status_code=204, openapi_extra=raises(PreconditionFailed))
async def release_slice(
    service: Service, work: Work, caller: Anyone, id: PathId, conditions: Conditions
) -> None:
    """Give the slice's capacity back, or cancel it. It stays readable, and repeats do no harm."""
    await work.write(lambda: release(service, caller, id, conditions))


@router.post(
    "/{id}/confirmation", openapi_extra=raises(HoldLapsed, AlreadyReleased, PreconditionFailed)
)
async def confirm_slice(
    service: Service,
    work: Work,
    caller: Anyone,
    id: PathId,
    conditions: Conditions,
    response: Response,
) -> Slice:
    """Keep a held slice. It starts at its time, or at once. Confirming again does no harm."""
    kept = await work.write(lambda: confirm(service, caller, id, conditions))
    response.headers["ETag"] = kept.etag
    return kept


@router.get("/{id}/plans")
def list_plans(
    service: Service, caller: Anyone, id: PathId, paging: Annotated[Paging, Query()]
) -> Page[PlanVersion]:
    """Every version of the plan, oldest first, with its cause."""
    return read.list_plans(service, caller, id, paging)


@router.get(
    "/{id}/export",
    response_class=Response,
    responses=file_of("application/json", "application/yaml"),
    openapi_extra=raises(NotExportable, AlreadyReleased, HoldLapsed),
)
def export_slice(
    service: Service, caller: Anyone, id: PathId, options: Annotated[ExportOptions, Query()]
) -> Response:
    """The plan, in the form that an orchestrator takes."""
    return download(read.export_slice(service, caller, id, options), f"{id}-{options.format}")
