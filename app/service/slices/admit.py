"""Embeds new requests and books them, one at a time or as a batch."""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding.embed import embed
from app.embedding.outcome import Outcome
from app.model.access import Caller
from app.model.base import new_id, now
from app.model.errors import DoesNotFit, InvalidInput, QuotaExceeded
from app.model.options import Admission, Options
from app.model.plan import Plan, Refusal
from app.model.quantity import from_thousandths
from app.model.queries import BookingQuery
from app.model.slices import BatchResult, BatchSummary, Preview, Rejected, Slice, state_of
from app.model.submission import Batch, Submission
from app.model.usage import Booking, bandwidth_in
from app.model.window import ALREADY, Window
from app.schedule.batches import solve_in_time
from app.schedule.calendar import Calendar
from app.service.access.privacy import seen_by
from app.service.access.quotas import Allowance
from app.service.context import Context
from app.service.radio import identity
from app.service.slices import intake
from app.service.slices.intake import ResolvedRequest
from app.service.slices.preempt import Displacing, PreemptionHints, require_right_to_preempt
from app.service.slices.refusals import Advisor, error_for
from app.service.transactions.change import Change, OnCommit, SliceUpdate, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import State
from app.store import slices
from app.store.tenants import Account


class BatchInput(NamedTuple):
    caller: Caller
    account: Account | None
    batch: Sequence[ResolvedRequest]
    hold_seconds: int | None = None
    in_the_way: Sequence[Slice] | None = None  # if it may pre-empt: all that its windows overlap


def admit(
    context: Context,
    caller: Caller,
    substrate: str,
    submission: Submission,
    query: BookingQuery,
    on_commit: OnCommit[Slice] | None = None,
) -> Slice:
    """In a dry run, the slice that comes back is not stored."""

    def read(connection: Connection, state: State) -> BatchInput:
        account = intake.account_for(connection, caller, query.tenant)
        on = intake.Target(state, account)
        resolved = intake.resolve_or_refuse(connection, context.settings, submission, on=on)
        return _as_asked(connection, state, BatchInput(caller, account, [resolved]), query)

    def decide(state: State, inputs: BatchInput, options: Options) -> Change[Slice]:
        return _decide_one(context, state, inputs, options)

    _require_hold_within_limit(context, query)
    try:
        operation = Operation(substrate, read, decide)
        booked = run_operation(
            context, operation, query, dry_run=query.dry_run, on_commit=on_commit
        )
    except (DoesNotFit, QuotaExceeded):
        _count(context, query, "rejected")
        raise
    _count(context, query, booked.state)
    _after_preempting(context, substrate, query)
    return booked


def admit_batch(
    context: Context,
    caller: Caller,
    substrate: str,
    batch: Batch,
    query: BookingQuery,
    on_commit: OnCommit[BatchResult] | None = None,
) -> BatchResult:
    def read(connection: Connection, state: State) -> BatchInput:
        inputs = read_batch(context, connection, state, caller, query.tenant, batch)
        return _as_asked(connection, state, inputs, query)

    def decide(state: State, inputs: BatchInput, options: Options) -> Change[BatchResult]:
        return decide_batch(context, state, inputs, options, dry_run=query.dry_run)

    _require_hold_within_limit(context, query)
    operation = Operation(substrate, read, decide)
    answer = run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)
    for result in answer.results:
        _count(context, query, result.state)
    _after_preempting(context, substrate, query)
    return answer


