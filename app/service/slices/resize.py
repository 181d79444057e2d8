"""Changes a booked slice to a new request. If that does not fit, the old plan stands."""

from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple, NoReturn

from sqlalchemy import Connection

from app.cells.solving import solve_orders
from app.embedding.embed import embed
from app.embedding.outcome import Outcome, ms_since
from app.embedding.repair.resize import resize as replan
from app.embedding.residual import Residual
from app.model.access import SERVICE, Caller
from app.model.changes import Resized
from app.model.options import Options
from app.model.plan import Refusal
from app.model.queries import ResizeQuery
from app.model.request import SliceRequest
from app.model.slices import PlanVersion, Slice, state_of
from app.model.submission import Submission
from app.model.usage import Booking
from app.model.validation import validate
from app.model.window import ALREADY
from app.service.access.privacy import seen_by
from app.service.context import Context
from app.service.radio import identity
from app.service.repair.heal import heal_promptly
from app.service.repair.replanning import next_version, shifts
from app.service.repair.returns import state_on_return
from app.service.slices import intake
from app.service.slices.read import find_live_slice
from app.service.slices.refusals import Advisor, error_for
from app.service.transactions.change import Change, OnCommit, SliceUpdate
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import State
from app.store import slices
from app.store.actors import acting_as
from app.store.tenants import Account


class _Facts(NamedTuple):
    before: Slice
    account: Account | None
    resolved: intake.ResolvedRequest
    before_preemption: PlanVersion | None


def resize(
    context: Context,
    caller: Caller,
    slice_id: str,
    submission: Submission,
    query: ResizeQuery,
    preconditions: Preconditions = UNCONDITIONAL,
    on_commit: OnCommit[Resized] | None = None,
    *,
    keeps_start: bool = False,
) -> Resized:
    def read(connection: Connection, state: State) -> _Facts:
        before = find_live_slice(connection, caller, slice_id)
        preconditions.check(before.etag)
        account = intake.account_for(connection, caller, before.tenant)
        on = intake.Target(state, account, replacing=before)
        wanted = submission
        if keeps_start and before.request.starts_at:
            start = {"starts_at": before.request.starts_at}
            wanted = validate(type(submission), start | submission.model_dump())
        resolved = intake.resolve_or_refuse(connection, context.settings, wanted, on=on)
        is_preempted = before.state == "preempted"
        last = slices.before_preemption(connection, slice_id) if is_preempted else None
        return _Facts(before, account, resolved, last)

    def decide(state: State, facts: _Facts, options: Options) -> Change[Resized]:
        options = intake.allowed_options(options, caller, facts.account)
        after = _resized(context, caller, state, facts, options)
        updates = (
            []
            if after is facts.before
            else [SliceUpdate(facts.before, after, "resize", "slice.resized", options.admission)]
        )
        answer = Resized(**dict(after), **shifts(updates, dry_run=query.dry_run))
        return Change(seen_by(caller, answer), updates)

    intake.require_compiled(query.algorithm)
    with context.database.reading() as connection:
        substrate = find_live_slice(connection, caller, slice_id).substrate
    operation = Operation(substrate, read, decide)
    answer = run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)
    if not query.dry_run:
        if answer.missing:  # what it waits for may have changed
            context.waiting_lists[substrate].outdate()
        with acting_as(SERVICE):
            heal_promptly(context, substrate)
    return answer


def _resized(
    context: Context, caller: Caller, state: State, facts: _Facts, options: Options
) -> Slice:
    before, account, asked, last = facts
    calendar = state.calendar.releasing(before.holding)
    allowance = intake.allowance_of(context, account, replacing=before)

    def solver(residual: Residual, requests: Sequence[SliceRequest], options: Options) -> Outcome:
        if last:  # it holds nothing that it could keep
            return embed(residual, requests, options)
        start = perf_counter()
        plan = replan(residual, before.booking, requests[0], options)
        return Outcome([plan], len(requests[0].vnfs), False, ms_since(start))

    def refuse(refusal: Refusal, solve_ms: float | None = None) -> NoReturn:
        advisor = Advisor(calendar, allowance, solver, options, may_move=not before.is_running)
        raise error_for(seen_by(caller, advisor.dated(asked, refusal)), solve_ms)

    if refusal := asked.refusal or allowance.refusal(asked.request):
        refuse(refusal)
    [resolved], outcome = solve_orders(solver, calendar.over(asked.window), [asked], options)
    if isinstance(plan := outcome.results[0], Refusal):
        refuse(plan, outcome.solve_ms)
    if resolved is not asked and (refusal := allowance.refusal(resolved.request)):
        refuse(refusal)
    wanted = {name: getattr(resolved, name) for name in ("request", "template", "coverage")}
    if plan == before.plan and all(
        getattr(before, field) == value for field, value in wanted.items()
    ):
        return before
    wanted["snssai"] = identity.under_plan(resolved.snssai, plan, resolved.spare_sd)
    after = next_version(before, resolved.request, plan, outcome.solve_ms)
    if before.state == "scheduled" and asked.window.start == ALREADY:
        wanted["state"] = state_of(after.booking)
    if last:
        wanted |= {
            "state": state_on_return(before, last, Booking(resolved.request, plan)),
            "missing": [],
        }
    return after.model_copy(update=wanted)
