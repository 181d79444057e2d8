"""Substrates and their topologies."""

from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from app.model.base import new_id, now
from app.model.reports import SubstrateSummary
from app.model.substrate import Substrate
from app.store.inserting import ChangedRow, insert_if_new
from app.store.precompiled import fetch
from app.store.tables import substrates, topologies


class Revision(NamedTuple):
    """Identifies a substrate's state. One that is created again under its name has a new id.

    `version` counts changes of topology, and `generation` counts all commits.
    """

    id: str
    name: str
    version: int
    generation: int

    @property
    def etag(self) -> str:
        return f'"{self.id[:8]}-{self.version}"'

    def has_topology_of(self, other: "Revision") -> bool:
        return (self.id, self.version) == (other.id, other.version)


_REVISIONS = select(*(substrates.c[field] for field in Revision._fields))
_FIND = _REVISIONS.where(substrates.c.name == bindparam("name"))
_LOCK = _FIND.with_for_update(key_share=True)
_UPDATE = update(substrates).where(substrates.c.id == bindparam("substrate_id"))
_ADVANCE = _UPDATE.values(generation=bindparam("next_generation"))


def find(connection: Connection, name: str, *, lock: bool = False) -> Revision | None:
    """With `lock`, no one else changes the substrate or its slices until the transaction ends."""
    rows = fetch(connection, _LOCK if lock else _FIND, {"name": name})
    return Revision(*rows[0]) if rows else None


def revisions(connection: Connection) -> list[Revision]:
    return [Revision(*row) for row in connection.execute(_REVISIONS.order_by(substrates.c.name))]


def summaries(connection: Connection, after: str | None, most: int) -> list[SubstrateSummary]:
    query = select(substrates).where(substrates.c.name > (after or ""))
    rows = connection.execute(query.order_by(substrates.c.name).limit(most))
    return [SubstrateSummary.model_validate(row._mapping) for row in rows]


def create(connection: Connection, name: str, topology: Substrate) -> Revision | None:
    """Returns None if the name is taken."""
    revision = Revision(new_id(), name, version=1, generation=1)
    values = {**revision._asdict(), **_counts(topology), "created_at": now()}
    if not insert_if_new(connection, substrates, **values):
        return None
    document = topology.model_dump_json()
    connection.execute(insert(topologies).values(substrate_id=revision.id, document=document))
    return revision


def advance(revision: Revision) -> tuple[Revision, ChangedRow]:
    """The next generation, and the update that stores it."""
    generation = revision.generation + 1
    values = {"substrate_id": revision.id, "next_generation": generation}
    return revision._replace(generation=generation), ChangedRow(_ADVANCE, values)


def replace_topology(connection: Connection, revision: Revision, topology: Substrate) -> Revision:
    version = revision.version + 1
    connection.execute(
        _UPDATE, {"substrate_id": revision.id, "version": version, **_counts(topology)}
    )
    statement = update(topologies).where(topologies.c.substrate_id == revision.id)
    connection.execute(statement.values(document=topology.model_dump_json()))
    return revision._replace(version=version)


def topology_json(connection: Connection, revision: Revision) -> str:
    query = select(topologies.c.document).where(topologies.c.substrate_id == revision.id)
    document: str = connection.execute(query).scalar_one()
    return document


def remove(connection: Connection, revision: Revision) -> None:
    connection.execute(delete(substrates).where(substrates.c.id == revision.id))


def _counts(topology: Substrate) -> dict[str, int]:
    return {"node_count": len(topology.nodes), "link_count": len(topology.links)}
