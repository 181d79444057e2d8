"""Moves booked VNFs to free bandwidth, or to make room for a request."""

from time import perf_counter
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding.outcome import ms_since
from app.embedding.repair.defragment import defragment as rearrange
from app.model.access import OPERATOR
from app.model.changes import DefragmentationRequest, DefragmentationResult
from app.model.errors import DoesNotFit, QuotaExceeded
from app.model.options import Options
from app.model.plan import Refusal
from app.model.quantity import from_thousandths
from app.model.queries import DefragmentQuery
from app.model.slices import Preview, Slice
from app.model.usage import bandwidth_in
from app.service.context import Context
from app.service.repair.replanning import shifts, updates_to
from app.service.slices import intake
from app.service.slices.admit import new_booking
from app.service.transactions.change import Change, OnCommit, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import State
from app.store import slices
from app.store.tenants import Account


class _Facts(NamedTuple):
    booked: list[Slice]
    account: Account | None
    newcomer: intake.ResolvedRequest | None


def defragment(
    context: Context,
    substrate: str,
    wish: DefragmentationRequest,
    query: DefragmentQuery,
    on_commit: OnCommit[DefragmentationResult] | None = None,
) -> DefragmentationResult:
    def read(connection: Connection, state: State) -> _Facts:
        account, newcomer = intake.account_for(connection, OPERATOR, query.tenant), None
        if wish.make_room_for:
            at, on = ("make_room_for",), intake.Target(state, account)
            newcomer = intake.resolve(connection, context.settings, wish.make_room_for, at, on=on)
            if refusal := intake.over_quota(account, newcomer.request):
                raise QuotaExceeded(refusal)
        return _Facts(slices.live_on(connection, substrate), account, newcomer)

    def decide(state: State, facts: _Facts, options: Options) -> Change[DefragmentationResult]:
        return _decide(state, facts, wish.max_moves, options, dry_run=query.dry_run)

    operation = Operation(substrate, read, decide)
    return run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)


def _decide(
    state: State, facts: _Facts, max_moves: int, options: Options, *, dry_run: bool
) -> Change[DefragmentationResult]:
    booked, account, newcomer = facts
    start = perf_counter()
    found = rearrange(
        state.residual.releasing(total_usage(booked)),
        [each.booking for each in booked],
        max_moves,
        newcomer.request if newcomer else None,
        options,
    )
    solve_ms = ms_since(start)
    if isinstance(found.admitted, Refusal):
        raise DoesNotFit(found.admitted, solve_ms)
    updates = updates_to(booked, found.plans, lambda *_: "defragmentation", solve_ms)
    moved = Change(None, updates)
    freed = bandwidth_in(moved.usage_given_back()) - bandwidth_in(moved.usage_taken())
    admitted: Slice | Preview | None = None
    if newcomer and found.admitted:
        updates.append(new_booking(state, account, newcomer, found.admitted, solve_ms, "whole"))
        admitted = updates[-1].after.preview() if dry_run else updates[-1].after
    answer = DefragmentationResult(
        bandwidth_freed=from_thousandths(freed),
        admitted=admitted,
        **shifts(updates, dry_run=dry_run),
    )
    return Change(answer, updates)
