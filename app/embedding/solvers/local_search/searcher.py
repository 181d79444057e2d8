"""One thread's search, driven stage by stage from Python."""

import threading
from collections.abc import Callable, Collection, Sequence
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.network import Flags
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.jit import status
from app.embedding.residual import Residual
from app.embedding.solvers.local_search import allocating, stages, tables
from app.embedding.solvers.local_search.kernels.stage import MOVING_FEWEST, TRUSTED, run_stage
from app.embedding.solvers.local_search.kernels.workspace import (
    UNLIMITED,
    Assignment,
    Limits,
    Stage,
    Workspace,
)
from app.model.options import Effort
from app.model.request import SliceRequest, Vnf
from app.model.substrate import Node, Substrate

# The kernels count steps. So many make one unit of a budget's work, compiled and not.
_STEPS_PER_WORK = {True: 150.0, False: 1.0}

_compiling = threading.Lock()
_is_loaded = threading.Event()


class Booked(NamedTuple):
    """What the search must know of slices that are booked already."""

    home: Solution  # where they were
    worth: Sequence[int]  # of each VNF
    most_moves: int = UNLIMITED
    most_bandwidth: float = inf
    may_lack_backup: Collection[int] = ()  # protected links


class Searcher:
    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        *,
        whole: bool,
        booked: Booked | None = None,
        leaves_room: bool = True,
        stream: int = 0,
        compiled: bool | None = None,
    ) -> None:
        """The problem has a node and a VNF at least. By default, it is compiled if it can be."""
        self.is_compiled = not status.is_interpreting() if compiled is None else compiled
        self.problem, self.batch = problem, tables.batch_of(problem, whole)
        self.state = allocating.new_state(self.is_compiled)
        self.state.draws = (2 * effort.seed + stream) * 0x9E3779B97F4A7C15 % 2**61
        self._latency_weight = stages.LATENCY_WEIGHTS[effort.objective]
        self._is_anchored = bool(self.batch.is_anchored.any())
        self._most_away, self._most_bandwidth = UNLIMITED, inf
        if booked:
            # Priority has had its say by now: no booked slice gives way to another.
            worth, rank = np.array(booked.worth, np.int64), np.zeros_like(self.batch.rank)
            lenient = np.zeros_like(self.batch.may_lack_backup)
            lenient[list(booked.may_lack_backup)] = True
            self.batch = self.batch._replace(worth=worth, rank=rank, may_lack_backup=lenient)
            self.state.away = booked.home.embedded
            self._most_away, self._most_bandwidth = booked.most_moves, booked.most_bandwidth
        batch, nodes, vnfs = self.batch, problem.network.node_count, len(problem.vnfs)
        self._workspace = Workspace(
            graph=tables.graph_of(problem),
            batch=batch,
            units=tables.units_of(problem, batch, leaves_room=leaves_room),
            stage=Stage(),
            limits=Limits(0.0, 0.0, 0.0, np.zeros(1, np.bool_), 0.0, 0, 0, 0.0),
            state=self.state,
            home=allocating.new_assignment(batch, booked.home if booked else None),
            current=allocating.new_assignment(batch),
            occupancy=allocating.new_occupancy(problem.residual, batch),
            kept=allocating.new_checkpoint(batch),
            best=allocating.new_checkpoint(batch),
            labels=allocating.new_labels(nodes, len(problem.network.arc_head)),
            distances=allocating.new_distances(nodes, batch),
            marks=allocating.new_marks(problem.network, bool(problem.backups)),
            stack=allocating.new_stack(nodes, vnfs),
            lists=allocating.new_lists(len(problem.requests), vnfs),
        )

    @property
    def best(self) -> Assignment:
        """What the last stage found. The next overwrites it."""
        return self._workspace.best.assignment

    @property
    def embedded(self) -> int:
        return int(self.state.best_embedded)

    @property
    def merit(self) -> tuple[list[int], float, float]:
        """Of the best, at the last stage's prices. The greater is the better."""
        return self.best.embedded.tolist(), -self.state.best_penalty, -self.state.best_cost

    def run(
        self,
        stage: Stage,
        budget: Budget,
        start: Solution | None = None,
        *,
        patience: float = inf,
        goal: int = UNLIMITED,
        wanted: Flags | bool = True,
        origin: int = MOVING_FEWEST,
    ) -> None:
        """Run one stage on the wanted slices: from what holds of `start`, or from the last best."""
        scale, before = _STEPS_PER_WORK[self.is_compiled], self.state.steps
        limits = Limits(
            steps=max(budget.left * scale, 1.0),
            seconds=inf if budget.is_paced_by_work else max(budget.seconds_left, 1e-6),
            cutoff=budget.cutoff,
            is_cancelled=budget.cancellation.flag,
            patience=patience * scale,
            goal=int(goal),
            most_away=self._most_away,
            most_bandwidth=self._most_bandwidth,
        )
        self._workspace.lists.wanted[:] = wanted
        prices = stages.near_pins(stage.prices) if self._is_anchored else stage.prices
        prices = prices._replace(latency=prices.latency * self._latency_weight)
        workspace = self._workspace._replace(stage=stage._replace(prices=prices), limits=limits)
        first = self.best if start is None else allocating.new_assignment(self.batch, start)
        origin = TRUSTED if start is None else origin
        if self.is_compiled:
            compiled_stage()(workspace, first, origin)
        else:
            run_stage(allocating.uncompiled(workspace), allocating.uncompiled(first), origin)
        budget.charge(float(self.state.steps - before) / scale)

    def cost_of(self, solution: Solution) -> float:
        """Of its paths, by bandwidth and latency alone."""
        latency, batch = self._workspace.graph.typical_latency.data, self.batch
        weight, per_ns = batch.weight.data, (self._latency_weight * batch.latency_price).data
        return sum(
            weight[k] * (len(path) + per_ns[k] * sum(latency[link] for link in path))
            for k, path in solution.paths.items()
        )

    def solution(self) -> Solution:
        best, links = self.best, self.best.links.data
        extents = zip(self.batch.first_hop.tolist(), best.path_length.tolist(), strict=False)
        paths = {
            link: links[first : first + hops].tolist()
            for link, (first, hops) in enumerate(extents)
            if hops != UNPLACED
        }
        return Solution(best.host.tolist(), paths)


def is_loaded() -> bool:
    """Whether compiled kernels can be had without a wait."""
    return _is_loaded.is_set() and not status.is_interpreting()


def compiled_stage() -> Callable[..., None]:
    """Compiles the kernels on first use, or loads them from the cache."""
    with _compiling:
        return _compile()


@cache
def _compile() -> Callable[..., None]:
    from app.embedding.jit.compiler import compiled  # Numba loads slowly

    residual = Residual.of(Substrate(nodes=[Node(id="node", capacity={})]))
    problem = problem_of(residual, [SliceRequest(name="slice", vnfs=[Vnf(id="vnf", demand={})])])
    example = Searcher(problem, Effort(), whole=True, compiled=True)
    function = compiled(run_stage, example._workspace, example.best, TRUSTED)
    _is_loaded.set()
    return function
