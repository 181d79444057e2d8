"""The default algorithm: the search, then the exact solver on what is small and left unsettled."""

from time import monotonic

from app.embedding.bounds import upper_bound
from app.embedding.domains import prune
from app.embedding.first_plan import first_plan
from app.embedding.problem import Problem, Solution
from app.model.options import Options

# Both gates count work, not time, so that the same request gets the same answer.
_MOST_VARIABLES = 500
_MOST_WORK = 0.02


def auto(problem: Problem, options: Options) -> Solution:
    deadline = monotonic() + options.time_limit_ms / 1000
    found = first_plan(problem, options)
    if found.proven_optimal or found.embedded == len(problem.vnfs):
        return found
    domains = prune(problem, options.admission, _MOST_VARIABLES, deadline)
    if domains is None or upper_bound(problem, options.admission) == 0:
        return found
    from app.embedding.exact import Budget, most_vnfs  # OR-Tools loads slowly

    budget = Budget(deadline, options.seed, _MOST_WORK)
    return most_vnfs(problem, options.admission, domains, found, budget)
