"""If-Match and If-None-Match, checked on the same state that the change is made to."""

from dataclasses import dataclass

from app.model.errors import PreconditionFailed


@dataclass(frozen=True)
class Preconditions:
    if_match: str | None = None
    if_none_match: str | None = None

    def check(self, etag: str | None) -> None:
        """`etag` is None for what does not exist."""
        if self.if_match is not None and not _matches(self.if_match, etag):
            now = f"its ETag is now {etag}" if etag else "it does not exist"
            raise PreconditionFailed(f"If-Match does not hold: {now}. Read it again.")
        if self.if_none_match is not None and _matches(self.if_none_match, etag):
            raise PreconditionFailed("If-None-Match does not hold: it exists already.")


UNCONDITIONAL = Preconditions()


def _matches(header: str, etag: str | None) -> bool:
    # Shells strip quotes, so a bare tag counts too.
    listed = {tag.strip().strip('"') for tag in header.split(",")}
    return etag is not None and bool(listed & {"*", etag.strip('"')})
