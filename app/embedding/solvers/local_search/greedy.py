"""The search's first plan, at its prices, with next to no search. Quick even uncompiled."""

from app.embedding.core.budget import Budget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.solvers.local_search import stages
from app.embedding.solvers.local_search.searcher import Searcher, is_loaded
from app.model.options import Effort

_GREEDY = stages.FIND._replace(noise=0.0, retries=4, sweeps=2)


def greedy(problem: Problem, effort: Effort, budget: Budget, *, whole: bool = True) -> Solution:
    """Each VNF onto its cheapest host; then each once more, with all the others placed."""
    searcher = Searcher(problem, effort, whole=whole, compiled=is_loaded())
    searcher.run(_GREEDY, budget, goal=len(problem.vnfs))
    return searcher.solution()
