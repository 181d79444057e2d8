"""The four heuristics of Nguyen, Ambarani and Thai: each is an order of VNFs and a choice of node.

All sorts are stable and nodes come in ascending order, so ties go to the earlier in the document.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, groupby
from time import perf_counter
from typing import NamedTuple, Protocol

from app.embedding.placing import Nodes, Placing
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.sizes import Measures
from app.model.options import Admission, Options

# So that a tiny time limit does not starve a tiny problem.
LEAST_TIME_MS = 50


def by_demand(vnfs: Sequence[int], measures: Measures) -> list[int]:
    return _descending(vnfs, measures.demand)


def by_degree(vnfs: Sequence[int], measures: Measures) -> list[int]:
    return _descending(vnfs, measures.degree)


def by_size_of_degree_clusters(vnfs: Sequence[int], measures: Measures) -> list[int]:
    clusters = _clusters(by_degree(vnfs, measures), measures)
    clusters.sort(key=len, reverse=True)
    return list(chain.from_iterable(clusters))


def by_mass_clusters(vnfs: Sequence[int], measures: Measures) -> list[int]:
    return list(chain.from_iterable(_clusters(_descending(vnfs, measures.mass), measures)))


def _descending(vnfs: Sequence[int], measure: list[int]) -> list[int]:
    return sorted(vnfs, key=measure.__getitem__, reverse=True)


def _clusters(order: list[int], measures: Measures) -> list[list[int]]:
    """Each VNF not yet in a cluster heads a new one, with its neighbours not yet in one."""
    clusters = []
    clustered: set[int] = set()
    for head in order:
        if head not in clustered:
            clusters.append([head, *(v for v in measures.neighbours(head) if v not in clustered)])
            clustered.update(clusters[-1])
    return clusters


class Choice(Protocol):
    def choose(self, vnf: int, nodes: Nodes) -> int: ...

    def shrink(self, node: int, size: int) -> None:
        """Note that the node's residual fell by this much."""


class LargestResidual:
    def __init__(self, problem: Problem, measures: Measures) -> None:
        self._residual = measures.node_residual.copy()

    def choose(self, vnf: int, nodes: Nodes) -> int:
        return int(nodes[self._residual[nodes].argmax()])

    def shrink(self, node: int, size: int) -> None:
        self._residual[node] -= size


class BestFitOfMass:
    """The least node mass that covers the VNF's; if none does, the greatest."""

    def __init__(self, problem: Problem, measures: Measures) -> None:
        self._arcs, self._link_open = problem.network.arcs, problem.residual.link_open.data
        self._vnf_mass, self._node_mass = measures.mass, measures.node_mass.copy()

    def choose(self, vnf: int, nodes: Nodes) -> int:
        mass = self._node_mass[nodes]
        covers = mass >= self._vnf_mass[vnf]
        covering = nodes[covers]
        return int(covering[mass[covers].argmin()] if len(covering) else nodes[mass.argmax()])

    def shrink(self, node: int, size: int) -> None:
        for near in {node, *(other for other, link in self._arcs[node] if self._link_open[link])}:
            self._node_mass[near] -= size


class Heuristic(NamedTuple):
    order: Callable[[Sequence[int], Measures], list[int]]
    choice: Callable[[Problem, Measures], Choice]

    def __call__(self, problem: Problem, options: Options) -> Solution:
        deadline = _deadline(options)
        return self.run(problem, Measures(problem), options.admission, deadline)

    def run(
        self, problem: Problem, measures: Measures, admission: Admission, deadline: float
    ) -> Solution:
        placing, choice = Placing(problem, deadline), self.choice(problem, measures)
        for vnfs in _rounds(problem, admission):
            if placing.is_out_of_time:
                break
            order = self.order(vnfs, measures)
            is_done = _place(order, placing, choice, measures, admission)
            if not is_done and placing.keep_near_pinned(vnfs):
                _place(order, placing, choice, measures, admission)
        return placing.solution


rba = Heuristic(by_demand, LargestResidual)
cba = Heuristic(by_degree, LargestResidual)
gcba = Heuristic(by_size_of_degree_clusters, BestFitOfMass)
gba = Heuristic(by_mass_clusters, BestFitOfMass)


def best_of_four(problem: Problem, options: Options) -> Solution:
    """The solution with the most VNFs, higher priority first. The four share one time limit."""
    deadline = _deadline(options)
    measures = Measures(problem)
    solutions = []
    for heuristic in (gba, gcba, cba, rba):
        solutions.append(heuristic.run(problem, measures, options.admission, deadline))
        if UNPLACED not in solutions[-1].hosts or perf_counter() > deadline:
            break
    return max(solutions, key=lambda solution: embedded_by_priority(problem, solution))


def embedded_by_priority(problem: Problem, solution: Solution) -> list[int]:
    """The VNFs embedded at each priority, highest first: the greater list is the better plan."""
    priorities = [request.priority for request in problem.requests]
    embedded = Counter(
        priorities[number]
        for number, host in zip(problem.slice_of, solution.hosts, strict=True)
        if host != UNPLACED
    )
    return [embedded[priority] for priority in sorted(set(priorities), reverse=True)]


def _place(
    order: list[int], placing: Placing, choice: Choice, measures: Measures, admission: Admission
) -> bool:
    """Place VNFs one by one and never go back. False if a whole slice failed, and was undone."""
    hosts = placing.solution.hosts
    for at, vnf in enumerate(order):
        if not placing.is_out_of_time and placing.place(vnf, choice.choose):
            choice.shrink(hosts[vnf], measures.demand[vnf])
        elif admission == "whole":
            for undone in order[:at]:
                choice.shrink(hosts[undone], -measures.demand[undone])
                placing.remove(undone)
            return False
    return True


def _rounds(problem: Problem, admission: Admission) -> list[Sequence[int]]:
    """The VNFs that are ordered together: a slice if it must be whole, else all of one priority."""
    priority = [request.priority for request in problem.requests]
    slices = _descending(range(len(priority)), priority)
    if admission == "whole":
        return [problem.vnfs_of(number) for number in slices]
    return [
        [vnf for number in equals for vnf in problem.vnfs_of(number)]
        for _, equals in groupby(slices, key=priority.__getitem__)
    ]


def _deadline(options: Options) -> float:
    return perf_counter() + max(options.time_limit_ms, LEAST_TIME_MS) / 1000