def _decide_one(
    context: Context, state: State, inputs: BatchInput, options: Options
) -> Change[Slice]:
    [asked], caller = inputs.batch, inputs.caller
    allowance = intake.allowance_of(context, inputs.account)

    def refused(refusal: Refusal, solve_ms: float | None = None) -> Exception:
        advise = _advice(context, state, state.calendar, allowance, inputs, options)
        return error_for(seen_by(caller, advise(asked, refusal)), solve_ms)

    if refusal := asked.refusal or allowance.refusal(asked.request):
        raise refused(refusal)
    [tried], outcome, displacing = _solve(context, state, inputs, options)
    [result], solve_ms = outcome.results, outcome.solve_ms
    if isinstance(result, Refusal):
        raise refused(result, solve_ms)
    # A count of cells may have moved to others, which need more blocks.
    if tried is not asked and (refusal := allowance.refusal(tried.request)):
        raise refused(refusal, solve_ms)
    update = new_booking(state, inputs, tried, result, solve_ms, options.admission)
    answer = seen_by(caller, displacing.told(update.after, caller))
    return Change(answer, [*displacing.updates(solve_ms), update])


def read_batch(
    context: Context,
    connection: Connection,
    state: State,
    caller: Caller,
    tenant: str | None,
    batch: Batch,
) -> BatchInput:
    account = intake.account_for(connection, caller, tenant)
    on = intake.Target(state, account)
    resolved = intake.resolve_batch(connection, context.settings, batch.slices, on=on)
    return BatchInput(caller, account, resolved)


def decide_batch(
    context: Context, state: State, inputs: BatchInput, options: Options, *, dry_run: bool
) -> Change[BatchResult]:
    batch = dict(enumerate(inputs.batch))
    refused = {at: each.refusal for at, each in batch.items() if each.refusal}
    wanted = {at: each for at, each in batch.items() if at not in refused}
    refused |= _over_quota(intake.allowance_of(context, inputs.account), wanted)
    allowed = {at: each for at, each in batch.items() if at not in refused}
    to_solve = inputs._replace(batch=list(allowed.values()))
    tried, outcome, displacing = _solve(context, state, to_solve, options)
    batch.update(zip(allowed, tried, strict=True))
    solved = dict(zip(allowed, outcome.results, strict=True))
    # A count of cells may have moved to others, which need more blocks.
    planned = {at: batch[at] for at, result in solved.items() if isinstance(result, Plan)}
    allowance = intake.allowance_of(context, inputs.account)
    outgrown = _over_quota(allowance, planned)
    answers = solved | refused | outgrown
    booked = {
        at: new_booking(state, inputs, batch[at], plan, outcome.solve_ms, options.admission)
        for at, plan in sorted(answers.items())
        if isinstance(plan, Plan)
    }
    updates = list(booked.values())
    results: list[Slice | Preview | Rejected] = []
    made_room, advise = displacing.updates(outcome.solve_ms), None
    for at, resolved in enumerate(inputs.batch):
        if isinstance(refusal := answers[at], Refusal):
            if advise is None:
                left = state.calendar.posting(Change(None, made_room + updates).postings)
                advise = _advice(context, state, left, allowance, inputs, options)
            refusal = advise(resolved, refusal)
            results.append(Rejected(name=resolved.request.name, state="rejected", **dict(refusal)))
        else:
            told = displacing.told(booked[at].after, inputs.caller)
            results.append(told.preview() if dry_run else told)
    summary = BatchSummary(
        requested_vnfs=sum(len(resolved.request.vnfs) for resolved in inputs.batch),
        embedded_vnfs=sum(len(update.after.plan.placements) for update in updates),
        accepted_slices=len(updates),
        # The solver's proofs say nothing of the requests that were refused first.
        upper_bound=outcome.upper_bound
        + sum(len(inputs.batch[position].request.vnfs) for position in refused),
        proven_optimal=outcome.proven_optimal and not (refused or outgrown),
        bandwidth_used=from_thousandths(
            bandwidth_in(total_usage([update.after for update in updates]))
        ),
        solve_ms=outcome.solve_ms,
    )
    answer = seen_by(inputs.caller, BatchResult(results=results, summary=summary))
    return Change(answer, made_room + updates)


