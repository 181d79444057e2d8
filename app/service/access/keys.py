"""Issues, checks and revokes bearer keys."""

import secrets

from app.model.access import Caller, Key, KeyRequest, NewKey
from app.model.errors import InvalidInput, NotFound, Unauthenticated
from app.model.paging import Page, Paging, page_of
from app.service.access.tenants import NoSuchTenant, find_account
from app.service.context import Context
from app.store import events, keys, tenants
from app.store.events import NewEvent


def authenticate(context: Context, secret: str | None) -> Caller | None:
    """Returns None while the service is open. Nothing is cached, so revoking works at once."""
    with context.database.reading_without_snapshot() as connection:
        if secret and (caller := keys.owner(connection, secret)):
            return caller
        if not keys.any_ever_made(connection):
            return None
    if secret:
        raise Unauthenticated("The key is unknown or revoked.")
    raise Unauthenticated("Send a key in the header `Authorization: Bearer KEY`.")


def is_open(context: Context) -> bool:
    with context.database.reading() as connection:
        return not keys.any_ever_made(connection)


def create_key(context: Context, request: KeyRequest) -> NewKey:
    secret = f"rsk_{secrets.token_urlsafe(32)}"
    locking = request.tenant and tenants.lock_name(request.tenant)
    with context.database.writing(locking) as connection:
        if request.tenant is not None:
            try:
                find_account(connection, request.tenant, lock=True)
            except NoSuchTenant as absent:
                raise InvalidInput.at("/tenant", f"{absent} Create it first.") from None
        key = keys.add(connection, secret, request)
        assert key is not None, "256 random bits do not repeat"
        events.record(connection, _created(key))
    return NewKey(key=secret, **dict(key))


def register_operator_key(context: Context) -> None:
    """Store the key from the settings, in place of any that earlier settings gave."""
    if context.settings.operator_key is None:
        return
    secret = context.settings.operator_key.get_secret_value()
    request = KeyRequest(role="operator", description="RANSLICE_OPERATOR_KEY")
    with context.database.writing() as connection:
        if key := keys.add(connection, secret, request, from_settings=True):
            dropped = keys.drop_others_from_settings(connection, secret)
            revoked = [NewEvent("key.revoked", old.id) for old in dropped]
            events.record(connection, _created(key), *revoked)


def list_keys(context: Context, paging: Paging) -> Page[Key]:
    with context.database.reading() as connection:
        found = keys.listed(connection, paging.cursor, paging.limit + 1)
    return page_of(found, paging.limit, lambda each: each.id)


def revoke_key(context: Context, key_id: str) -> None:
    with context.database.writing() as connection:
        if keys.find(connection, key_id) is None:
            raise NotFound(f"No key has the id '{key_id}'.")
        if keys.revoke(connection, id=key_id):
            events.record(connection, NewEvent("key.revoked", key_id))


def _created(key: Key) -> NewEvent:
    return NewEvent("key.created", key.id, key.model_dump(include={"role", "tenant", "label"}))
