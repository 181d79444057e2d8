"""Lists that come a page at a time."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from pydantic import Field

from app.model.base import Answer, Document, Id
from app.model.errors import Fault, InvalidInput

T = TypeVar("T")


class NoSuchCursor(InvalidInput):
    def __init__(self) -> None:
        super().__init__(
            Fault(
                parameter="cursor",
                detail="is not the `next` of a page of this list, or its item was pruned",
            )
        )


class Page(Answer, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The cursor of the next page; null on the last.")


class PageSize(Document):
    limit: int = Field(
        default=100, ge=1, le=1000, description="The most on a page; large items make it shorter."
    )


class Paging(PageSize):
    cursor: Id | None = Field(default=None, description="The `next` of the page before.")

    def numeric_cursor(self) -> int:
        """For lists in the order of a number, such as a version. The start is 0."""
        cursor = self.cursor or "0"
        if not (cursor.isascii() and cursor.isdigit() and len(cursor) < 19):
            raise NoSuchCursor
        return int(cursor)


def page_of(found: Sequence[T], limit: int, cursor_of: Callable[[T], object]) -> Page[T]:
    """Make a page of what a query for `limit + 1` items found."""
    following = str(cursor_of(found[limit - 1])) if len(found) > limit else None
    return Page(items=list(found[:limit]), next=following)
