"""Gives reasons to all that a solution, a plan or a request lacks."""

from collections.abc import Iterable

from app.embedding.explain.alone import misnamed
from app.embedding.explain.budget import Budget
from app.embedding.explain.refusal import NOT_BESIDE_BATCH, NOT_FOUND, refusal
from app.embedding.explain.scene import left_by, left_by_all
from app.embedding.explain.unplaced import Unplaced
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.residual import Residual
from app.model.options import Admission
from app.model.plan import Plan, Reason, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking


def explain_refusal(residual: Residual, request: SliceRequest, admission: Admission) -> Refusal:
    """Why a request for which no plan was found has none."""
    budget = Budget.for_one_refusal(residual.network)
    return refusal(Problem(residual, [request]), admission, None, budget)


def explain_unplaced(
    residual: Residual, request: SliceRequest, plan: Plan, vnfs: Iterable[str]
) -> list[Reason]:
    """Why each of these VNFs cannot join the plan, whose usage `residual` still counts as free."""
    network = residual.network
    hosts = [
        network.node_index[plan.placements[vnf.id]] if vnf.id in plan.placements else UNPLACED
        for vnf in request.vnfs
    ]
    left = residual.taking(Booking(request, plan).usage())
    number = {vnf.id: at for at, vnf in enumerate(request.vnfs)}
    unplaced = Unplaced(Problem(residual, [request]), hosts, left, Budget.for_many(network))
    return unplaced.reasons([number[name] for name in vnfs])


def explain_solution(
    problem: Problem, solution: Solution, plans: list[Plan], admission: Admission
) -> list[Plan | Refusal]:
    """Turn each empty plan into a refusal, and say what the others leave out, on one budget."""
    if len(plans) == 1 and not solution.embedded:
        return [refusal(problem, admission, None, Budget.for_one_refusal(problem.network))]
    budget = Budget.for_many(problem.network)
    left = left_by_all(problem, solution) if solution.embedded else None
    results: list[Plan | Refusal] = [
        plan if plan.placements else _refusal_in_batch(problem, number, admission, left, budget)
        for number, plan in enumerate(plans)
    ]
    if left is not None and admission == "partial":
        for number, reasons in _unplaced(problem, solution, plans, left, budget).items():
            results[number] = plans[number].model_copy(update={"unplaced": reasons})
    return results


def _refusal_in_batch(
    problem: Problem, number: int, admission: Admission, left: Residual | None, budget: Budget
) -> Refusal:
    request = problem.requests[number]
    if budget.left > 0:
        budget.charge(40 + 4 * (len(request.vnfs) + len(request.links)))
        return refusal(Problem(problem.residual, [request]), admission, left, budget)
    typos = [
        misnamed(problem.network, problem.vnfs[vnf], problem.allowed[vnf], budget)
        for vnf in problem.vnfs_of(number)
    ]
    proven = any(typos) if admission == "whole" else all(typos)
    reason = next(filter(None, typos), NOT_BESIDE_BATCH if left else NOT_FOUND)
    return Refusal(reasons=[reason], proven=proven)


def _unplaced(
    problem: Problem, solution: Solution, plans: list[Plan], left: Residual, budget: Budget
) -> dict[int, list[Reason]]:
    def left_by_slice(number: int) -> Residual:
        return left_by(problem, solution, problem.vnfs_of(number), problem.links_of(number))

    vnfs = [
        vnf
        for vnf, host in enumerate(solution.hosts)
        if host == UNPLACED and plans[problem.slice_of[vnf]].placements
    ]
    has_rivals = sum(bool(plan.placements) for plan in plans) > 1
    unplaced = Unplaced(
        problem, solution.hosts, left, budget, left_by_slice if has_rivals else None
    )
    of_slice: dict[int, list[Reason]] = {}
    for vnf, reason in zip(vnfs, unplaced.reasons(vnfs), strict=True):
        of_slice.setdefault(problem.slice_of[vnf], []).append(reason)
    return of_slice
