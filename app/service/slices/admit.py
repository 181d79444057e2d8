"""Embeds new requests and books them, one at a time or as a batch."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding.embed import embed
from app.embedding.outcome import Outcome
from app.model.access import Caller
from app.model.base import new_id, now
from app.model.charge import Charge
from app.model.errors import DoesNotFit, QuotaExceeded
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.quantity import from_thousandths
from app.model.queries import BookingQuery
from app.model.slices import BatchResult, BatchSummary, Preview, Rejected, Slice, state_of
from app.model.submission import Batch, Submission
from app.model.usage import Booking, bandwidth_in
from app.service.access.privacy import seen_by
from app.service.context import Context
from app.service.slices import intake
from app.service.slices.intake import Ordered
from app.service.transactions.change import Change, OnCommit, Swap, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import State
from app.store.tenants import Account


class BatchInput(NamedTuple):
    caller: Caller
    account: Account | None
    batch: Sequence[Ordered]


def admit(
    context: Context,
    caller: Caller,
    substrate: str,
    submission: Submission,
    query: BookingQuery,
    on_commit: OnCommit[Slice] | None = None,
) -> Slice:
    """In a dry run, the slice that comes back is not stored."""

    def read(connection: Connection, _: State) -> BatchInput:
        account = intake.account_for(connection, caller, query.tenant)
        return BatchInput(
            caller, account, [intake.take_in(connection, context.settings, submission)]
        )

    def decide(state: State, inputs: BatchInput, options: Options) -> Change[Slice]:
        [ordered] = inputs.batch
        if refusal := intake.over_quota(inputs.account, ordered.request):
            raise QuotaExceeded(refusal)
        outcome = _solve(context, state, inputs, options)
        if isinstance(result := outcome.results[0], Refusal):
            raise DoesNotFit(seen_by(caller, result), outcome.solve_ms)
        swap = booking_swap(state, inputs.account, ordered, result, outcome.solve_ms)
        return Change(seen_by(caller, swap.after), [swap])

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
    def read(connection: Connection, _: State) -> BatchInput:
        return read_batch(context, connection, caller, query.tenant, batch)

    def decide(state: State, inputs: BatchInput, options: Options) -> Change[BatchResult]:
        return decide_batch(context, state, inputs, options, dry_run=query.dry_run)

    operation = Operation(substrate, read, decide)
    answer = run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)
    for result in answer.results:
        _count(context, query, result.state)
    return answer


def read_batch(
    context: Context, connection: Connection, caller: Caller, tenant: str | None, batch: Batch
) -> BatchInput:
    account = intake.account_for(connection, caller, tenant)
    ordered = intake.take_in_batch(connection, context.settings, batch.slices)
    return BatchInput(caller, account, ordered)


def decide_batch(
    context: Context, state: State, inputs: BatchInput, options: Options, *, dry_run: bool
) -> Change[BatchResult]:
    over_quota = _over_quota_by_priority(inputs)
    allowed = [ordered for at, ordered in enumerate(inputs.batch) if at not in over_quota]
    outcome = _solve(context, state, inputs._replace(batch=allowed), options)
    solved = iter(outcome.results)
    results: list[Slice | Preview | Rejected] = []
    swaps = []
    for position, ordered in enumerate(inputs.batch):
        result = over_quota.get(position) or next(solved)
        if isinstance(result, Refusal):
            results.append(Rejected(name=ordered.request.name, state="rejected", **dict(result)))
        else:
            swaps.append(booking_swap(state, inputs.account, ordered, result, outcome.solve_ms))
            results.append(swaps[-1].after.preview() if dry_run else swaps[-1].after)
    summary = BatchSummary(
        requested_vnfs=sum(len(ordered.request.vnfs) for ordered in inputs.batch),
        embedded_vnfs=outcome.embedded_vnfs,
        accepted_slices=len(swaps),
        # The solver's proofs say nothing of the requests that the quota refused first.
        upper_bound=outcome.upper_bound
        + sum(len(inputs.batch[position].request.vnfs) for position in over_quota),
        proven_optimal=outcome.proven_optimal and not over_quota,
        bandwidth_used=from_thousandths(bandwidth_in(total_usage([swap.after for swap in swaps]))),
        solve_ms=outcome.solve_ms,
    )
    return Change(seen_by(inputs.caller, BatchResult(results=results, summary=summary)), swaps)


def booking_swap(
    state: State, account: Account | None, ordered: Ordered, plan: Plan, solve_ms: float
) -> Swap:
    moment = now()
    booked = Slice(
        id=new_id(),
        name=ordered.request.name,
        substrate=state.revision.name,
        tenant=account.name if account else None,
        version=1,
        state=state_of(Booking(ordered.request, plan)),
        request=ordered.request,
        snssai=ordered.request.snssai,
        template=ordered.template,
        plan=plan,
        missing=[],
        solve_ms=solve_ms,
        created_at=moment,
        updated_at=moment,
    )
    return Swap(None, booked, "admission", "slice.booked")


def _solve(context: Context, state: State, inputs: BatchInput, options: Options) -> Outcome:
    options = intake.within_time_quota(options, inputs.caller, inputs.account)
    intake.require_compiled(options.algorithm)
    if not inputs.batch:
        return Outcome([], upper_bound=0, proven_optimal=True, solve_ms=0)
    outcome = embed(state.residual, [ordered.request for ordered in inputs.batch], options)
    context.metrics.solve_seconds.labels(options.algorithm).observe(outcome.solve_ms / 1000)
    return outcome


def _over_quota_by_priority(inputs: BatchInput) -> dict[int, Refusal]:
    """Charge the quota in order of priority, as if each request were going to fit."""
    account, refusals = inputs.account, {}
    if account and account.quota:
        by_priority = sorted(enumerate(inputs.batch), key=lambda pair: -pair[1].request.priority)
        for position, (request, _) in by_priority:
            if refusal := intake.over_quota(account, request):
                refusals[position] = refusal
            else:
                account = account._replace(used=account.used + Charge.of(request))
    return refusals


def _count(context: Context, query: BookingQuery, state: str) -> None:
    if not query.dry_run:
        outcome = "accepted" if state == "active" else state
        context.metrics.admissions.labels(outcome, query.algorithm).inc()
