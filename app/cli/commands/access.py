"""`ranslice tenant`, `ranslice keys` and `ranslice whoami`."""

import os
from itertools import islice
from typing import Annotated

import typer

from app.cli.files import relocating
from app.cli.flags import at_its_flag, from_flags
from app.cli.output import Output, Table, View, remark, words
from app.cli.wiring import Limit, Server, command, group
from app.client import Client
from app.model.access import Identity, Key, KeyRequest, Quota, Role, Tenant

tenant = group("Keep tenants and their quotas.")
keys = group("Create and revoke keys.")


def whoami(client: Client, out: Output) -> None:
    """Say whose key this is."""
    out.show(client.whoami(), lambda identity: [_holder(identity)])


@command(tenant, "put")
def put_tenant(name: str, quota: Quota, client: Client, out: Output) -> None:
    """Create a tenant, or replace its whole quota.

    What is left out is unlimited.
    """
    out.show(client.tenants.put(name, quota if quota.model_fields_set else None), _tenant_view)


@command(tenant, "show")
def show_tenant(name: str, client: Client, out: Output) -> None:
    """Show a tenant's quota, and what it uses."""
    out.show(client.tenants.get(name), _tenant_view)


@command(tenant, "list")
def list_tenants(*, limit: Limit = None, client: Client, out: Output) -> None:
    """List the tenants."""
    out.show(list(islice(client.tenants.list(), limit)), _tenants_view)


@command(tenant, "delete")
def delete_tenant(name: str, client: Client, out: Output) -> None:
    """Delete a tenant and its keys. The name is retired."""
    client.tenants.delete(name)
    out.confirm("deleted", name)


@command(keys, "create")
def create_key(
    *,
    tenant: Annotated[str | None, typer.Option(help="Make it this tenant's key.")] = None,
    role: Annotated[Role | None, typer.Option(show_default="tenant with --tenant")] = None,
    description: Annotated[str, typer.Option(help="What the key is for.")] = "",
    label: Annotated[str | None, typer.Option(help="Names the key in what it changes.")] = None,
    local: Annotated[
        bool, typer.Option("--local", help="Write to the database, even with a token or a URL.")
    ] = False,
    server: Server,
    out: Output,
) -> None:
    """Create a key, and print it this once.

    With no token and no URL, it goes straight into the database in RANSLICE_DATABASE_URL. That is
    how the first operator key is made, and no server needs to run.
    """
    role = role or ("operator" if tenant is None else "tenant")
    fields = {"role": role, "tenant": tenant, "description": description, "label": label}
    request = from_flags(KeyRequest, fields)
    with relocating(at_its_flag):
        if local or not _names_a_service(server):
            from app.cli.local_keys import create_in_database

            key = create_in_database(request)
        else:
            with Client(*server) as client:
                key = client.keys.create(role, tenant, description=description, label=label)
    remark(f"Created key {key.id} for {_holder(key)}. It is shown this once.")
    out.show(key, lambda new: [new.key])


@command(keys, "list")
def list_keys(*, limit: Limit = None, client: Client, out: Output) -> None:
    """List the keys, without their secrets."""
    out.show(list(islice(client.keys.list(), limit)), _keys_view)


@command(keys, "revoke")
def revoke_key(id: str, client: Client, out: Output) -> None:
    """Revoke a key, at once and on all replicas."""
    client.keys.revoke(id)
    out.confirm("revoked", id)


def _names_a_service(server: Server) -> bool:
    # Whoever has set RANSLICE_URL and no database does not mean a new file in this folder.
    by_variable = os.environ.get("RANSLICE_URL") and not os.environ.get("RANSLICE_DATABASE_URL")
    return server.has_token or server.url is not None or bool(by_variable)


def _holder(identity: Identity) -> str:
    return identity.role if identity.tenant is None else f"{identity.role} {identity.tenant}"


def _tenant_view(found: Tenant) -> View:
    quota, used = found.quota or Quota(), found.used
    rows = [
        ("slices", used.slices, quota.slices),
        ("Mbit/s", used.bandwidth, quota.bandwidth),
        *(
            (name, used.resources.get(name, 0), quota.resources.get(name))
            for name in quota.resources | used.resources
        ),
        ("priority", None, quota.max_priority),
        ("time limit in ms", None, quota.max_time_limit_ms),
    ]
    yield f"{found.name}, created {words(found.created_at)}"
    yield Table(
        ["WHAT", "USED", "QUOTA"],
        ((what, amount, "unlimited" if most is None else most) for what, amount, most in rows),
    )
    if quota.forbid_partial:
        yield "It may not use partial admission."
    if quota.may_preempt:
        yield "It may pre-empt."


def _tenants_view(found: list[Tenant]) -> View:
    yield Table(
        ["NAME", "HAS QUOTA", "SLICES", "MBIT/S", "RESOURCES"],
        ((t.name, bool(t.quota), t.used.slices, t.used.bandwidth, t.used.resources) for t in found),
        if_empty="No tenants.",
    )


def _keys_view(found: list[Key]) -> View:
    rows = [
        (k.id, _holder(k), "revoked" if k.revoked_at else "valid", k.description, k.label)
        for k in found
    ]
    columns = 5 if any(each.label for each in found) else 4
    yield Table(
        ["ID", "HOLDER", "STATE", "DESCRIPTION", "LABEL"][:columns],
        (row[:columns] for row in rows),
        if_empty="No keys, so the service is open to local clients.",
    )
