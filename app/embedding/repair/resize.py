"""Fits a booked slice to a new request."""

from dataclasses import replace

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.explain.results import explain_solution
from app.embedding.repair.draining import within_holdings
from app.embedding.repair.lost_vnfs import with_reasons
from app.embedding.repair.refit import Refit
from app.embedding.repair.request_diff import RequestDiff
from app.embedding.residual import Residual
from app.embedding.solvers.registry import require_supported, solver
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking

_WORK_PER_MS = 60  # of the time limit, for the search that keeps what it can in place


def resize(
    residual: Residual, booking: Booking, request: SliceRequest, options: Options
) -> Plan | Refusal:
    """Return a plan for `request` that keeps what it can of the booking's.

    `residual` counts what the booking takes as free.
    """
    budget, old, diff = Budget.of(options, 0.95), booking.plan, RequestDiff(booking, request)
    problem = within_holdings(problem_of(residual, [request]), booking)
    require_supported(options.algorithm, problem)
    home = Solution.empty(problem)
    home.recall(problem, 0, old.placements, diff.routes())
    had = [vnf for vnf, asked in enumerate(problem.vnfs) if asked.id in old.placements]

    found = (
        _replanned(problem, home, had, diff, options, budget)
        if residual.network.node_count
        else home
    )
    # A slice that has lost all its VNFs may still shrink.
    may_be_empty = (
        not had and diff.asks_no_more() and any(v.id in booking.lost for v in request.vnfs)
    )
    if not (found.embedded or may_be_empty):
        [refusal] = explain_solution(
            problem, found, [found.plan(problem, 0, "")], options.admission
        )
        assert isinstance(refusal, Refusal)
        return refusal.model_copy(update={"proven": refusal.proven or found.upper_bound == 0})
    resized = Booking(request, found.plan(problem, 0, old.algorithm))
    unplaced = [vnf.id for vnf in request.vnfs if vnf.id not in resized.plan.placements]
    is_as_before = request == booking.request and len(unplaced) == len(old.unplaced)
    plan = with_reasons(problem.residual, resized, old, [] if is_as_before else unplaced)
    if reasons := [reason for reason in plan.unplaced if reason.vnf in old.placements]:
        return Refusal(reasons=reasons, proven=False)
    return plan


def _replanned(
    problem: Problem,
    home: Solution,
    had: list[int],
    diff: RequestDiff,
    options: Options,
    budget: Budget,
) -> Solution:
    """In place if that works, then from scratch, then as much as partial admission allows."""
    size = len(problem.vnfs)
    worth = [1] * size
    for vnf in had if options.admission == "partial" else ():
        worth[vnf] += size  # no number of new VNFs makes up for one that was placed
    refit = Refit(problem, options, home, worth=worth, may_lack_backup=diff.unprotected())
    kept = refit.keep()
    is_intact = all(kept.hosts[vnf] != UNPLACED for vnf in had) and kept.is_routed(problem)
    is_intact = is_intact and {*kept.unprotected(problem)} <= {*diff.unprotected()}
    if is_intact and (kept.is_complete or diff.asks_no_more()):
        return refit.add_what_fits(kept)

    work = options.time_limit_ms * _WORK_PER_MS
    if found := refit.plainly(kept) or refit.by_search(kept, budget.part(share=0.5), work):
        return found
    fresh = Solution.empty(problem)
    if refit.is_impossible:
        fresh.upper_bound = 0 if options.admission == "whole" else None
    else:
        left = {"admission": "whole", "time_limit_ms": max(int(budget.seconds_left * 800), 1)}
        fresh = solver(options.algorithm)(problem, options.model_copy(update=left))
        if fresh.embedded:
            return refit.improved(kept, fresh)
    if options.admission == "partial":
        return replace(refit.as_much_as_fits(kept), out_of_time=fresh.out_of_time)
    return fresh
