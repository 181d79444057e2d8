"""One thread's search, driven stage by stage from Python."""

import math
import operator
from typing import NamedTuple

import numpy as np

from app.embedding.network import Flags
from app.embedding.problem import Problem, Solution
from app.embedding.search import allocating
from app.embedding.search.budget import Allowance
from app.embedding.search.kernels.stage import run_stage
from app.embedding.search.kernels.workspace import (
    Batch,
    Layout,
    Limits,
    Tactic,
    Units,
    Workspace,
)
from app.embedding.search.tables import graph_of

NO_GOAL = 2**31


class Found(NamedTuple):
    layout: Layout
    embedded: list[int]  # by priority, highest first
    bandwidth: int

    def merit(self) -> tuple[list[int], int]:
        return self.embedded, -self.bandwidth


class Searcher:
    def __init__(
        self,
        problem: Problem,
        batch: Batch,
        units: Units,
        seed: int,
        deadline: float,
        stream: int = 0,
    ) -> None:
        nodes, vnfs = problem.network.node_count, len(problem.vnfs)
        self.batch, self.deadline = batch, deadline
        self.tally = allocating.new_tally(seed, stream)
        self._workspace = Workspace(
            graph=graph_of(problem),
            batch=batch,
            units=units,
            tactic=Tactic(),
            limits=Limits(0.0, 0.0, deadline, 0.0, 0),
            tally=self.tally,
            layout=allocating.new_layout(batch),
            occupancy=allocating.new_occupancy(problem.residual, batch),
            kept=allocating.new_checkpoint(batch),
            best=allocating.new_checkpoint(batch),
            labels=allocating.new_labels(nodes, len(problem.network.arc_head)),
            growth=allocating.new_growth(nodes, vnfs),
            moves=allocating.new_moves(len(problem.requests), vnfs),
        )

    @property
    def best(self) -> Layout:
        """What the last stage found. The next overwrites it."""
        return self._workspace.best.layout

    @property
    def embedded(self) -> int:
        return int(self.tally.best_embedded)

    @property
    def work(self) -> int:
        return int(self.tally.work)

    def run(
        self,
        tactic: Tactic,
        allowance: Allowance,
        start: Layout | None = None,
        *,
        patience: float = math.inf,
        goal: int = NO_GOAL,
        wanted: Flags | bool = True,
    ) -> None:
        """Run one stage on the wanted slices, from `start` or else from the last stage's best."""
        work, seconds = max(float(allowance.work), 1.0), max(allowance.seconds, 1e-6)
        limits = Limits(work, seconds, self.deadline, float(patience), int(goal))
        self._workspace.moves.wanted[:] = wanted
        run_stage(self._workspace._replace(tactic=tactic, limits=limits), start or self.best)

    def found(self) -> Found:
        layout = Layout(*(np.copy(array) for array in self.best))
        # Python's integers, as the sum may not fit 64 bits.
        hops = np.maximum(layout.path_length, 0).tolist()
        bandwidth = sum(map(operator.mul, self.batch.need.tolist(), hops))
        return Found(layout, layout.embedded.tolist(), bandwidth)


def solution_of(batch: Batch, layout: Layout) -> Solution:
    extents = zip(batch.first_step.tolist(), layout.path_length.tolist(), strict=False)
    paths = {
        link: layout.steps[first : first + hops].tolist()
        for link, (first, hops) in enumerate(extents)
        if hops >= 0
    }
    return Solution(layout.host.tolist(), paths)
