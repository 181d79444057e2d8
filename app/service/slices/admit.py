"""Embeds new requests and books them, one at a time or as a batch."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.cells.solving import solve_orders
from app.embedding.embed import embed
from app.embedding.outcome import Outcome
from app.model.access import Caller
from app.model.base import new_id, now
from app.model.charge import Charge
from app.model.errors import DoesNotFit, QuotaExceeded
from app.model.options import Admission, Options
from app.model.plan import Plan, Refusal
from app.model.quantity import from_thousandths
from app.model.queries import BookingQuery
from app.model.slices import BatchResult, BatchSummary, Preview, Rejected, Slice, state_of
from app.model.submission import Batch, Submission
from app.model.usage import Booking, bandwidth_in
from app.service.access.privacy import seen_by
from app.service.context import Context
from app.service.radio import identity
from app.service.slices import intake
from app.service.slices.intake import ResolvedRequest
from app.service.transactions.change import Change, OnCommit, SliceUpdate, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import State
from app.store.tenants import Account


class BatchInput(NamedTuple):
    caller: Caller
    account: Account | None
    batch: Sequence[ResolvedRequest]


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
        resolved = intake.resolve(connection, context.settings, submission, on=on)
        return BatchInput(caller, account, [resolved])

    def decide(state: State, inputs: BatchInput, options: Options) -> Change[Slice]:
        intake.require_quota(inputs.account, inputs.batch[0].request)
        [resolved], outcome = _solve(context, state, inputs, options)
        if isinstance(result := outcome.results[0], Refusal):
            raise DoesNotFit(seen_by(caller, result), outcome.solve_ms)
        if resolved is not inputs.batch[0]:  # other cells may need more blocks
            intake.require_quota(inputs.account, resolved.request)
        update = new_booking(
            state, inputs.account, resolved, result, outcome.solve_ms, options.admission
        )
        return Change(seen_by(caller, update.after), [update])

    try:
        operation = Operation(substrate, read, decide)
        booked = run_operation(
            context, operation, query, dry_run=query.dry_run, on_commit=on_commit
        )
    except (DoesNotFit, QuotaExceeded):
        _count(context, query, "rejected")
        raise
    _count(context, query, booked.state)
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
        return read_batch(context, connection, state, caller, query.tenant, batch)

    def decide(state: State, inputs: BatchInput, options: Options) -> Change[BatchResult]:
        return decide_batch(context, state, inputs, options, dry_run=query.dry_run)

    operation = Operation(substrate, read, decide)
    answer = run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)
    for result in answer.results:
        _count(context, query, result.state)
    return answer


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
    refused |= _over_quota(inputs.account, {at: batch[at] for at in batch if at not in refused})
    allowed = {at: each for at, each in batch.items() if at not in refused}
    tried, outcome = _solve(context, state, inputs._replace(batch=list(allowed.values())), options)
    batch.update(zip(allowed, tried, strict=True))
    solved = dict(zip(allowed, outcome.results, strict=True))
    # A count of cells may have moved to others, which need more blocks.
    planned = {at: batch[at] for at, result in solved.items() if isinstance(result, Plan)}
    outgrown = _over_quota(inputs.account, planned)
    answers = solved | refused | outgrown
    results: list[Slice | Preview | Rejected] = []
    updates = []
    for position, resolved in batch.items():
        result = answers[position]
        if isinstance(result, Refusal):
            results.append(Rejected(name=resolved.request.name, state="rejected", **dict(result)))
        else:
            updates.append(
                new_booking(
                    state, inputs.account, resolved, result, outcome.solve_ms, options.admission
                )
            )
            results.append(updates[-1].after.preview() if dry_run else updates[-1].after)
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
    return Change(seen_by(inputs.caller, BatchResult(results=results, summary=summary)), updates)


def new_booking(
    state: State,
    account: Account | None,
    resolved: ResolvedRequest,
    plan: Plan,
    solve_ms: float,
    admission: Admission,
) -> SliceUpdate:
    moment = now()
    booked = Slice(
        id=new_id(),
        name=resolved.request.name,
        substrate=state.revision.name,
        tenant=account.name if account else None,
        version=1,
        state=state_of(Booking(resolved.request, plan)),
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


def _solve(
    context: Context, state: State, inputs: BatchInput, options: Options
) -> tuple[list[ResolvedRequest], Outcome]:
    options = intake.allowed_options(options, inputs.caller, inputs.account)
    intake.require_compiled(options.algorithm)
    if not inputs.batch:
        return [], Outcome([], upper_bound=0, proven_optimal=True, solve_ms=0)
    tried, outcome = solve_orders(embed, state.residual, inputs.batch, options)
    context.metrics.solve_seconds.labels(options.algorithm).observe(outcome.solve_ms / 1000)
    return tried, outcome


def _over_quota(
    account: Account | None, batch: Mapping[int, ResolvedRequest]
) -> dict[int, Refusal]:
    """Charge the quota in order of priority, as if each request were going to fit."""
    refusals = {}
    if account and account.quota:
        by_priority = sorted(batch.items(), key=lambda pair: -pair[1].request.priority)
        for position, resolved in by_priority:
            if refusal := intake.over_quota(account, resolved.request):
                refusals[position] = refusal
            else:
                account = account._replace(used=account.used + Charge.of(resolved.request))
    return refusals


def _count(context: Context, query: BookingQuery, state: str) -> None:
    if not query.dry_run:
        outcome = "accepted" if state == "active" else state
        context.metrics.admissions.labels(outcome, query.algorithm).inc()
