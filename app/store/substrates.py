"""Substrates and their topologies."""

from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from app.model.base import new_id, now
from app.model.reports import SubstrateSummary
from app.model.substrate import Substrate
from app.store.inserting import insert_if_new
from app.store.tables import substrates, topologies


class Head(NamedTuple):
    """Where a substrate stands. One made anew under an old name has another id."""

    id: str
    name: str
    version: int
    generation: int

    @property
    def etag(self) -> str:
        return f'"{self.id[:8]}-{self.version}"'

    def has_topology_of(self, other: "Head") -> bool:
        return (self.id, self.version) == (other.id, other.version)


_HEADS = select(*(substrates.c[field] for field in Head._fields))
_FIND = _HEADS.where(substrates.c.name == bindparam("name"))
_LOCK = _FIND.with_for_update(key_share=True)
_ADVANCE = update(substrates).where(substrates.c.id == bindparam("substrate_id"))


def find(connection: Connection, name: str, *, lock: bool = False) -> Head | None:
    """With `lock`, no one else changes the substrate or its slices until the transaction ends."""
    row = connection.execute(_LOCK if lock else _FIND, {"name": name}).first()
    return Head(*row) if row else None


def heads(connection: Connection) -> list[Head]:
    return [Head(*row) for row in connection.execute(_HEADS.order_by(substrates.c.name))]


def summaries(connection: Connection, after: str | None, most: int) -> list[SubstrateSummary]:
    query = select(substrates).where(substrates.c.name > (after or ""))
    rows = connection.execute(query.order_by(substrates.c.name).limit(most))
    return [SubstrateSummary.model_validate(row._mapping) for row in rows]


def create(connection: Connection, name: str, topology: Substrate) -> Head | None:
    """Returns None if the name is taken."""
    head = Head(new_id(), name, version=1, generation=1)
    values = {**head._asdict(), **_counts(topology), "created_at": now()}
    if not insert_if_new(connection, substrates, **values):
        return None
    document = topology.model_dump_json()
    connection.execute(insert(topologies).values(substrate_id=head.id, document=document))
    return head


def advance(connection: Connection, head: Head) -> Head:
    connection.execute(_ADVANCE, {"substrate_id": head.id, "generation": head.generation + 1})
    return head._replace(generation=head.generation + 1)


def replace_topology(connection: Connection, head: Head, topology: Substrate) -> Head:
    version = head.version + 1
    connection.execute(_ADVANCE, {"substrate_id": head.id, "version": version, **_counts(topology)})
    statement = update(topologies).where(topologies.c.substrate_id == head.id)
    connection.execute(statement.values(document=topology.model_dump_json()))
    return head._replace(version=version)


def topology_json(connection: Connection, head: Head) -> str:
    query = select(topologies.c.document).where(topologies.c.substrate_id == head.id)
    document: str = connection.execute(query).scalar_one()
    return document


def remove(connection: Connection, head: Head) -> None:
    connection.execute(delete(substrates).where(substrates.c.id == head.id))


def _counts(topology: Substrate) -> dict[str, int]:
    return {"node_count": len(topology.nodes), "link_count": len(topology.links)}
