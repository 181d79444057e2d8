"""Keeps tenants and their quotas."""

from sqlalchemy import Connection

from app.model.access import Caller, Tenant, TenantSettings
from app.model.base import now
from app.model.charge import TimedCharge, peak
from app.model.errors import InUse, NameRetired, NotFound
from app.model.paging import Page, Paging, page_of
from app.model.window import ALWAYS, Window
from app.service.context import Context
from app.store import events, keys, slices, tenants, timed_charges
from app.store.events import NewEvent
from app.store.tenants import Account


class NoSuchTenant(NotFound):
    def __init__(self, name: str) -> None:
        super().__init__(f"No tenant is named '{name}'.")


def find_account(connection: Connection, name: str, *, lock: bool = False) -> Account:
    account = tenants.find(connection, name, lock=lock)
    if account is None or account.deleted:
        raise NoSuchTenant(name)
    return account


def get_tenant(context: Context, caller: Caller, name: str) -> Tenant:
    if caller.tenant not in (None, name):
        raise NoSuchTenant(name)
    with context.database.reading() as connection:
        return _told(connection, find_account(connection, name))


def list_tenants(context: Context, paging: Paging) -> Page[Tenant]:
    with context.database.reading() as connection:
        found = tenants.listed(connection, paging.cursor, paging.limit + 1)
        told = [_told(connection, account) for account in found]
    return page_of(told, paging.limit, lambda each: each.name)


def put_tenant(context: Context, name: str, settings: TenantSettings) -> tuple[Tenant, bool]:
    """Returns the tenant, and whether it is new. A lower quota releases nothing."""
    with context.database.writing(tenants.lock_name(name)) as connection:
        is_new = tenants.create(connection, name)
        try:
            account = find_account(connection, name, lock=True)._replace(quota=settings.quota)
        except NoSuchTenant:
            raise NameRetired(
                f"A deleted tenant was named '{name}', and a new one would see its history."
            ) from None
        tenants.save(connection, account)
        events.record(connection, NewEvent("tenant.saved", name, settings.model_dump()))
        return _told(connection, account), is_new


def delete_tenant(context: Context, name: str) -> None:
    with context.database.writing(tenants.lock_name(name)) as connection:
        account = find_account(connection, name, lock=True)
        if booked := slices.live_names(connection, tenant=name):
            raise InUse(f"The tenant '{name}' has", booked, "Release them first.")
        tenants.save(connection, account._replace(deleted=True))
        revoked = [NewEvent("key.revoked", key.id) for key in keys.revoke(connection, tenant=name)]
        events.record(connection, *revoked, NewEvent("tenant.deleted", name))


def _told(connection: Connection, account: Account) -> Tenant:
    charges, moment = [TimedCharge(ALWAYS, account.used - account.timed)], now()
    charges += timed_charges.of(connection, account.name).values() if account.timed.slices else ()
    used, most = peak(charges, Window.at(moment)), peak(charges, ALWAYS.since(moment))
    return Tenant(
        name=account.name,
        quota=account.quota,
        used=used.consumption(),
        peak=None if most == used else most.consumption(),
        created_at=account.created_at,
    )
