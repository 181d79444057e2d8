"""Gives a slice's capacity back: on request, or when it expires."""

from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import Connection

from app.model.access import OPERATOR, SERVICE, Caller
from app.model.base import now
from app.model.events import EventType
from app.model.options import Effort, Options
from app.model.slices import Slice
from app.service.context import Context
from app.service.repair.heal import heal_promptly
from app.service.slices.read import find_slice
from app.service.transactions.change import Change, OnCommit, SliceUpdate
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import NoSuchSubstrate, State
from app.store import slices
from app.store.actors import acting_as


def release(
    context: Context,
    caller: Caller,
    slice_id: str,
    preconditions: Preconditions = UNCONDITIONAL,
    on_commit: OnCommit[Slice] | None = None,
) -> None:
    """`on_commit` runs only if this call is the one that releases the slice."""

    def is_wanted(current: Slice) -> bool:
        preconditions.check(current.etag)
        return True

    with context.database.reading_without_snapshot() as connection:
        found = find_slice(connection, caller, slice_id)
    if found.state != "released":
        _release(context, found.substrate, slice_id, "slice.released", is_wanted, on_commit)
        with acting_as(SERVICE):
            heal_promptly(context, found.substrate)


def substrates_with_due_slices(context: Context) -> set[str]:
    with context.database.reading_without_snapshot() as connection:
        return slices.substrates_with_due(connection, now())


def due_slices(context: Context, substrate: str) -> list[str]:
    with context.database.reading_without_snapshot() as connection:
        return slices.due_on(connection, substrate, now())


def expire(context: Context, substrate: str, slice_id: str) -> None:
    def is_still_due(current: Slice) -> bool:
        # A resize may have put it off since.
        return current.request.expires_at is not None and current.request.expires_at <= now()

    _release(context, substrate, slice_id, "slice.expired", is_still_due)


def _release(
    context: Context,
    substrate: str,
    slice_id: str,
    event: EventType,
    should_release: Callable[[Slice], bool],
    on_commit: OnCommit[Slice] | None = None,
) -> None:
    def read(connection: Connection, _: State) -> Slice:
        return find_slice(connection, OPERATOR, slice_id)

    def decide(_state: State, current: Slice, _options: Options) -> Change[Slice]:
        if current.state == "released" or not should_release(current):
            raise _NothingToRelease
        released = current.model_copy(update={"state": "released", "updated_at": now()})
        return Change(released, [SliceUpdate(current, released, None, event)])

    # A substrate can be deleted only once all its slices are released.
    with suppress(_NothingToRelease, NoSuchSubstrate):
        operation = Operation(substrate, read, decide, rounds_without_lock=0)
        run_operation(context, operation, Effort(), on_commit=on_commit)


class _NothingToRelease(Exception):
    pass
