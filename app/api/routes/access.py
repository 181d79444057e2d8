from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.bodies import JsonBody
from app.api.callers import OPERATOR_AND_NO_READER, OPERATOR_ONLY, Anyone
from app.api.openapi import raises
from app.api.parameters import PathId, PathName, Service
from app.model.access import Identity, Key, KeyRequest, NewKey, Tenant, TenantSettings
from app.model.errors import InUse, NameRetired
from app.model.paging import Page, Paging
from app.service.access import keys, tenants

router = APIRouter(prefix="/v1", tags=["access"])

_QUOTA = {"quota": {"resources": {"cpu": 64}, "bandwidth": 20000, "slices": 5, "max_priority": 0}}
_TENANT = JsonBody(TenantSettings, {"with a quota": _QUOTA}, required=False)
_KEY = JsonBody(KeyRequest, {"for a tenant": {"role": "tenant", "tenant": "acme"}})


@router.get("/whoami")
async def whoami(caller: Anyone) -> Identity:
    return Identity(role=caller.role, tenant=caller.tenant)


@router.get("/tenants", dependencies=OPERATOR_ONLY)
def list_tenants(service: Service, paging: Annotated[Paging, Query()]) -> Page[Tenant]:
    return tenants.list_tenants(service, paging)


@router.put(
    "/tenants/{name}",
    responses={201: {"model": Tenant}},
    dependencies=OPERATOR_ONLY,
    openapi_extra=raises(NameRetired),
)
def put_tenant(
    service: Service,
    name: PathName,
    settings: Annotated[TenantSettings, Depends(_TENANT)],
    response: Response,
) -> Tenant:
    """Create a tenant, or replace its quota."""
    tenant, is_new = tenants.put_tenant(service, name, settings)
    response.status_code = 201 if is_new else 200
    return tenant


@router.get("/tenants/{name}")
def get_tenant(service: Service, caller: Anyone, name: PathName) -> Tenant:
    """A tenant may read itself."""
    return tenants.get_tenant(service, caller, name)


@router.delete(
    "/tenants/{name}", status_code=204, dependencies=OPERATOR_ONLY, openapi_extra=raises(InUse)
)
def delete_tenant(service: Service, name: PathName) -> None:
    """Revokes its keys. The name cannot be used again."""
    tenants.delete_tenant(service, name)


@router.post("/keys", status_code=201, dependencies=OPERATOR_ONLY)
def create_key(service: Service, request: Annotated[KeyRequest, Depends(_KEY)]) -> NewKey:
    """The first key closes an open service for good."""
    return keys.create_key(service, request)


@router.get("/keys", dependencies=OPERATOR_AND_NO_READER)
def list_keys(service: Service, paging: Annotated[Paging, Query()]) -> Page[Key]:
    return keys.list_keys(service, paging)


@router.delete("/keys/{id}", status_code=204, dependencies=OPERATOR_ONLY)
def revoke_key(service: Service, id: PathId) -> None:
    """Takes effect at once, on all replicas."""
    keys.revoke_key(service, id)
