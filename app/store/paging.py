"""Reads a page that is bounded in bytes as well as in rows."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import Column, Connection, LargeBinary, Row, Select, cast, func

from app.model.paging import Page

T = TypeVar("T")


class PageLimit(NamedTuple):
    rows: int
    bytes: int


class Found(NamedTuple, Generic[T]):
    items: list[T]
    has_more: bool

    def page(self, cursor_of: Callable[[T], object]) -> Page[T]:
        following = str(cursor_of(self.items[-1])) if self.has_more else None
        return Page(items=self.items, next=following)


def read_page(
    connection: Connection,
    query: Select[Any],
    limit: PageLimit,
    parse: Callable[[Row[Any]], T],
    *large: Column[str],
) -> Found[T]:
    """`query` is ordered, and `large` are its columns of unbounded size. Call it in a snapshot.

    The sizes are read first, so that rows beyond the page are never sent or parsed. The first row
    is on the page however large it is.
    """
    is_sqlite = connection.dialect.name == "sqlite"
    lengths = (
        func.length(cast(c, LargeBinary)) if is_sqlite else func.octet_length(c) for c in large
    )
    sizes = query.with_only_columns(*lengths).limit(limit.rows + 1)
    count, total, has_more = 0, 0, False
    with connection.execute(sizes) as rows:
        for row in rows:
            total += sum(filter(None, row))
            if has_more := count == limit.rows or (count > 0 and total > limit.bytes):
                break
            count += 1
    return Found([parse(row) for row in connection.execute(query.limit(count))], has_more)
