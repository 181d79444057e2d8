"""Commits changes that were decided without the lock.

Commits are serial, so bookings that wait for the same substrate share one transaction.
"""

from contextlib import suppress
from typing import Any

from sqlalchemy import Connection

from app.model.access import SERVICE
from app.model.errors import InvalidPlan, Unavailable
from app.schedule.calendar import Calendar
from app.service.context import Context
from app.service.transactions import commit
from app.service.transactions.change import Change, Conflict, Proposal
from app.service.transactions.commit import Cancelled
from app.service.transactions.idempotency import KeepAnswer
from app.service.transactions.substrate_cache import State
from app.store import idempotency_keys
from app.store.actors import acting_as
from app.store.lock_queue import Entry, LockQueue
from app.store.outages import LockTimeout


def commit_proposal(context: Context, proposal: Proposal) -> None:
    """Raises Conflict if what others have committed since conflicts with it."""
    queue = context.commit_queues.to(proposal.seen.name)
    with queue.turn(proposal, context.database.deadline()) as is_still_to_do:
        if is_still_to_do:
            _commit_group(context, proposal, queue)


def _commit_group(context: Context, first: Proposal, queue: LockQueue[Proposal]) -> None:
    joined: list[Entry[Proposal]] = []
    try:
        with context.cache.locked(context.database, first.seen.name) as (connection, state):
            is_current = state.revision == first.seen or first.change.is_empty
            calendar = first.calendar if is_current else _reapplied(first, state)
            for entry in queue.waiting() if first.can_join_group else ():
                if entry.item.can_join_group:
                    with suppress(Conflict):  # it gets the Conflict on its own turn
                        calendar = _reapplied(entry.item, State(state.revision, calendar))
                        joined.append(entry)
            proposals = [first, *(entry.item for entry in joined)]
            state = _write(connection, state, proposals, calendar)
            has_timed_out = any(entry.is_done for entry in joined)
            if has_timed_out or any(each.cancellation.is_cancelled for each in proposals):
                raise Cancelled
    except Exception as error:
        if isinstance(error, Unavailable) and not isinstance(error, LockTimeout):
            queue.finish(joined, error)  # it may have committed, so no one may just try again
            raise
        if not joined:
            raise
        # Nothing was stored. Committing one by one shows which of them failed.
        for proposal in (first, *(entry.item for entry in joined)):
            proposal.must_commit_alone = True
        return _commit_group(context, first, queue)
    context.cache.remember(state)
    return queue.finish(joined)


def _write(
    connection: Connection, state: State, proposals: list[Proposal], calendar: Calendar
) -> State:
    answers = idempotency_keys.rows_of(
        each.on_commit.row(each.change.answer)
        for each in proposals
        if isinstance(each.on_commit, KeepAnswer)
    )
    actor = proposals[0].actor
    # An event about several actors' bookings at once is no single one's.
    with acting_as(actor if all(each.actor == actor for each in proposals) else SERVICE):
        state = commit.write(connection, state, _joint_change(proposals), calendar, answers)
    for each in proposals:
        if each.on_commit and not isinstance(each.on_commit, KeepAnswer):
            with acting_as(each.actor):
                each.on_commit(connection, each.change.answer)
    return state


def _reapplied(proposal: Proposal, state: State) -> Calendar:
    """Others have committed since the change was decided. It stands if it still verifies."""
    change = proposal.change
    if change.conflicts_with_any_commit or not state.revision.has_topology_of(proposal.seen):
        raise Conflict
    try:
        return change.applied_to(state.calendar)
    except InvalidPlan:
        raise Conflict from None


def _joint_change(proposals: list[Proposal]) -> Change[Any]:
    if len(proposals) == 1:
        return proposals[0].change
    updates = [update for proposal in proposals for update in proposal.change.updates]
    actors = {update.after.id: each.actor for each in proposals for update in each.change.updates}
    return Change(None, updates, actors=actors)
