from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.callers import OPERATOR_ONLY
from app.api.files import download, file_of
from app.api.parameters import PathName, Service
from app.model.paging import Page
from app.model.policies import CellPolicies, PolicyQuery
from app.service.radio import policies

router = APIRouter(prefix="/v1/substrates/{name}", tags=["radio"], dependencies=OPERATOR_ONLY)


@router.get(
    "/radio-policies",
    response_model=Page[CellPolicies],
    responses=file_of("application/yaml", "application/xml"),
)
def list_radio_policies(
    service: Service, name: PathName, query: Annotated[PolicyQuery, Query()]
) -> Page[CellPolicies] | Response:
    """The `RRMPolicyRatio`s of each cell that has any; with `format`, one gNB's file."""
    if query.format is None:
        return policies.list_policies(service, name, query)
    return download(policies.export_policies(service, name, query), f"{name}-{query.format}")
