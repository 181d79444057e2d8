"""Who is making the current change. Events and plan versions take it from here."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from app.model.access import SERVICE, Actor

current_actor: ContextVar[Actor] = ContextVar("current_actor", default=SERVICE)


@contextmanager
def acting_as(actor: Actor) -> Iterator[None]:
    token = current_actor.set(actor)
    try:
        yield
    finally:
        current_actor.reset(token)


@lru_cache(maxsize=1024)
def to_column(actor: Actor) -> str:
    return actor.model_dump_json()


@lru_cache(maxsize=1024)
def from_column(stored: str | None) -> Actor | None:
    """None for a row from before actors were recorded."""
    return Actor.model_validate_json(stored) if stored else None
