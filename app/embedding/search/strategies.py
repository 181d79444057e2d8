"""What one lane does in one round. Each leaves its result as the searcher's best."""

from collections.abc import Callable

import numpy as np

from app.embedding.search import tactics
from app.embedding.search.budget import Allowance
from app.embedding.search.kernels.intrinsics import now
from app.embedding.search.kernels.workspace import NONE, Layout, Tactic
from app.embedding.search.searcher import Searcher

Strategy = Callable[[Searcher, Layout, Allowance, int], None]

_MOST_TIERS = 16
_SQUEEZE_PER_VNF = 2000  # work


def pack(searcher: Searcher, start: Layout, allowance: Allowance, goal: int) -> None:
    _by_priority(tactics.PACK, searcher, start, allowance, goal)


def jostle(searcher: Searcher, start: Layout, allowance: Allowance, goal: int) -> None:
    _by_priority(tactics.JOSTLE, searcher, start, allowance, goal)


def squeeze(searcher: Searcher, start: Layout, allowance: Allowance, goal: int) -> None:
    """Anneal waiting slices in, one at a time, while those already in may shift to make way."""
    batch = searcher.batch
    sizes = np.diff(batch.first_vnf)
    last_work, last_moment = (
        searcher.work + allowance.work,
        min(now() + allowance.seconds, searcher.deadline),
    )
    searcher.run(tactics.PACK, allowance.share(0.1), start, goal=goal)
    effort = _SQUEEZE_PER_VNF
    while searcher.embedded < goal:
        for number in batch.by_promise.tolist():
            left = Allowance(last_work - searcher.work, last_moment - now())
            if min(left) <= 0 or searcher.embedded >= goal:
                return
            if searcher.best.host[batch.first_vnf[number]] == NONE:
                wanted = searcher.best.host[batch.first_vnf[:-1]] != NONE
                wanted[number] = True
                size = int(sizes[number])
                attempt = left._replace(work=min(left.work, effort * size * max(size / 8, 1)))
                searcher.run(tactics.SQUEEZE, attempt, goal=searcher.embedded + size, wanted=wanted)
        effort *= 3


def shorten(searcher: Searcher, start: Layout, allowance: Allowance, goal: int) -> None:
    searcher.run(tactics.SHORTEN, allowance, start)


def settle(searcher: Searcher, start: Layout, allowance: Allowance, goal: int) -> None:
    batch = searcher.batch
    wanted = start.host[batch.first_vnf[:-1]] != NONE if batch.whole else True
    searcher.run(tactics.SETTLE, allowance, start, wanted=wanted)


def _by_priority(
    tactic: Tactic, searcher: Searcher, start: Layout, allowance: Allowance, goal: int
) -> None:
    """Let in one tier of priorities after another, so that the lower never hinder the higher."""
    batch, ranks = searcher.batch, len(start.embedded)
    sizes, tiers = np.diff(batch.first_vnf), min(ranks, _MOST_TIERS)
    last_work, last_moment = searcher.work + allowance.work, now() + allowance.seconds
    for tier in range(tiers):
        wanted = batch.rank < (tier + 1) * ranks // tiers
        left = Allowance(last_work - searcher.work, last_moment - now())
        everything = min(goal, int(sizes[wanted].sum()))
        searcher.run(tactic, left.share(1 / (tiers - tier)), start, goal=everything, wanted=wanted)
        start = searcher.best
