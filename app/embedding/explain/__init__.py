"""Says why a slice was refused, or a VNF left out."""

from collections.abc import Iterable

from app.embedding.bounds import upper_bound
from app.embedding.problem import Problem, Solution
from app.embedding.residual import Residual
from app.model.options import Admission
from app.model.plan import Plan, Reason, Refusal
from app.model.request import SliceRequest


def explain_solution(
    problem: Problem, solution: Solution, plans: list[Plan], admission: Admission
) -> list[Plan | Refusal]:
    results: list[Plan | Refusal] = []
    for request, plan in zip(problem.requests, plans, strict=True):
        left_out = [vnf.id for vnf in request.vnfs if vnf.id not in plan.placements]
        if plan.placements:
            reasons = explain_unplaced(problem.residual, request, plan, left_out)
            results.append(plan.model_copy(update={"unplaced": reasons}))
        else:
            results.append(explain_refusal(problem.residual, request, admission))
    return results


def explain_unplaced(
    residual: Residual, request: SliceRequest, plan: Plan, vnfs: Iterable[str]
) -> list[Reason]:
    """Why each of these VNFs cannot join the plan, whose usage `residual` still counts as free."""
    return [Reason(vnf=v, reason="contention", detail=f"no place was found for {v}") for v in vnfs]


def explain_refusal(residual: Residual, request: SliceRequest, admission: Admission) -> Refusal:
    """Why a request for which no plan was found has none."""
    reason = Reason(reason="contention", detail="no place was found for all its VNFs")
    proven = upper_bound(Problem(residual, [request]), admission) == 0
    return Refusal(reasons=[reason], proven=proven)
