"""Starts slices, and ends them when they expire or their hold lapses.

It all happens under the substrate's lock, in the order of time, so any replica may do it.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import datetime

from sqlalchemy import Connection

from app.model.base import now
from app.model.errors import Unavailable
from app.model.options import Effort, Options
from app.model.slices import Slice, state_of
from app.service.background.failures import Backoff
from app.service.context import Context
from app.service.repair.replanning import Waiting, read_waiting, recovered
from app.service.slices.release import ending
from app.service.transactions.change import Change, SliceUpdate
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import NoSuchSubstrate, State
from app.store import due, slices
from app.store.outages import LockTimeout

_MOST_AT_ONCE = 200
_JOB = "Starting or ending the slice"


def substrates_with_due_slices(context: Context) -> set[str]:
    with context.database.reading_without_snapshot() as connection:
        return due.substrates(connection, now())


def keep_time(context: Context, substrate: str, backoff: Backoff) -> None:
    """Carry out all that is due. A slice for which that fails holds up no other."""
    stuck = backoff.resting(_JOB)
    try:
        while _run_due(context, substrate, _MOST_AT_ONCE, stuck):
            pass
    except Exception as error:
        if isinstance(error, Unavailable) and not isinstance(error, LockTimeout):
            raise
        _run_one_by_one(context, substrate, backoff, stuck)


def _run_one_by_one(context: Context, substrate: str, backoff: Backoff, stuck: set[str]) -> None:
    def run_first(slice_id: str) -> None:
        if _run_due(context, substrate, 1, stuck - {slice_id}):
            stuck.remove(slice_id)

    while True:
        with context.database.reading_without_snapshot() as connection:
            first = _due_ids(connection, substrate, stuck)[:1]
        if not first:
            return
        stuck.update(first)
        backoff.run_each(_JOB, first, run_first)


def _due_ids(connection: Connection, substrate: str, stuck: Collection[str]) -> list[str]:
    return [each for each in due.slice_ids(connection, substrate, now()) if each not in stuck]


def _run_due(context: Context, substrate: str, most: int, stuck: Collection[str]) -> bool:
    """One transaction. Returns whether it did anything."""

    def read(connection: Connection, _: State) -> Waiting:
        ids = _due_ids(connection, substrate, stuck)[:most]
        by_id = {each.id: each for each in slices.live_with(connection, ids)}
        return read_waiting(connection, [by_id[each] for each in ids])

    def decide(state: State, found: Waiting, options: Options) -> Change[bool]:
        updates = list(_transitions(state, found.booked))
        if found.booked and not updates:
            first = found._replace(booked=found.booked[:1])
            updates = recovered(state.calendar, first, options).updates
        return Change(bool(updates), updates)

    with suppress(NoSuchSubstrate):
        operation = Operation(substrate, read, decide, rounds_without_lock=0)
        return run_operation(context, operation, Effort())
    return False


def _transitions(state: State, in_order: Sequence[Slice]) -> Iterator[SliceUpdate]:
    """It stops at the end of a slice that it has started, and at a plan that needs repair first."""
    ends: list[datetime] = []
    for each in in_order:
        if ends and each.due_at and min(ends) <= each.due_at:
            return
        if each.state != "scheduled":
            yield ending(each, "slice.lapsed" if each.held_until else "slice.expired")
        elif state.residual.states and _is_on_what_is_down(state, each):
            return
        else:
            started = each.with_next_version(state=state_of(each.booking))
            yield SliceUpdate(each, started, "start", "slice.started")
            ends += filter(None, [started.due_at])


def _is_on_what_is_down(state: State, booked: Slice) -> bool:
    return any(state.residual.state(element) == "down" for element in booked.booking.elements())
