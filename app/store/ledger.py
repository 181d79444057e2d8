"""How much of each pool is used, and which elements are not up.

Each row bears the generation that last changed it, so a process reads only what it has not seen.
Writers must hold the substrate's lock.
"""

from collections.abc import Callable, Mapping
from functools import cache

from sqlalchemy import Connection, Executable, bindparam, delete, select, update
from sqlalchemy.exc import IntegrityError

from app.model.substrate import ElementState
from app.model.usage import Element, Pool
from app.store.database import insert_into
from app.store.substrates import Head
from app.store.tables import element_states, usage


class Overbooked(Exception):
    """The database's own check refused a booking: the last guard, should memory be wrong."""


_USED_SINCE = select(usage.c.kind, usage.c.element, usage.c.resource, usage.c.used).where(
    usage.c.substrate_id == bindparam("id"), usage.c.generation > bindparam("seen")
)
_STATES_SINCE = select(
    element_states.c.kind, element_states.c.element, element_states.c.state
).where(
    element_states.c.substrate_id == bindparam("id"),
    element_states.c.generation > bindparam("seen"),
)
_GIVE_BACK = (
    update(usage)
    .where(*(column == bindparam(f"of_{column.name}") for column in usage.primary_key))
    .values(used=usage.c.used + bindparam("change"))
)


def used_since(connection: Connection, head: Head, seen: int = 0) -> dict[Pool, int]:
    rows = connection.execute(_USED_SINCE, {"id": head.id, "seen": seen})
    return {Pool(kind, element, resource): used for kind, element, resource, used in rows}


def states_since(connection: Connection, head: Head, seen: int = 0) -> dict[Element, ElementState]:
    rows = connection.execute(_STATES_SINCE, {"id": head.id, "seen": seen})
    return {(kind, element): state for kind, element, state in rows}


def book(
    connection: Connection, head: Head, changes: Mapping[Pool, int], capacity: Callable[[Pool], int]
) -> None:
    """Add to what is used, or with negative amounts take from it."""
    taken, given_back = [], []
    for pool, change in changes.items():
        key = {"substrate_id": head.id, **pool._asdict()}
        if change > 0:
            amounts = {"used": change, "capacity": capacity(pool)}
            taken.append({**key, **amounts, "generation": head.generation})
        elif change < 0:
            where = {f"of_{name}": value for name, value in key.items()}
            given_back.append({**where, "change": change, "generation": head.generation})
    try:
        if taken:
            connection.execute(_take(connection.dialect.name), taken)
        if given_back:
            connection.execute(_GIVE_BACK, given_back)
    except IntegrityError as refusal:
        raise Overbooked(f"The ledger of '{head.name}' refused a change") from refusal


def set_states(connection: Connection, head: Head, states: Mapping[Element, ElementState]) -> None:
    if not states:
        return
    statement = insert_into(connection.dialect.name, element_states)
    changed = {"state": statement.excluded.state, "generation": head.generation}
    mine = {"substrate_id": head.id, "generation": head.generation}
    connection.execute(
        statement.on_conflict_do_update(index_elements=element_states.primary_key, set_=changed),
        [{**mine, "kind": k, "element": name, "state": s} for (k, name), s in states.items()],
    )


def clear(connection: Connection, head: Head) -> None:
    """For a new topology, which every process reads whole."""
    for table in (usage, element_states):
        connection.execute(delete(table).where(table.c.substrate_id == head.id))


@cache
def _take(dialect: str) -> Executable:
    statement = insert_into(dialect, usage)
    new = statement.excluded
    changed = {"used": usage.c.used + new.used, "generation": new.generation}
    return statement.on_conflict_do_update(index_elements=usage.primary_key, set_=changed)
