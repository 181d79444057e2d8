"""Inserts. PostgreSQL gets a commit's rows in one statement, so its lock is held briefly."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from pydantic_core import to_json
from sqlalchemy import (
    Connection,
    Executable,
    Table,
    Text,
    Update,
    bindparam,
    cast,
    column,
    func,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite

from app.store.precompiled import fetch

Insert = sqlite.Insert | postgresql.Insert
OnConflict = Callable[[Insert], Insert]


class NewRows(NamedTuple):
    table: Table
    rows: Sequence[Mapping[str, Any]]  # all with the same keys
    on_conflict: OnConflict | None = None  # a plain function, since statements are cached by it


class ChangedRow(NamedTuple):
    """An update that can travel with inserts."""

    statement: Update  # built once, with a `bindparam` for each value
    values: Mapping[str, Any]


Write = NewRows | ChangedRow


def insert_all(connection: Connection, *writes: Write) -> None:
    """Parents before their children, and at most one batch for each table."""
    filled = [each for each in writes if isinstance(each, NewRows) and each.rows]
    changed = [each for each in writes if isinstance(each, ChangedRow)]
    if connection.dialect.name == "sqlite":
        for table, rows, on_conflict in filled:
            connection.execute(_insert("sqlite", table, on_conflict), rows)
        for each in changed:
            connection.execute(each.statement, each.values)
    elif filled or changed:
        targets = tuple((batch.table, batch.on_conflict) for batch in filled)
        values = {batch.table.name: to_json(batch.rows).decode() for batch in filled}
        for each in changed:
            values.update(each.values)
        fetch(connection, _joint_insert(targets, *(each.statement for each in changed)), values)


def insert_if_new(connection: Connection, table: Table, **values: Any) -> bool:
    """Insert a row unless its key is taken. Waits for any transaction that inserts it too."""
    return bool(fetch(connection, _insert_if_new(connection.dialect.name, table, *values), values))


def unless_taken(statement: Insert) -> Insert:
    return statement.on_conflict_do_nothing()


@cache
def _insert_if_new(dialect: str, table: Table, *columns: str) -> Executable:
    statement = _insert(dialect, table, unless_taken).returning(*table.primary_key)
    return statement.values({name: bindparam(name) for name in columns})


@cache
def _insert(dialect: str, table: Table, on_conflict: OnConflict | None) -> Insert:
    statement = sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)
    return on_conflict(statement) if on_conflict else statement


@cache
def _joint_insert(
    targets: tuple[tuple[Table, OnConflict | None], ...], *updates: Update
) -> Executable:
    """Takes each table's rows as one JSON array, under the table's name."""
    inserts = []
    for table, on_conflict in targets:
        columns = [column(c.name, c.type) for c in table.c if c is not table.autoincrement_column]
        array = cast(bindparam(table.name, type_=Text), postgresql.JSON)
        rows = func.json_to_recordset(array).table_valued(*columns).render_derived(with_types=True)
        statement = _insert("postgresql", table, on_conflict)
        inserts.append(statement.from_select([c.name for c in columns], select(rows)).cte())
    return select(1).add_cte(*inserts, *(each.cte() for each in updates))
