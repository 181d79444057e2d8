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
from app.model.plan import Plan, Refusal
from app.model.quantity import from_thousandths
from app.model.queries import DefragmentQuery
from app.model.slices import Preview, Slice
from app.model.usage import bandwidth_in
from app.model.window import ALREADY
from app.schedule.rearranging import scopes
from app.service.context import Context
from app.service.repair.replanning import shifts, updates_to
from app.service.slices import intake
from app.service.slices.admit import BatchInput, new_booking
from app.service.transactions.change import Change, OnCommit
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
        account = intake.account_for(connection, OPERATOR, query.tenant)
        if wish.make_room_for is None:
            return _Facts(slices.running_on(connection, substrate), account, None)
        at, on = ("make_room_for",), intake.Target(state, account)
        newcomer = intake.resolve(connection, context.settings, wish.make_room_for, at, on=on)
        return _Facts(slices.live_on(connection, substrate, newcomer.window), account, newcomer)

    def decide(state: State, facts: _Facts, options: Options) -> Change[DefragmentationResult]:
        allowance = intake.allowance_of(context, facts.account)
        if facts.newcomer and (refusal := allowance.refusal(facts.newcomer.request)):
            raise QuotaExceeded(refusal)
        return _decide(state, facts, wish.max_moves, options, dry_run=query.dry_run)

    operation = Operation(substrate, read, decide)
    return run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)


def _decide(
    state: State, facts: _Facts, max_moves: int, options: Options, *, dry_run: bool
) -> Change[DefragmentationResult]:
    candidates, account, newcomer = facts
    start, request = perf_counter(), newcomer.request if newcomer else None
    tries = list(scopes(state.calendar, candidates, newcomer.window if newcomer else None))
    share = options.model_copy(update={"time_limit_ms": -(-options.time_limit_ms // len(tries))})
    for residual, booked in tries:
        found = rearrange(residual, [each.booking for each in booked], max_moves, request, share)
        if not isinstance(found.admitted, Refusal):
            break
    solve_ms = ms_since(start)
    if isinstance(refusal := found.admitted, Refusal):
        # In time, only some rearrangements were open to the search.
        has_time = state.calendar.has_promises or (newcomer and newcomer.window.start != ALREADY)
        raise DoesNotFit(
            refusal.model_copy(update={"proven": refusal.proven and not has_time}), solve_ms
        )
    updates = updates_to(booked, found.plans, lambda *_: "defragmentation", solve_ms)
    moved = Change(None, updates)
    freed = bandwidth_in(moved.usage_given_back()) - bandwidth_in(moved.usage_taken())
    admitted: Slice | Preview | None = None
    if newcomer and isinstance(plan := found.admitted, Plan):
        inputs = BatchInput(OPERATOR, account, [newcomer])
        updates.append(new_booking(state, inputs, newcomer, plan, solve_ms, "whole"))
        admitted = updates[-1].after.preview() if dry_run else updates[-1].after
    answer = DefragmentationResult(
        bandwidth_freed=from_thousandths(freed),
        admitted=admitted,
        **shifts(updates, dry_run=dry_run),
    )
    return Change(answer, updates)
