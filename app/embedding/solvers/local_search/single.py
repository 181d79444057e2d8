"""One request: find a plan, and then one with short paths that leaves room for later requests."""

from contextlib import suppress
from dataclasses import replace

from app.embedding.core.bounds import upper_bound
from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.proofs.prover import Prover, budget_for
from app.embedding.solvers.local_search import stages
from app.embedding.solvers.local_search.searcher import Searcher
from app.embedding.solvers.paper.heuristics import best_of_four
from app.model.options import Effort

# In units of work. An item is a VNF or a virtual link.
_FIRST_TRY_PER_VNF = 33
_LEAST_PERSISTENCE = 13_000
_ANCHORED_PERSISTENCE_PER_VNF = 300
_PATIENCE_PER_ITEM = 4  # where the network is empty ...
_CROWDED_PATIENCE_PER_ITEM = 107  # ... and where it is full
_MOST_ITEMS_IMPROVED = 200  # beyond that, only the sweep pays


def search_single(problem: Problem, effort: Effort, budget: Budget) -> Solution:
    """The whole slice, or nothing."""
    searcher = Searcher(problem, effort, whole=True)
    if searcher.batch.is_anchored[0]:
        return _search_anchored(searcher, effort, budget)
    size = len(problem.vnfs)
    searcher.run(stages.FIND, budget.part(_FIRST_TRY_PER_VNF * size), goal=size)
    if searcher.embedded:
        return _improved(searcher, budget)
    if upper_bound(problem, "whole") < size:
        return Solution.empty(problem)
    # The paper's four come first, as a long search could leave them no time.
    fallback = best_of_four(problem, "whole", budget)
    if _persist(searcher, budget):
        return _improved(searcher, budget)
    return replace(fallback, out_of_time=budget.is_spent)


def _persist(searcher: Searcher, budget: Budget) -> bool:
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


def _search_anchored(whole: Searcher, effort: Effort, budget: Budget) -> Solution:
    """Pinned VNFs make a slice's conflicts local, so the search keeps what fits, and repairs."""
    problem, size = whole.problem, len(whole.problem.vnfs)
    whole.run(stages.FIND, budget.part(0), goal=size)
    if whole.embedded:
        return _swept(whole, budget)
    if upper_bound(problem, "whole") < size:
        return Solution.empty(problem)
    partial, start = Searcher(problem, effort, whole=False), budget.spent
    work, proof = 500.0 + _FIRST_TRY_PER_VNF * size, None
    deserved = _LEAST_PERSISTENCE + _ANCHORED_PERSISTENCE_PER_VNF * size
    while not budget.is_spent and budget.spent - start < deserved:
        turns = [(partial, stages.COMPLETE), (whole, stages.FASTEST)]
        if proof is not None:
            turns += [(partial, stages.ANNEAL_SLICES), (whole, stages.BACKTRACK)]
        for searcher, stage in turns:
            searcher.run(stage, budget.part(work / len(turns)), goal=size)
            if searcher.embedded == size:
                return _swept(searcher, budget)
        if proof is None:
            proof = []
            with suppress(OutOfBudget):
                proof = Prover(problem, budget_for(problem)).reasons()
            if proof:
                return Solution(Solution.empty(problem).hosts, proven_optimal=True, proof=proof)
        work = min(2 * work, deserved / 3)
    is_out_of_time = budget.is_spent
    fallback = (
        best_of_four(problem, "whole", budget)
        if size <= _MOST_ITEMS_IMPROVED
        else Solution.empty(problem)
    )
    return replace(fallback, out_of_time=is_out_of_time, proof=proof)


def _swept(searcher: Searcher, budget: Budget) -> Solution:
    items = min(len(searcher.batch.slice_of) + len(searcher.batch.need), _MOST_ITEMS_IMPROVED)
    patience = (20 + items) * _PATIENCE_PER_ITEM
    searcher.run(stages.FIND._replace(sweeps=1), budget.part(3 * patience), patience=patience)
    return searcher.solution()
