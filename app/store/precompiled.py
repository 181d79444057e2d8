"""The fast path for the few statements that every booking runs."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, cast

import psycopg
from sqlalchemy import ClauseElement, Connection, Dialect, Executable
from sqlalchemy.exc import DBAPIError


def fetch(
    connection: Connection, statement: Executable, values: Mapping[str, Any]
) -> Sequence[Sequence[Any]]:
    """Like `execute(...).all()`, in half the time on PostgreSQL, where it goes straight to psycopg.

    The statement must be built once, return rows, and have a `bindparam` for each value. Its
    columns' types convert nothing.
    """
    if connection.dialect.name != "postgresql":
        return connection.execute(statement, values).all()
    sql, constants = _compiled(statement, connection.dialect)
    driver = cast(psycopg.Connection[Any], connection.connection.dbapi_connection)
    try:
        return driver.execute(sql, {**constants, **values}).fetchall()
    except psycopg.Error as error:
        raise DBAPIError.instance(sql.decode(), None, error, psycopg.Error) from error


@lru_cache(maxsize=256)
def _compiled(statement: ClauseElement, dialect: Dialect) -> tuple[bytes, dict[str, Any]]:
    compiled = statement.compile(dialect=dialect)
    return compiled.string.encode(), dict(compiled.params or {})
