"""The solution that `auto` and `exact` start from."""

from app.embedding.algorithms import solver
from app.embedding.paper import best_of_four
from app.embedding.problem import Problem, Solution
from app.embedding.warmup import is_warming
from app.model.options import Options


def first_plan(problem: Problem, options: Options) -> Solution:
    """The search's, or the paper's best while the search is being compiled."""
    solve = best_of_four if is_warming() else solver("search")
    return solve(problem, options)
