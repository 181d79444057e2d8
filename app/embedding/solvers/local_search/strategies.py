"""What one thread does in one round of a batch. Each leaves its result as the searcher's best."""

from collections.abc import Callable

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.solution import Solution
from app.embedding.solvers.local_search import stages
from app.embedding.solvers.local_search.kernels.workspace import NONE, Stage
from app.embedding.solvers.local_search.searcher import Searcher

Strategy = Callable[[Searcher, Solution, Budget, int], None]

_MOST_TIERS = 16
_FIRST_WORK_PER_VNF = 13


def pack(searcher: Searcher, start: Solution, budget: Budget, goal: int) -> None:
    _by_priority(_packing(searcher), searcher, start, budget, goal)


def anneal_vnfs(searcher: Searcher, start: Solution, budget: Budget, goal: int) -> None:
    _by_priority(stages.ANNEAL_VNFS, searcher, start, budget, goal)


def anneal_slices(searcher: Searcher, start: Solution, budget: Budget, goal: int) -> None:
    """Anneal waiting slices in, one at a time, while those already in may shift to make way."""
    batch = searcher.batch
    sizes = np.diff(batch.first_vnf)
    searcher.run(_packing(searcher), budget.part(share=0.1), start, goal=goal)
    work_per_vnf = _FIRST_WORK_PER_VNF
    while searcher.embedded < goal:
        for number in batch.lightest_first.tolist():
            if budget.is_spent or searcher.embedded >= goal:
                return
            if searcher.best.host[batch.first_vnf[number]] == NONE:
                wanted = searcher.best.host[batch.first_vnf[:-1]] != NONE
                wanted[number] = True
                size = int(sizes[number])
                attempt = budget.part(work_per_vnf * size * max(size / 8, 1))
                more = searcher.embedded + size
                searcher.run(stages.ANNEAL_SLICES, attempt, goal=more, wanted=wanted)
        work_per_vnf *= 3


def shorten(searcher: Searcher, start: Solution, budget: Budget, goal: int) -> None:
    searcher.run(stages.SHORTEN, budget, start)


def anneal_shorter(searcher: Searcher, start: Solution, budget: Budget, goal: int) -> None:
    batch = searcher.batch
    wanted = np.array(start.hosts)[batch.first_vnf[:-1]] != NONE if batch.whole else True
    searcher.run(stages.ANNEAL_SHORTER, budget, start, wanted=wanted)


def _packing(searcher: Searcher) -> Stage:
    free, widest = searcher.problem.residual.link_free, searcher.batch.need.max(initial=0)
    usable = free[free > 0]
    return stages.PACK_NARROW if 2 * (usable <= widest).sum() > len(usable) else stages.PACK


def _by_priority(
    stage: Stage, searcher: Searcher, start: Solution, budget: Budget, goal: int
) -> None:
    """Let in one tier of priorities after another, so that the lower never hinder the higher."""
    batch, ranks = searcher.batch, len(searcher.best.embedded)
    sizes, tiers = np.diff(batch.first_vnf), min(ranks, _MOST_TIERS)
    for tier in range(tiers):
        wanted = batch.rank < (tier + 1) * ranks // tiers
        everything = min(goal, int(sizes[wanted].sum()))
        part = budget.part(share=1 / (tiers - tier))
        searcher.run(stage, part, None if tier else start, goal=everything, wanted=wanted)