def new_booking(
    state: State,
    inputs: BatchInput,
    resolved: ResolvedRequest,
    plan: Plan,
    solve_ms: float,
    admission: Admission,
) -> SliceUpdate:
    moment, account, hold_seconds = now(), inputs.account, inputs.hold_seconds
    is_running = resolved.window.start == ALREADY
    its_state = state_of(Booking(resolved.request, plan)) if is_running else "scheduled"
    booked = Slice(
        id=new_id(),
        name=resolved.request.name,
        substrate=state.revision.name,
        tenant=account.name if account else None,
        version=1,
        state="held" if hold_seconds else its_state,
        held_until=moment + timedelta(seconds=hold_seconds) if hold_seconds else None,
        request=resolved.request,
        snssai=identity.under_plan(resolved.snssai, plan, resolved.spare_sd),
        template=resolved.template,
        coverage=resolved.coverage,
        plan=plan,
        missing=[],
        solve_ms=solve_ms,
        created_at=moment,
        updated_at=moment,
    )
    return SliceUpdate(None, booked, "admission", "slice.booked", admission)


def _as_asked(
    connection: Connection, state: State, inputs: BatchInput, query: BookingQuery
) -> BatchInput:
    in_the_way = None
    if query.preempt:
        require_right_to_preempt(inputs.caller, inputs.account, query)
        during = Window.around(*(each.window for each in inputs.batch))
        in_the_way = slices.live_on(connection, state.revision.name, during)
    return inputs._replace(hold_seconds=query.hold_seconds, in_the_way=in_the_way)


def _solve(
    context: Context, state: State, inputs: BatchInput, options: Options
) -> tuple[list[ResolvedRequest], Outcome, Displacing]:
    options = intake.allowed_options(options, inputs.caller, inputs.account)
    intake.require_compiled(options.algorithm)
    displacing = Displacing(state.calendar, inputs.in_the_way)
    if not inputs.batch:
        return [], Outcome([], upper_bound=0, proven_optimal=True, solve_ms=0), displacing
    tried, outcome = solve_in_time(embed, state.calendar, inputs.batch, options)
    if inputs.in_the_way and any(isinstance(each, Refusal) for each in outcome.results):
        allowance = intake.allowance_of(context, inputs.account)
        tried, outcome = displacing.solve_again(inputs.batch, tried, outcome, allowance, options)
    context.metrics.solve_seconds.labels(options.algorithm).observe(outcome.solve_ms / 1000)
    return tried, outcome, displacing


def _after_preempting(context: Context, substrate: str, query: BookingQuery) -> None:
    if query.preempt and not query.dry_run:  # its victims now wait for room
        context.waiting_lists[substrate].outdate()


def _over_quota(allowance: Allowance, batch: Mapping[int, ResolvedRequest]) -> dict[int, Refusal]:
    """Charge the quota in order of priority, as if each request were going to fit."""
    refusals = {}
    for position, resolved in sorted(batch.items(), key=lambda pair: -pair[1].request.priority):
        if refusal := allowance.refusal(resolved.request):
            refusals[position] = refusal
        else:
            allowance.add(resolved.request)
    return refusals


def _advice(
    context: Context,
    state: State,
    calendar: Calendar,
    allowance: Allowance,
    inputs: BatchInput,
    options: Options,
) -> Callable[[ResolvedRequest, Refusal], Refusal]:
    """Adds to a refusal what would help: another time, or pre-emption."""
    options = intake.allowed_options(options, inputs.caller, inputs.account)
    dated = Advisor(calendar, allowance, embed, options).dated
    if not inputs.caller.is_operator or inputs.in_the_way is not None:
        return dated
    hints = PreemptionHints(context, state, options)
    return lambda each, refusal: dated(each, hints.added_to(refusal, each, calendar))


def _require_hold_within_limit(context: Context, query: BookingQuery) -> None:
    if (query.hold_seconds or 0) > (longest := context.settings.max_hold_seconds):
        raise InvalidInput.in_parameter("hold_seconds", f"must be at most {longest}")


def _count(context: Context, query: BookingQuery, state: str) -> None:
    if not query.dry_run:
        outcome = state if state in ("rejected", "partial") else "accepted"
        context.metrics.admissions.labels(outcome, query.algorithm).inc()
