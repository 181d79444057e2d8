"""What one slice's solution takes, as arrays, so that booking it and giving it back cost little."""

from dataclasses import replace
from itertools import chain

import numpy as np

from app.embedding.constraints.radio import WholePercents
from app.embedding.core.network import Flags
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.residual import Residual


class Load:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        """The problem has one request."""
        hosts, paths = np.array(solution.hosts, np.int64), solution.paths
        vnfs, resources = np.nonzero(problem.demand * (hosts != UNPLACED)[:, None])
        width = problem.demand.shape[1]
        # Positions in the flat table of nodes by resources. They may repeat, and so may links.
        self.pools, self.amounts = hosts[vnfs] * width + resources, problem.demand[vnfs, resources]
        if (radio := problem.rule(WholePercents)).is_used:
            self._round_blocks(radio, resources == radio.resource, width)
        self.links = np.fromiter(chain.from_iterable(paths.values()), np.int64)
        carried = np.array([problem.needs[path].bandwidth for path in paths], np.int64)
        self.bandwidth = carried.repeat(list(map(len, paths.values())))

    def _round_blocks(self, radio: WholePercents, is_blocks: Flags, width: int) -> None:
        pools, which = np.unique(self.pools[is_blocks], return_inverse=True)
        asked = np.zeros(len(pools), np.int64)
        np.add.at(asked, which, self.amounts[is_blocks])
        self.pools = np.append(self.pools[~is_blocks], pools)
        self.amounts = np.append(self.amounts[~is_blocks], radio.booked(asked, pools // width))

    def fits(self, residual: Residual) -> bool:
        left = self.taken_from(residual)
        return bool(
            (left.node_free.ravel()[self.pools] >= 0).all()
            and (left.link_free[self.links[self.bandwidth > 0]] >= 0).all()
        )

    def taken_from(self, residual: Residual, times: int = 1) -> Residual:
        node_free, link_free = residual.node_free.copy(), residual.link_free.copy()
        np.subtract.at(node_free.ravel(), self.pools, times * self.amounts)
        np.subtract.at(link_free, self.links, times * self.bandwidth)
        return replace(residual, node_free=node_free, link_free=link_free)

    def given_back_to(self, residual: Residual) -> Residual:
        return self.taken_from(residual, -1)
