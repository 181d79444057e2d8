"""Templates. Deleted ones keep their rows, so that a version number is never used twice."""

from typing import Any

from sqlalchemy import Connection, Row, func, insert, select, update

from app.model.base import now
from app.model.template import StoredTemplate, Template
from app.store.paging import Found, PageLimit, read_page
from app.store.tables import templates

_NOT_DELETED = select(templates).where(~templates.c.deleted)


def find(connection: Connection, name: str, version: int | None = None) -> StoredTemplate | None:
    query = _NOT_DELETED.filter_by(name=name).order_by(templates.c.version.desc()).limit(1)
    row = connection.execute(query if version is None else query.filter_by(version=version)).first()
    return _stored(row) if row else None


def as_it_was(connection: Connection, name: str, version: int) -> Template:
    """A version that a slice was made from, even if it has been deleted since."""
    query = select(templates.c.definition).filter_by(name=name, version=version)
    return Template.model_validate_json(connection.execute(query).scalar_one())


def last_version(connection: Connection, name: str) -> int:
    """Deleted versions count; 0 means that the name was never used."""
    return connection.scalar(select(func.max(templates.c.version)).filter_by(name=name)) or 0


def add(connection: Connection, name: str, definition: Template) -> StoredTemplate:
    version = last_version(connection, name) + 1
    stored = StoredTemplate(name=name, version=version, created_at=now(), definition=definition)
    row = {**dict(stored), "definition": definition.model_dump_json(), "deleted": False}
    connection.execute(insert(templates), row)
    return stored


def names(connection: Connection) -> list[str]:
    return list(connection.scalars(_NOT_DELETED.with_only_columns(templates.c.name).distinct()))


def newest(connection: Connection, after: str | None, limit: PageLimit) -> Found[StoredTemplate]:
    other = templates.alias()
    last = select(func.max(other.c.version)).where(other.c.name == templates.c.name)
    query = _NOT_DELETED.where(
        templates.c.version == last.scalar_subquery(), templates.c.name > (after or "")
    )
    query = query.order_by(templates.c.name)
    return read_page(connection, query, limit, _stored, templates.c.definition)


def versions(
    connection: Connection, name: str, after: int, limit: PageLimit
) -> Found[StoredTemplate]:
    query = _NOT_DELETED.filter_by(name=name).where(templates.c.version > after)
    query = query.order_by(templates.c.version)
    return read_page(connection, query, limit, _stored, templates.c.definition)


def remove(connection: Connection, name: str) -> None:
    connection.execute(update(templates).filter_by(name=name).values(deleted=True))


def _stored(row: Row[Any]) -> StoredTemplate:
    definition = Template.model_validate_json(row.definition)
    return StoredTemplate.model_validate({**row._mapping, "definition": definition})
