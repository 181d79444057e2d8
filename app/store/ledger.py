"""How much of each pool is used, now and ahead, and which elements are not up.

`usage.used` is what running slices take. Each start and end that lies ahead is a step, so a pool's
usage at a later time is `used` plus its steps until then.

`usage.promised` is at least the most that the steps ever add, and a check keeps it within what is
not used. A change raises it by the most that it could add. Only where that would break the check
does the database work it out from all the pool's steps, so the guard is exact, and seldom slow.

Each row has the generation that last changed it, so a process reads only what it has not seen.
Writers must hold the substrate's lock.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Text,
    bindparam,
    case,
    cast,
    delete,
    func,
    literal_column,
    null,
    select,
    union_all,
    update,
)
from sqlalchemy.exc import IntegrityError

from app.model.holding import Postings
from app.model.substrate import ElementState
from app.model.usage import Element, Pool, Usage
from app.model.window import Instant
from app.store.inserting import Insert, NewRows, Write, insert_all
from app.store.precompiled import fetch
from app.store.substrates import Revision
from app.store.tables import WITHIN_CAPACITY, element_states, usage, usage_steps

# A step that has come to nothing stays so many generations, for replicas to learn of it.
GENERATIONS_KEPT = 10_000
_GENERATIONS_BETWEEN_SWEEPS = 500


class Overbooked(Exception):
    """The database's own check refused a booking: the last guard, should memory be wrong."""


class Entries(NamedTuple):
    used: dict[Pool, int]
    steps: list[tuple[Pool, Instant, int]]
    states: dict[Element, ElementState]


def _exactly_promised() -> ColumnElement[int]:
    """For the row of `usage` that the enclosing statement writes."""
    is_its = (usage_steps.c[c.name] == literal_column(f"usage.{c.name}") for c in usage.primary_key)
    level = func.sum(usage_steps.c.change).over(order_by=usage_steps.c.instant, rows=(None, 0))
    levels = select(level.label("level")).where(*is_its).subquery()
    zero = literal_column("0", BigInteger)
    highest = select(func.max(levels.c.level)).where(levels.c.level > zero).scalar_subquery()
    return func.coalesce(highest, zero)


def _raised(more_used: ColumnElement[int], more_promised: ColumnElement[int]) -> dict[str, Any]:
    used, promised = usage.c.used + more_used, usage.c.promised + more_promised
    fits = used + promised <= usage.c.capacity
    return {"used": used, "promised": case((fits, promised), else_=_exactly_promised())}


_NO_TEXT, _NO_NUMBER = cast(null(), Text), cast(null(), BigInteger)
_SINCE = union_all(
    *(
        select(table.c.kind, table.c.element, *values).where(
            table.c.substrate_id == bindparam("id"), table.c.generation > bindparam("seen")
        )
        for table, values in (
            (usage, (usage.c.resource, usage.c.used, _NO_NUMBER, _NO_TEXT)),
            (usage_steps, (*usage_steps.c["resource", "change", "instant"], _NO_TEXT)),
            (element_states, (_NO_TEXT, _NO_NUMBER, _NO_NUMBER, element_states.c.state)),
        )
    )
)
_DECREASE_USED = (
    update(usage)
    .where(*(column == bindparam(f"of_{column.name}") for column in usage.primary_key))
    .values(_raised(bindparam("change", type_=BigInteger), bindparam("rise", type_=BigInteger)))
)


def since(connection: Connection, revision: Revision, seen: int = 0) -> Entries:
    entries = Entries({}, [], {})
    rows = fetch(connection, _SINCE, {"id": revision.id, "seen": seen})
    for kind, element, resource, amount, instant, state in rows:
        if state is not None:
            entries.states[kind, element] = state
        elif instant is None:
            entries.used[Pool(kind, element, resource)] = amount
        elif amount or seen:  # one that came to nothing may be of an earlier topology's pool
            entries.steps.append((Pool(kind, element, resource), instant, amount))
    return entries


def promised(connection: Connection, revision: Revision) -> dict[Pool, int]:
    query = select(*usage.c[Pool._fields], usage.c.promised).filter_by(substrate_id=revision.id)
    return {Pool(*pool): amount for *pool, amount in connection.execute(query)}


