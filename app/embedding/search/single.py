"""One request: find a plan, and then the one that leaves most room for later requests."""

from app.embedding.bounds import upper_bound
from app.embedding.paper import best_of_four
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.search import tactics
from app.embedding.search.batch import search_batch
from app.embedding.search.budget import Budget
from app.embedding.search.kernels.workspace import Tactic
from app.embedding.search.searcher import Searcher, solution_of
from app.embedding.search.tables import batch_of
from app.model.options import Options

# In units of work, of which a core does some 150,000 in a millisecond.
_FIRST_TRY_PER_VNF = 5_000
_LEAST_PERSISTENCE = 2_000_000
_PATIENCE_PER_ITEM = 600  # for each VNF and link, where the network is empty ...
_CROWDED_PATIENCE_PER_ITEM = 16_000  # ... and where it is full


def search_single(problem: Problem, options: Options, budget: Budget) -> Solution:
    size, whole = len(problem.vnfs), options.admission == "whole"
    batch, units = batch_of(problem, whole=True), tactics.single_units(problem)
    searcher = Searcher(problem, batch, units, options.seed, budget.deadline)
    searcher.run(tactics.LEAVE_ROOM, budget.grant(_FIRST_TRY_PER_VNF * size, 0), goal=size)
    if not searcher.embedded:
        if not whole:
            return search_batch(problem, options, budget)
        if upper_bound(problem, "whole") < size:
            return Solution([UNPLACED] * size)
        return _search_tight(problem, searcher, budget)
    return _roomiest(searcher, budget)


def _search_tight(problem: Problem, searcher: Searcher, budget: Budget) -> Solution:
    size = len(problem.vnfs)
    # The paper's four come first, as a long search could leave them no time.
    fallback = best_of_four(problem, budget.remaining_options())
    work = 2 * _FIRST_TRY_PER_VNF * size
    while not budget.is_spent(searcher.work) and searcher.work < _persistence(problem, searcher):
        for tactic, share in _attempts(size):
            searcher.run(tactic, budget.grant(work * share, searcher.work), goal=size)
            if searcher.embedded:
                return _roomiest(searcher, budget)
        work *= 2
    return fallback


def _attempts(size: int) -> list[tuple[Tactic, float]]:
    """Backtracking suits a small slice, and annealing a large one."""
    annealing = min(size / 30, 0.7)
    return [(tactics.INSIST, 1 - annealing), (tactics.SQUEEZE, annealing)]


def _persistence(problem: Problem, searcher: Searcher) -> float:
    """The work that a request deserves: more if it is large, and if it has nearly fitted."""
    size = len(problem.vnfs)
    most = max(_LEAST_PERSISTENCE, 1000 * size**3) + 50 * len(problem.network.arc_head)
    far_off = (size - int(searcher.tally.most_placed) - 1) / max(size / 10, 1)
    return most / (1 + max(far_off, 0)) ** 3


def _roomiest(searcher: Searcher, budget: Budget) -> Solution:
    """The fuller the network is where the plan lies, the more a better plan is worth."""
    items = len(searcher.batch.slice_of) + len(searcher.batch.need)
    crowding = float(searcher.tally.peak_utilisation) ** 3
    patience = items * (_PATIENCE_PER_ITEM + crowding * _CROWDED_PATIENCE_PER_ITEM)
    searcher.run(tactics.LEAVE_ROOM, budget.grant(3 * patience, searcher.work), patience=patience)
    return solution_of(searcher.batch, searcher.best)
