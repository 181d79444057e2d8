"""Uses room as it appears: for the lost VNFs of degraded slices, for drains and for backups."""

from collections.abc import Sequence
from contextlib import suppress
from time import monotonic, thread_time

from sqlalchemy import Connection

from app.model.options import Effort, Options
from app.model.slices import Slice
from app.schedule.calendar import Calendar
from app.service.background.failures import logging_failure
from app.service.context import Context
from app.service.repair.replanning import Waiting, read_waiting, recovered
from app.service.repair.waiting_list import WaitingList
from app.service.transactions.change import Change
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import NoSuchSubstrate, State, find_revision
from app.store import repairs, slices, substrates

_EFFORT = Effort(time_limit_ms=200)
_SECONDS_WHILE_A_CLIENT_WAITS = 0.2
_MOST_AT_ONCE = 64


def substrates_to_heal(context: Context) -> list[str]:
    """Those where slices wait, less those where nothing has changed since a round found no work."""
    with context.database.reading_without_snapshot() as connection:
        watched = repairs.substrates_to_watch(connection)
        revisions = substrates.revisions(connection) if watched else []
    return [
        each.name
        for each in revisions
        if each.name in watched and not context.waiting_lists[each.name].is_idle_at(each)
    ]


def heal(context: Context, substrate: str) -> None:
    """A round of the background's work."""
    waiting = context.waiting_lists[substrate]
    with waiting.lock, suppress(NoSuchSubstrate):
        with context.database.reading() as connection:
            revision = find_revision(connection, substrate)
            hit = repairs.on_what_is_down(connection, substrate)
            left = repairs.most_urgent(connection, hit, most_ahead=len(hit))
        with logging_failure(f"Re-planning later slices on '{substrate}'"):
            _replan_those_left(context, substrate, waiting, left)
        while waiting.cut_short:  # alone, each gets all the search that one slice deserves
            _try(context, substrate, [waiting.cut_short.pop()], Effort())
        _try_those_due(context, substrate, waiting, is_background=True)
        waiting.idle_at = None if left or waiting.has_any_due() else revision


def heal_promptly(context: Context, substrate: str) -> None:
    """After a commit that freed capacity. That stands whatever happens here, so this never fails.

    The background does what this leaves, also after a crash.
    """
    waiting = context.waiting_lists[substrate]
    if waiting.lock.acquire(timeout=_SECONDS_WHILE_A_CLIENT_WAITS):
        try:
            with logging_failure(f"Healing on '{substrate}'"), suppress(NoSuchSubstrate):
                _try_those_due(context, substrate, waiting, is_background=False)
        finally:
            waiting.lock.release()


def _replan_those_left(
    context: Context, substrate: str, waiting: WaitingList, ids: Sequence[str]
) -> None:
    """Those that a failure hit, and left for later. They hold on to what is down until then."""
    for first in range(0, len(ids), _MOST_AT_ONCE):
        _try(context, substrate, ids[first : first + _MOST_AT_ONCE], Effort())
        waiting.outdate()


def _try_those_due(
    context: Context, substrate: str, waiting: WaitingList, *, is_background: bool
) -> None:
    start, count = monotonic(), 1
    calendar = _catch_up(context, substrate, waiting, is_background=is_background)
    while due := waiting.due(calendar, count, far_too=is_background):
        cpu_before = thread_time()
        has_gained, after = False, None
        # One slice that cannot be repaired, for whatever fault, must not block the others.
        with logging_failure(f"Healing the slice {due[0]}"):
            has_gained, after = _try(context, substrate, due, _EFFORT)
        if not has_gained:
            waiting.pay(due, thread_time() - cpu_before)
        if after is None:
            waiting.postpone(due)
            return
        waiting.note(calendar.running, due, after, is_due=False)
        if has_gained:
            calendar = _catch_up(context, substrate, waiting, is_background=is_background)
        count = min(2 * count, _MOST_AT_ONCE) if has_gained else 1
        if not is_background and monotonic() - start > _SECONDS_WHILE_A_CLIENT_WAITS:
            return


def _catch_up(
    context: Context, substrate: str, waiting: WaitingList, *, is_background: bool
) -> Calendar:
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        if waiting.is_outdated(state.residual, is_background=is_background):
            ids = waiting.to_read(state.residual, repairs.waiting_on(connection, substrate))
            waiting.note(state.residual, ids, slices.live_with(connection, ids), is_due=True)
    waiting.observe(state.calendar)
    return state.calendar


def _try(
    context: Context, substrate: str, ids: Sequence[str], effort: Effort
) -> tuple[bool, list[Slice]]:
    """Returns whether any gained, and those that are live as they now are."""

    def read(connection: Connection, _: State) -> Waiting:
        return read_waiting(connection, slices.live_with(connection, ids))

    def decide(
        state: State, waiting: Waiting, options: Options
    ) -> Change[tuple[bool, list[Slice]]]:
        updates = recovered(state.calendar, waiting, options).updates
        after = {each.id: each for each in (*waiting.booked, *(update.after for update in updates))}
        return Change((bool(updates), list(after.values())), updates)

    return run_operation(context, Operation(substrate, read, decide), effort)
