"""Gives a slice's capacity back. For one that has not begun, that cancels it."""

from contextlib import suppress

from sqlalchemy import Connection

from app.model.access import SERVICE, Caller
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
from app.store.actors import acting_as


def release(
    context: Context,
    caller: Caller,
    slice_id: str,
    preconditions: Preconditions = UNCONDITIONAL,
    on_commit: OnCommit[Slice] | None = None,
) -> None:
    """`on_commit` runs only if this call is the one that releases the slice."""

    def read(connection: Connection, _: State) -> Slice:
        return find_slice(connection, caller, slice_id)

    def decide(_state: State, current: Slice, _options: Options) -> Change[Slice]:
        if current.state == "released":
            raise _NothingToRelease
        preconditions.check(current.etag)
        update = ending(current, "slice.released")
        return Change(update.after, [update])

    with context.database.reading_without_snapshot() as connection:
        found = find_slice(connection, caller, slice_id)
    if found.state != "released":
        # A substrate can be deleted only once all its slices are released.
        with suppress(_NothingToRelease, NoSuchSubstrate):
            operation = Operation(found.substrate, read, decide, rounds_without_lock=0)
            run_operation(context, operation, Effort(), on_commit=on_commit)
        with acting_as(SERVICE):
            heal_promptly(context, found.substrate)


def ending(booked: Slice, event: EventType) -> SliceUpdate:
    """Only a slice that has lapsed keeps its `held_until`."""
    held_until = booked.due_at if event == "slice.lapsed" else None
    changes = {"state": "released", "held_until": held_until, "updated_at": now()}
    return SliceUpdate(booked, booked.model_copy(update=changes), None, event)


class _NothingToRelease(Exception):
    pass
