"""If-Match and If-None-Match, checked on the same state that the change is made to."""

from dataclasses import dataclass

from app.model.errors import PreconditionFailed


@dataclass(frozen=True)
class Preconditions:
    if_match: str | None = None
    if_none_match: str | None = None

    def check(self, etag: str | None) -> None:
        """`etag` is None for what does not exist."""
        if self.if_match is not None and not matches(self.if_match, etag):
            now = f"its ETag is now {etag}" if etag else "it does not exist"
            raise PreconditionFailed(f"If-Match does not hold: {now}. Read it again.")
        if self.if_none_match is not None and matches(self.if_none_match, etag, weakly=True):
            raise PreconditionFailed("If-None-Match does not hold: it exists already.")


UNCONDITIONAL = Preconditions()


def matches(header: str, etag: str | None, *, weakly: bool = False) -> bool:
    """A proxy that compresses marks a tag as weak, with `W/`."""
    tags = [tag.strip().removeprefix("W/" if weakly else "") for tag in header.split(",")]
    # Shells strip quotes, so a bare tag counts too.
    listed = {tag.strip('"') for tag in tags if tag}
    return etag is not None and bool(listed & {"*", etag.strip('"')})
