"""Changes a booked slice to a new request. If that does not fit, the old plan stands."""

from time import perf_counter
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding import reembed
from app.model.access import Caller
from app.model.changes import Resized
from app.model.errors import DoesNotFit, QuotaExceeded
from app.model.options import Options
from app.model.plan import Refusal
from app.model.queries import ResizeQuery
from app.model.slices import Slice
from app.model.submission import Submission
from app.service.access.privacy import seen_by
from app.service.context import Context
from app.service.repair.heal import heal_promptly
from app.service.repair.replanning import ms_since, next_version, shifts
from app.service.slices import intake
from app.service.slices.read import find_live_slice
from app.service.transactions.change import Change, OnCommit, Swap
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import State
from app.store.tenants import Account


class _Facts(NamedTuple):
    before: Slice
    account: Account | None
    ordered: intake.Ordered


def resize(
    context: Context,
    caller: Caller,
    slice_id: str,
    submission: Submission,
    query: ResizeQuery,
    preconditions: Preconditions = UNCONDITIONAL,
    on_commit: OnCommit[Resized] | None = None,
) -> Resized:
    def read(connection: Connection, _: State) -> _Facts:
        before = find_live_slice(connection, caller, slice_id)
        preconditions.check(before.etag)
        account = intake.account_for(connection, caller, before.tenant)
        return _Facts(before, account, intake.take_in(connection, context.settings, submission))

    def decide(state: State, facts: _Facts, options: Options) -> Change[Resized]:
        options = intake.within_time_quota(options, caller, facts.account)
        after = _resized(caller, state, facts, options)
        swaps = (
            [] if after is facts.before else [Swap(facts.before, after, "resize", "slice.resized")]
        )
        answer = Resized(**dict(after), **shifts(swaps, dry_run=query.dry_run))
        return Change(seen_by(caller, answer), swaps)

    intake.require_compiled(query.algorithm)
    with context.database.reading() as connection:
        substrate = find_live_slice(connection, caller, slice_id).substrate
    operation = Operation(substrate, read, decide)
    answer = run_operation(context, operation, query, dry_run=query.dry_run, on_commit=on_commit)
    if not query.dry_run:
        heal_promptly(context, substrate)
    return answer


def _resized(caller: Caller, state: State, facts: _Facts, options: Options) -> Slice:
    before, account, (request, template) = facts
    if refusal := intake.over_quota(account, request, replacing=before.request):
        raise QuotaExceeded(refusal)
    start = perf_counter()
    residual = state.residual.releasing(before.booking.usage())
    plan = reembed.resize(residual, before.booking, request, options)
    if isinstance(plan, Refusal):
        raise DoesNotFit(seen_by(caller, plan), ms_since(start))
    if (request, template, plan) == (before.request, before.template, before.plan):
        return before
    after = next_version(before, request, plan, ms_since(start))
    return after.model_copy(update={"template": template, "snssai": request.snssai})
