from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api import examples
from app.api.bodies import FileBody, JsonBody
from app.api.callers import OPERATOR_ONLY
from app.api.files import AS_TABLE, download, file_of
from app.api.openapi import raises
from app.api.parameters import Conditions, PathName, Service, Work
from app.api.progress import IN_PROGRESS, with_progress
from app.formats.report_tables import residual_table
from app.formats.spreadsheet import export_table
from app.model.changes import ImportResult, PatchResult, TopologyResult
from app.model.errors import InUse, PreconditionFailed
from app.model.interchange import TopologyFormat
from app.model.paging import Page, Paging
from app.model.patch import TopologyPatch
from app.model.planning import ResidualQuery
from app.model.queries import ImportQuery, PatchQuery, TopologyQuery
from app.model.reports import Audit, Layout, ResidualReport, ServiceOutline, SubstrateSummary
from app.model.substrate import Substrate
from app.model.usage_report import UsageQuery, UsageReport
from app.service.substrates import audit, catalogue, interchange, layout, residual, topology, usage

router = APIRouter(prefix="/v1/substrates", tags=["substrates"])

_TOPOLOGY = JsonBody(Substrate, {"four sites": examples.SUBSTRATE}, "max_topology_bytes")
_PATCH = JsonBody(TopologyPatch, {"add a site": examples.PATCH}, "max_topology_bytes")
_FILE = FileBody(
    "A workbook, CSV, GeoJSON, GraphML, GML, node-link JSON or RFC 8345 JSON.", "max_topology_bytes"
)
_WRITE_ROUTE: dict[str, Any] = {
    "dependencies": OPERATOR_ONLY,
    "openapi_extra": raises(InUse, PreconditionFailed),
}


@router.get("")
def list_substrates(service: Service, paging: Annotated[Paging, Query()]) -> Page[SubstrateSummary]:
    return catalogue.list_substrates(service, paging)


@router.put("/{name}", responses={201: {"model": TopologyResult}}, **_WRITE_ROUTE)
async def put_substrate(
    service: Service,
    work: Work,
    name: PathName,
    document: Annotated[Substrate, Depends(_TOPOLOGY)],
    query: Annotated[TopologyQuery, Query()],
    conditions: Conditions,
    response: Response,
) -> TopologyResult:
    """Create a substrate, or replace its topology. Node and link states are kept."""
    result = await work.write_topology(
        lambda: topology.put_topology(service, name, document, query, conditions)
    )
    _set_status_and_headers(result, response)
    return result


@router.patch("/{name}", **_WRITE_ROUTE)
async def patch_substrate(
    service: Service,
    work: Work,
    name: PathName,
    patch: Annotated[TopologyPatch, Depends(_PATCH)],
    query: Annotated[PatchQuery, Query()],
    conditions: Conditions,
    response: Response,
) -> PatchResult:
    """Add, replace and remove nodes and links by id. Otherwise like `PUT`."""
    result = await work.write_topology(
        lambda: interchange.patch_substrate(service, name, patch, query, conditions)
    )
    _set_status_and_headers(result, response)
    return result


@router.post(
    "/{name}/imports",
    response_model=ImportResult,
    responses={201: {"model": ImportResult}, 202: IN_PROGRESS},
    **_WRITE_ROUTE,
)
async def import_substrate(
    request: Request,
    service: Service,
    work: Work,
    name: PathName,
    file: Annotated[bytes, Depends(_FILE)],
    query: Annotated[ImportQuery, Query()],
    conditions: Conditions,
    response: Response,
) -> ImportResult | Response:
    """Like `PUT`, from another tool's file. The format is detected from the content."""
    run = partial(interchange.import_substrate, service, name, file, query, conditions)
    result = await with_progress(
        request, lambda note: work.write_topology(partial(run, note)), _status
    )
    if isinstance(result, ImportResult):
        _set_status_and_headers(result, response)
    return result


@router.get("/{name}", response_model=Substrate, dependencies=OPERATOR_ONLY)
def get_substrate(service: Service, name: PathName) -> Response:
    """The topology with its link ids filled in. It can be `PUT` back."""
    document, etag = catalogue.topology_json(service, name)
    return Response(document, headers={"ETag": etag}, media_type="application/json")


@router.delete("/{name}", status_code=204, **_WRITE_ROUTE)
async def delete_substrate(
    service: Service, work: Work, name: PathName, conditions: Conditions
) -> None:
    await work.write(lambda: catalogue.delete_substrate(service, name, conditions))


@router.get(
    "/{name}/residual",
    dependencies=OPERATOR_ONLY,
    response_model=ResidualReport,
    responses=AS_TABLE,
)
def get_residual(
    service: Service, name: PathName, query: Annotated[ResidualQuery, Query()]
) -> ResidualReport | Response:
    """What is free. Filters on nodes narrow the links to those that end on a listed node."""
    report = residual.report(service, name, query)
    if query.format == "json":
        return report
    return download(export_table(residual_table(report), query.format), f"{name}-residual")


@router.get(
    "/{name}/usage",
    dependencies=OPERATOR_ONLY,
    response_model=UsageReport,
    responses=file_of("text/csv"),
)
def get_usage(
    service: Service, name: PathName, query: Annotated[UsageQuery, Query()]
) -> UsageReport | Response:
    """Usage as steps over time, past and booked ahead: in total, or of one node or link."""
    if query.format == "json":
        return usage.report(service, name, query)
    return download(usage.export(service, name, query), f"{name}-usage")


@router.get("/{name}/audit", dependencies=OPERATOR_ONLY)
def audit_substrate(service: Service, name: PathName) -> Audit:
    """Recompute all usage from the stored plans, and compare it with the ledger."""
    return audit.audit(service, name)


@router.get("/{name}/layout", dependencies=OPERATOR_ONLY)
def get_layout(service: Service, name: PathName) -> Layout:
    """Where to draw each node: by its coordinates, or by a stable layout where it has none."""
    return layout.layout_of(service, name)


@router.get("/{name}/service-area")
def get_service_area(service: Service, name: PathName) -> ServiceOutline:
    """Roughly where the cells serve, for a tenant to draw an area on."""
    return layout.service_area_of(service, name)


@router.get(
    "/{name}/export",
    response_class=Response,
    responses=file_of("application/graphml+xml", "application/json"),
    dependencies=OPERATOR_ONLY,
)
def export_substrate(service: Service, name: PathName, format: TopologyFormat) -> Response:
    return download(interchange.export_substrate(service, name, format), name)


def _status(result: TopologyResult) -> int:
    return 201 if result.created and not result.dry_run else 200


def _set_status_and_headers(result: TopologyResult, response: Response) -> None:
    response.status_code = _status(result)
    if not result.dry_run:
        response.headers["ETag"] = result.etag
        if result.created:
            response.headers["Location"] = f"/v1/substrates/{result.name}"
