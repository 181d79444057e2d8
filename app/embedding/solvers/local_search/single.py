"""One request: find a plan, and then the one that leaves most room for later requests."""

from dataclasses import replace

from app.embedding.core.bounds import upper_bound
from app.embedding.core.budget import Budget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.solvers.local_search import stages
from app.embedding.solvers.local_search.batch import search_batch
from app.embedding.solvers.local_search.searcher import Searcher
from app.embedding.solvers.paper.heuristics import best_of_four
from app.model.options import Options

# In units of work.
_FIRST_TRY_PER_VNF = 33
_LEAST_PERSISTENCE = 13_000
_PATIENCE_PER_ITEM = 4  # for each VNF and link, where the network is empty ...
_CROWDED_PATIENCE_PER_ITEM = 107  # ... and where it is full


def search_single(problem: Problem, options: Options, budget: Budget) -> Solution:
    size, searcher = len(problem.vnfs), Searcher(problem, options, whole=True)
    searcher.run(stages.FIND, budget.part(_FIRST_TRY_PER_VNF * size), goal=size)
    if searcher.embedded:
        return _improved(searcher, budget)
    if options.admission == "partial":
        return search_batch(problem, options, budget)
    if upper_bound(problem, "whole") < size:
        return Solution.empty(problem)
    # The paper's four come first, as a long search could leave them no time.
    fallback = best_of_four(problem, "whole", budget)
    if persist(searcher, budget):
        return _improved(searcher, budget)
    return replace(fallback, out_of_time=budget.is_spent)


def persist(searcher: Searcher, budget: Budget) -> bool:
    """Backtracking suits a small slice, and annealing a large one. Each gets ever longer turns."""
    size, start = len(searcher.problem.vnfs), budget.spent
    work, annealing = 2.0 * _FIRST_TRY_PER_VNF * size, min(size / 30, 0.7)
    while not budget.is_spent and budget.spent - start < _persistence(searcher):
        for stage, share in ((stages.BACKTRACK, 1 - annealing), (stages.ANNEAL_SLICES, annealing)):
            searcher.run(stage, budget.part(work * share), goal=size)
            if searcher.embedded:
                return True
        work *= 2
    return False


def _persistence(searcher: Searcher) -> float:
    """The work that a request deserves: more if it is large, and if it has nearly fitted."""
    size, arcs = len(searcher.problem.vnfs), len(searcher.problem.network.arc_head)
    most = max(_LEAST_PERSISTENCE, 6.7 * size**3) + arcs / 3
    far_off = (size - int(searcher.state.most_placed) - 1) / max(size / 10, 1)
    return most / (1 + max(far_off, 0)) ** 3


def _improved(searcher: Searcher, budget: Budget) -> Solution:
    """The fuller the network is where the plan lies, the more a better plan is worth."""
    items = len(searcher.batch.slice_of) + len(searcher.batch.need)
    crowding = float(searcher.state.peak_utilisation) ** 3
    patience = items * (_PATIENCE_PER_ITEM + crowding * _CROWDED_PATIENCE_PER_ITEM)
    searcher.run(stages.FIND, budget.part(3 * patience), patience=patience)
    return searcher.solution()
