"""The default algorithm: the search, then the exact solver on what is small and left unsettled."""

from dataclasses import replace

from app.embedding.core.bounds import upper_bound
from app.embedding.core.budget import Budget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.jit import status
from app.embedding.solvers.cpsat.domains import variables_of
from app.embedding.solvers.local_search.search import search
from app.model.options import Options

# Both gates count work, not time, so that the same request gets the same answer.
_MOST_VARIABLES = 500
_MOST_WORK = 20_000


def auto(problem: Problem, options: Options) -> Solution:
    status.wait_until_loaded()
    budget = Budget(_MOST_WORK, options.time_limit_ms / 1000, options.seed)
    found = search(problem, options)
    if found.proven_optimal or found.is_complete or not status.has_exact_solver():
        return found
    variables = variables_of(problem, options.admission, _MOST_VARIABLES, budget)
    if variables is None or upper_bound(problem, options.admission) == 0:
        return found
    from app.embedding.solvers.cpsat.solve import most_vnfs  # OR-Tools loads slowly

    better = most_vnfs(problem, options.admission, variables, found, budget)
    return replace(better, out_of_time=found.out_of_time and not better.proven_optimal)
