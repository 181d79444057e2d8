from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import OPERATOR_ONLY
from app.api.openapi import raises
from app.api.parameters import PathName, Service
from app.model.errors import DoesNotFit
from app.model.paging import Page, Paging
from app.model.queries import RenderingQuery
from app.model.sizing import Rendering
from app.model.template import (
    StoredTemplate,
    Template,
    TemplateArguments,
    TemplateUpgrade,
    UpgradedTemplate,
)
from app.service.slices import template_upgrades, templates

router = APIRouter(prefix="/v1", tags=["templates"])

_DEFINITION = JsonBody(Template, {"radio and baseband": examples.TEMPLATE})
_ARGUMENTS = JsonBody(TemplateArguments, {"one cell": examples.ARGUMENTS}, required=False)
_UPGRADE = JsonBody(TemplateUpgrade, {"all that are unedited": {}}, required=False)


@router.get("/templates")
def list_templates(service: Service, paging: Annotated[Paging, Query()]) -> Page[StoredTemplate]:
    """The newest version of each."""
    return templates.list_templates(service, paging)


@router.put(
    "/templates/{name}", responses={201: {"model": StoredTemplate}}, dependencies=OPERATOR_ONLY
)
def put_template(
    service: Service,
    name: PathName,
    definition: Annotated[Template, Depends(_DEFINITION)],
    response: Response,
) -> StoredTemplate:
    """Store a new version, unless it equals the newest."""
    stored, is_new = templates.put_template(service, name, definition)
    response.status_code = 201 if is_new else 200
    return stored


@router.get("/templates/{name}")
def get_template(
    service: Service, name: PathName, version: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> StoredTemplate:
    return templates.get_template(service, name, version)


@router.delete("/templates/{name}", status_code=204, dependencies=OPERATOR_ONLY)
def delete_template(service: Service, name: PathName) -> None:
    """Withdraw all its versions. Booked slices are not affected."""
    templates.delete_template(service, name)


@router.get("/templates/{name}/versions")
def list_template_versions(
    service: Service, name: PathName, paging: Annotated[Paging, Query()]
) -> Page[StoredTemplate]:
    return templates.list_versions(service, name, paging)


@router.post("/templates/{name}/renderings", openapi_extra=raises(DoesNotFit))
def render_template(
    service: Service,
    name: PathName,
    arguments: Annotated[TemplateArguments, Depends(_ARGUMENTS)],
    query: Annotated[RenderingQuery, Query()],
) -> Rendering:
    """The request that these parameters make. Books nothing."""
    return templates.render_template(service, name, arguments, query.substrate)


@router.post("/template-upgrades", dependencies=OPERATOR_ONLY)
def upgrade_templates(
    service: Service, wish: Annotated[TemplateUpgrade, Depends(_UPGRADE)]
) -> Page[UpgradedTemplate]:
    """Store the templates that ship with this release, as new versions."""
    return template_upgrades.upgrade_templates(service, wish)
