"""Finds room again for a slice that has given up all that it held."""

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.solution import Solution
from app.embedding.repair.refit import Refit
from app.embedding.residual import Residual
from app.embedding.verify import first_violation
from app.model.options import Effort
from app.model.plan import Plan
from app.model.usage import Booking

_WORK_PER_MS = 100


def plan_again(residual: Residual, former: Booking, effort: Effort) -> Plan | None:
    """For all the VNFs that it had: its old plan if that holds, or else one close to it."""
    if first_violation(residual, former) is None:
        return former.plan
    if not (residual.network.node_count and former.plan.placements):
        return None
    problem = problem_of(residual, [former.request])
    home = Solution.of(problem, [former])
    wanted = {problem.vnf_numbers[0][name] for name in former.plan.placements}
    task = Refit(problem, effort, home, wanted)
    start, budget = task.keep(), Budget(effort.time_limit_ms * _WORK_PER_MS, seed=effort.seed)
    if not (found := task.plainly(start) or task.by_search(start, budget, budget.work)):
        return None
    plan = found.plan(problem, 0, former.plan.algorithm)
    return plan.model_copy(update={"unplaced": former.plan.unplaced})
