"""How much of each pool is used, and which elements are not up.

Each row has the generation that last changed it, so a process reads only what it has not seen.
Writers must hold the substrate's lock.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, null, select, union_all, update
from sqlalchemy.exc import IntegrityError

from app.model.substrate import ElementState
from app.model.usage import Element, Pool
from app.store.inserting import Insert, NewRows, Write, insert_all
from app.store.precompiled import fetch
from app.store.substrates import Revision
from app.store.tables import WITHIN_CAPACITY, element_states, usage


class Overbooked(Exception):
    """The database's own check refused a booking: the last guard, should memory be wrong."""


class Entries(NamedTuple):
    used: dict[Pool, int]
    states: dict[Element, ElementState]


_SINCE = union_all(
    *(
        select(table.c.kind, table.c.element, *values).where(
            table.c.substrate_id == bindparam("id"), table.c.generation > bindparam("seen")
        )
        for table, values in (
            (usage, (usage.c.resource, usage.c.used, null())),
            (element_states, (null(), null(), element_states.c.state)),
        )
    )
)
_DECREASE_USED = (
    update(usage)
    .where(*(column == bindparam(f"of_{column.name}") for column in usage.primary_key))
    .values(used=usage.c.used + bindparam("change"))
)


def since(connection: Connection, revision: Revision, seen: int = 0) -> Entries:
    entries = Entries({}, {})
    rows = fetch(connection, _SINCE, {"id": revision.id, "seen": seen})
    for kind, element, resource, used, state in rows:
        if state is None:
            entries.used[Pool(kind, element, resource)] = used
        else:
            entries.states[kind, element] = state
    return entries


def book(
    connection: Connection,
    revision: Revision,
    changes: Mapping[Pool, int],
    capacity: Callable[[Pool], int],
    *along_with: Write,
) -> None:
    """Add to what is used, or with negative amounts take from it."""
    taken, given_back = [], []
    for pool, change in changes.items():
        key = {"substrate_id": revision.id, **pool._asdict()}
        if change > 0:
            amounts = {"used": change, "capacity": capacity(pool)}
            taken.append({**key, **amounts, "generation": revision.generation})
        elif change < 0:
            where = {f"of_{name}": value for name, value in key.items()}
            given_back.append({**where, "change": change, "generation": revision.generation})
    try:
        insert_all(connection, NewRows(usage, taken, _add_to_used), *along_with)
        if given_back:
            connection.execute(_DECREASE_USED, given_back)
    except IntegrityError as refusal:
        if WITHIN_CAPACITY not in str(refusal.orig):
            raise
        raise Overbooked(f"The ledger of '{revision.name}' refused a change") from refusal


def set_states(
    connection: Connection, revision: Revision, states: Mapping[Element, ElementState]
) -> None:
    mine = {"substrate_id": revision.id, "generation": revision.generation}
    mine["was_draining"] = False
    rows = [{**mine, "kind": k, "element": name, "state": s} for (k, name), s in states.items()]
    insert_all(connection, NewRows(element_states, rows, _replace_state))


def failed_while_draining(connection: Connection, revision: Revision) -> set[Element]:
    query = select(element_states.c.kind, element_states.c.element)
    rows = connection.execute(query.filter_by(substrate_id=revision.id, was_draining=True))
    return {(kind, element) for kind, element in rows}


def start_over(
    connection: Connection, revision: Revision, states: Mapping[Element, ElementState]
) -> None:
    """For a new topology, which every process reads whole: these states, and nothing used."""
    connection.execute(delete(usage).filter_by(substrate_id=revision.id))
    set_states(connection, revision, states)
    older = element_states.c.generation < revision.generation
    connection.execute(delete(element_states).filter_by(substrate_id=revision.id).where(older))


def _add_to_used(statement: Insert) -> Insert:
    new = statement.excluded
    changed = {"used": usage.c.used + new.used, "generation": new.generation}
    return statement.on_conflict_do_update(index_elements=usage.primary_key, set_=changed)


def _replace_state(statement: Insert) -> Insert:
    new, old = statement.excluded, element_states.c
    was_draining = (new.state == "down") & ((old.state == "draining") | old.was_draining)
    changed = {"state": new.state, "generation": new.generation, "was_draining": was_draining}
    return statement.on_conflict_do_update(index_elements=element_states.primary_key, set_=changed)
