"""Gives reasons to all that a solution, a plan or a request lacks.

Explaining is bounded by work and not by time, so that its answers repeat.
"""

from collections.abc import Iterable

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.explain.refusal import NOT_BESIDE_BATCH, NOT_FOUND, refusal
from app.embedding.explain.unplaced import Unplaced
from app.embedding.proofs.prover import budget_for
from app.embedding.proofs.single_vnf import ruled_out
from app.embedding.residual import Residual
from app.model.options import DEFAULT_TIME_LIMIT_MS, Admission
from app.model.plan import Plan, Reason, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking

_WORK_FOR_MANY, _WORK_PER_LINK, _MOST_WORK = 10_000, 3, 45_000
_WORK_PER_MS, _LEAST_WORK = 50, 5_000  # so that explaining a batch keeps to a short time limit


def explain_refusal(residual: Residual, request: SliceRequest, admission: Admission) -> Refusal:
    """Why a request for which no plan was found has none."""
    problem = problem_of(residual, [request])
    return refusal(problem, admission, None, budget_for(problem))


def explain_unplaced(residual: Residual, booking: Booking, vnfs: Iterable[str]) -> list[Reason]:
    """Why each of these VNFs cannot join the plan, whose usage `residual` still counts as free."""
    problem = problem_of(residual, [booking.request])
    unplaced = Unplaced(problem, Solution.of(problem, [booking]), _budget_for_many(problem))
    return unplaced.reasons([problem.vnf_numbers[0][name] for name in vnfs])


def explain_solution(
    problem: Problem,
    solution: Solution,
    plans: list[Plan],
    admission: Admission,
    time_limit_ms: int = DEFAULT_TIME_LIMIT_MS,
) -> list[Plan | Refusal]:
    """Turn each empty plan into a refusal, and say what the others leave out, on one budget."""
    if len(plans) == 1 and not solution.embedded:
        refused = refusal(problem, admission, None, budget_for(problem), solution.proof)
        return [
            refused.model_copy(update={"out_of_time": solution.out_of_time and not refused.proven})
        ]
    budget = _budget_for_many(problem).part(max(_WORK_PER_MS * time_limit_ms, _LEAST_WORK))
    left = Occupancy.of(problem, solution).residual() if solution.embedded else None
    results: list[Plan | Refusal] = [
        plan if plan.placements else _refusal_in_batch(problem, number, admission, left, budget)
        for number, plan in enumerate(plans)
    ]
    vnfs = [
        vnf
        for vnf, host in enumerate(solution.hosts)
        if host == UNPLACED and plans[problem.slice_of[vnf]].placements
    ]
    of_slice: dict[int, list[Reason]] = {}
    for vnf, reason in zip(vnfs, Unplaced(problem, solution, budget).reasons(vnfs), strict=True):
        of_slice.setdefault(problem.slice_of[vnf], []).append(reason)
    for number, reasons in of_slice.items():
        results[number] = plans[number].model_copy(update={"unplaced": reasons})
    return results


def _budget_for_many(problem: Problem) -> Budget:
    """Less than one refusal gets, since many will spend all that they are given."""
    return Budget(min(_WORK_FOR_MANY + _WORK_PER_LINK * len(problem.network.link_ids), _MOST_WORK))


def _refusal_in_batch(
    problem: Problem, number: int, admission: Admission, left: Residual | None, budget: Budget
) -> Refusal:
    request = problem.requests[number]
    if budget.left > 0:
        budget.charge(40 + 4 * (len(request.vnfs) + len(request.links)))
        return refusal(problem_of(problem.residual, [request]), admission, left, budget)
    typos = [ruled_out(problem, vnf, budget) for vnf in problem.vnfs_of(number)]
    proven = any(typos) if admission == "whole" else all(typos)
    reason = next(filter(None, typos), NOT_BESIDE_BATCH if left else NOT_FOUND)
    return Refusal(reasons=[reason], proven=proven)
