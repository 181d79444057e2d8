"""The solution that `auto` and `exact` start from."""

from app.embedding.algorithms import solver
from app.embedding.explain import quick_plan
from app.embedding.paper import best_of_four
from app.embedding.problem import Problem, Solution
from app.embedding.warmup import is_compiling
from app.model.options import Options


def first_plan(problem: Problem, options: Options) -> Solution:
    """The search's; while that is being compiled, the best that plain Python finds."""
    if not is_compiling():
        return solver("search")(problem, options)
    found = best_of_four(problem, options)
    if len(problem.requests) == 1 and found.embedded < len(problem.vnfs):
        return quick_plan(problem) or found
    return found