def book(
    connection: Connection,
    revision: Revision,
    postings: Postings,
    capacity: Callable[[Pool], int],
    *along_with: Write,
) -> None:
    """Add to what is used, or with negative amounts take from it."""
    rises = _rises(postings.steps)
    taken, given_back = [], []
    for pool in postings.used.keys() | rises.keys() if rises else postings.used:
        key = {"substrate_id": revision.id, **pool._asdict()}
        if (change := postings.used[pool]) < 0:
            where = {f"of_{name}": value for name, value in key.items()}
            amounts = {"change": change, "rise": rises[pool]}
            given_back.append({**where, **amounts, "generation": revision.generation})
        elif change or rises[pool]:
            amounts = {"used": change, "promised": rises[pool], "capacity": capacity(pool)}
            taken.append({**key, **amounts, "generation": revision.generation})
    _write_steps(connection, revision, postings.steps)  # first, as the next statements read them
    with _guarded(revision):
        insert_all(connection, NewRows(usage, taken, _add_to_used), *along_with)
        if given_back:
            connection.execute(_DECREASE_USED, given_back)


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
    connection: Connection,
    revision: Revision,
    states: Mapping[Element, ElementState],
    postings: Postings,
    capacity: Callable[[Pool], int],
) -> None:
    """For a new topology, which every process reads whole.

    `postings.used` is all that is used, and has every pool with steps. The steps are changes.
    """
    mine = {"substrate_id": revision.id, "generation": revision.generation}
    rows = [
        {**mine, **pool._asdict(), "used": used, "promised": 0, "capacity": capacity(pool)}
        for pool, used in postings.used.items()
    ]
    connection.execute(delete(usage).filter_by(substrate_id=revision.id))
    _write_steps(connection, revision, postings.steps)
    with _guarded(revision):
        insert_all(connection, NewRows(usage, rows))
        recount = update(usage).filter_by(substrate_id=revision.id)
        connection.execute(recount.values(promised=_exactly_promised()))
    set_states(connection, revision, states)
    older = element_states.c.generation < revision.generation
    connection.execute(delete(element_states).filter_by(substrate_id=revision.id).where(older))


@contextmanager
def _guarded(revision: Revision) -> Iterator[None]:
    try:
        yield
    except IntegrityError as refusal:
        if WITHIN_CAPACITY not in str(refusal.orig):
            raise
        raise Overbooked(f"The ledger of '{revision.name}' refused a change") from refusal


def _rises(steps: Mapping[tuple[Pool, Instant], int]) -> Usage:
    """The most that these steps add to each pool at any time."""
    levels, rises = Counter[Pool](), Usage()
    for (pool, _), change in sorted(steps.items(), key=lambda step: step[0][1]):
        levels[pool] += change
        if levels[pool] > rises[pool]:
            rises[pool] = levels[pool]
    return rises


def _write_steps(
    connection: Connection, revision: Revision, steps: Mapping[tuple[Pool, Instant], int]
) -> None:
    mine = {"substrate_id": revision.id, "generation": revision.generation}
    if rows := [
        {**mine, **pool._asdict(), "instant": instant, "change": change}
        for (pool, instant), change in steps.items()
        if change
    ]:
        insert_all(connection, NewRows(usage_steps, rows, _add_to_step))
    if revision.generation % _GENERATIONS_BETWEEN_SWEEPS == 0:
        last = revision.generation - GENERATIONS_KEPT
        is_old = usage_steps.c.generation.between(last - _GENERATIONS_BETWEEN_SWEEPS, last)
        void = delete(usage_steps).filter_by(substrate_id=revision.id, change=0)
        connection.execute(void.where(is_old))


def _add_to_used(statement: Insert) -> Insert:
    new = statement.excluded
    changed = {**_raised(new.used, new.promised), "generation": new.generation}
    return statement.on_conflict_do_update(index_elements=usage.primary_key, set_=changed)


def _add_to_step(statement: Insert) -> Insert:
    new = statement.excluded
    changed = {"change": usage_steps.c.change + new.change, "generation": new.generation}
    return statement.on_conflict_do_update(index_elements=usage_steps.primary_key, set_=changed)


def _replace_state(statement: Insert) -> Insert:
    new, old = statement.excluded, element_states.c
    was_draining = (new.state == "down") & ((old.state == "draining") | old.was_draining)
    changed = {"state": new.state, "generation": new.generation, "was_draining": was_draining}
    return statement.on_conflict_do_update(index_elements=element_states.primary_key, set_=changed)
