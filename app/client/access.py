"""Tenants and keys."""

from collections.abc import Iterator

from app.client.connection import Plain, Routes, read, segment
from app.model.access import Key, NewKey, Quota, Role, Tenant
from app.model.paging import Page


class Tenants(Routes):
    def put(self, name: str, quota: Quota | Plain | None = None) -> Tenant:
        """Create a tenant, or replace its quota. With none, it is unlimited."""
        return read(Tenant, self._connection.send("PUT", _tenant_path(name), {"quota": quota}))

    def get(self, name: str) -> Tenant:
        return self._connection.get(Tenant, _tenant_path(name))

    def list(self, *, page_size: int | None = None) -> Iterator[Tenant]:
        return self._connection.items(Page[Tenant], "/v1/tenants", {"limit": page_size})

    def delete(self, name: str) -> None:
        """Revokes its keys. The name cannot be used again."""
        self._connection.send("DELETE", _tenant_path(name))


class Keys(Routes):
    def create(
        self,
        role: Role,
        tenant: str | None = None,
        *,
        description: str = "",
        label: str | None = None,
    ) -> NewKey:
        """Never repeated after a lost answer, which would leave a key that nobody holds."""
        request = {"role": role, "tenant": tenant, "description": description}
        if label is not None:  # an earlier service refuses the field
            request["label"] = label
        return read(NewKey, self._connection.send("POST", "/v1/keys", request))

    def list(self, *, page_size: int | None = None) -> Iterator[Key]:
        return self._connection.items(Page[Key], "/v1/keys", {"limit": page_size})

    def revoke(self, id: str) -> None:
        self._connection.send("DELETE", f"/v1/keys/{segment(id)}")


def _tenant_path(name: str) -> str:
    return f"/v1/tenants/{segment(name)}"
