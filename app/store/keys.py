"""Bearer keys, kept as digests. Revoked ones keep their rows, so the service stays closed."""

from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, select, update

from app.model.access import Caller, Key, KeyRequest
from app.model.base import new_id, now
from app.store.inserting import insert_if_new
from app.store.precompiled import fetch
from app.store.tables import keys

_IS_VALID = keys.c.revoked_at.is_(None)
_OWNER = select(keys.c.tenant, keys.c.id, keys.c.label, keys.c.read_only).where(
    keys.c.digest == bindparam("digest"), _IS_VALID
)
_ANY = select(keys.c.id).limit(1)


def owner(connection: Connection, secret: str) -> Caller | None:
    rows = fetch(connection, _OWNER, {"digest": _digest(secret)})
    return Caller(*rows[0]) if rows else None


def any_ever_made(connection: Connection) -> bool:
    return bool(fetch(connection, _ANY, {}))


def add(
    connection: Connection, secret: str, request: KeyRequest, *, from_settings: bool = False
) -> Key | None:
    """Returns None if the secret is known already, revoked or not."""
    key = Key(id=new_id(), created_at=now(), revoked_at=None, **dict(request))
    row = {name: value for name, value in key if name != "role"}
    row |= {"read_only": key.role == "reader", "from_settings": from_settings}
    return key if insert_if_new(connection, keys, digest=_digest(secret), **row) else None


def drop_others_from_settings(connection: Connection, secret: str) -> list[Key]:
    """Dropped and not revoked, so that rolling back to an earlier setting works."""
    others = keys.c.from_settings, keys.c.digest != _digest(secret), _IS_VALID
    return [_key(row) for row in connection.execute(delete(keys).where(*others).returning(keys))]


def revoke(connection: Connection, **equal: str) -> list[Key]:
    statement = update(keys).filter_by(**equal).where(_IS_VALID).values(revoked_at=now())
    return [_key(row) for row in connection.execute(statement.returning(keys))]


def find(connection: Connection, key_id: str) -> Key | None:
    row = connection.execute(select(keys).filter_by(id=key_id)).first()
    return _key(row) if row else None


def listed(connection: Connection, after: str | None, most: int) -> list[Key]:
    query = select(keys).where(keys.c.id > (after or "")).order_by(keys.c.id).limit(most)
    return [_key(row) for row in connection.execute(query)]


def _digest(secret: str) -> str:
    # A key is 256 random bits, so a slow hash would add nothing but latency to every request.
    return sha256(secret.encode()).hexdigest()


def _key(row: Row[Any]) -> Key:
    role = Caller(row.tenant, read_only=row.read_only).role
    return Key.model_validate({**row._mapping, "role": role})
