"""Commits changes that were decided without the lock.

Commits are serial, so bookings that wait for the same substrate share one transaction.
"""

from contextlib import suppress
from typing import Any

from app.embedding.residual import Residual
from app.model.errors import InvalidPlan, Unavailable
from app.service.context import Context
from app.service.transactions import commit
from app.service.transactions.change import Change, Proposal
from app.service.transactions.commit import Conflict
from app.service.transactions.commit_queue import CommitQueue, Ticket
from app.service.transactions.substrate_cache import State


def commit_proposal(context: Context, proposal: Proposal) -> None:
    """Raises Conflict if what others have committed since has voided it."""
    queue = context.commit_queues.to(proposal.seen.name)
    with queue.turn(proposal) as is_still_to_do:
        if is_still_to_do:
            _lead(context, proposal, queue)


def _lead(context: Context, first: Proposal, queue: CommitQueue[Proposal]) -> None:
    company: list[Ticket[Proposal]] = []
    try:
        with context.cache.locked(context.database, first.seen.name) as (connection, state):
            is_current = state.head == first.seen or first.change.is_empty
            residual = first.residual if is_current else _reapplied(first, state)
            for ticket in queue.behind() if first.can_share else ():
                if ticket.item.can_share:
                    with suppress(Conflict):  # it will find that out on its own turn
                        residual = _reapplied(ticket.item, State(state.head, residual))
                        company.append(ticket)
            proposals = [first, *(ticket.item for ticket in company)]
            state = commit.write(connection, state, _joint_change(proposals), residual)
            for proposal in proposals:
                if proposal.on_commit:
                    proposal.on_commit(connection, proposal.change.answer)
    except Unavailable as outage:
        queue.serve(company, outage)  # it may have committed, so no one may just try again
        raise
    except Exception:
        if not company:
            raise
        # Nothing was stored. Going one by one shows whose fault it was.
        for proposal in (first, *(ticket.item for ticket in company)):
            proposal.goes_alone = True
        return _lead(context, first, queue)
    context.cache.remember(state)
    return queue.serve(company)


def _reapplied(proposal: Proposal, state: State) -> Residual:
    """Others have committed since the change was decided. It stands if it still verifies."""
    if proposal.change.needs_every_slice_seen or not state.head.has_topology_of(proposal.seen):
        raise Conflict
    try:
        return proposal.change.applied_to(state.residual)
    except InvalidPlan:
        raise Conflict from None


def _joint_change(proposals: list[Proposal]) -> Change[Any]:
    if len(proposals) == 1:
        return proposals[0].change
    return Change(None, [swap for proposal in proposals for swap in proposal.change.swaps])
