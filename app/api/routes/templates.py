from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import OPERATOR_ONLY
from app.api.parameters import PathName, Service
from app.model.paging import Page, Paging
from app.model.request import SliceRequest
from app.model.template import StoredTemplate, Template, TemplateArguments
from app.service.slices import templates

router = APIRouter(prefix="/v1/templates", tags=["templates"])

_DEFINITION = JsonBody(Template, {"radio and baseband": examples.TEMPLATE})
_ARGUMENTS = JsonBody(TemplateArguments, {"one cell": examples.ARGUMENTS}, required=False)


@router.get("")
def list_templates(service: Service, paging: Annotated[Paging, Query()]) -> Page[StoredTemplate]:
    """The newest version of each."""
    return templates.list_templates(service, paging)


@router.put("/{name}", responses={201: {"model": StoredTemplate}}, dependencies=OPERATOR_ONLY)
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


@router.get("/{name}")
def get_template(
    service: Service, name: PathName, version: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> StoredTemplate:
    return templates.get_template(service, name, version)


@router.delete("/{name}", status_code=204, dependencies=OPERATOR_ONLY)
def delete_template(service: Service, name: PathName) -> None:
    """Withdraw all its versions. Booked slices are not affected."""
    templates.delete_template(service, name)


@router.get("/{name}/versions")
def list_template_versions(
    service: Service, name: PathName, paging: Annotated[Paging, Query()]
) -> Page[StoredTemplate]:
    return templates.list_versions(service, name, paging)


@router.post("/{name}/renderings")
def render_template(
    service: Service, name: PathName, arguments: Annotated[TemplateArguments, Depends(_ARGUMENTS)]
) -> SliceRequest:
    """The request that these parameters make. Books nothing."""
    return templates.render_template(service, name, arguments)
