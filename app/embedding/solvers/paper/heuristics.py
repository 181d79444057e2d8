"""The four heuristics of Nguyen, Ambarani and Thai: each is an order of VNFs and a choice of node.

All sorts are stable and nodes come in ascending order, so ties go to the earlier in the document.
"""

from collections.abc import Callable, Sequence
from itertools import chain, groupby
from typing import NamedTuple, Protocol

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.network import Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.solvers.paper.measures import Measures
from app.model.options import Admission, Options

_LEAST_SECONDS = 0.05  # so that a tiny time limit does not starve a tiny problem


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
    def choose(self, vnf: int, nodes: Indices) -> int: ...

    def shrink(self, node: int, size: int) -> None:
        """Note that the node's residual fell by this much."""


class LargestResidual:
    def __init__(self, problem: Problem, measures: Measures) -> None:
        self._residual = measures.node_residual.copy()

    def choose(self, vnf: int, nodes: Indices) -> int:
        return int(nodes[self._residual[nodes].argmax()])

    def shrink(self, node: int, size: int) -> None:
        self._residual[node] -= size


class BestFitOfMass:
    """The least node mass that covers the VNF's; if none does, the greatest."""

    def __init__(self, problem: Problem, measures: Measures) -> None:
        self._arcs, self._link_open = problem.network.arcs, problem.residual.link_open.data
        self._vnf_mass, self._node_mass = measures.mass, measures.node_mass.copy()

    def choose(self, vnf: int, nodes: Indices) -> int:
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
        budget = _budget(options.time_limit_ms / 1000)
        return self.run(problem, Measures(problem), options.admission, budget)

    def run(
        self, problem: Problem, measures: Measures, admission: Admission, budget: Budget
    ) -> Solution:
        occupancy, choice = Occupancy(problem, budget), self.choice(problem, measures)
        for vnfs in _rounds(problem, admission):
            if budget.is_late:
                break
            order = self.order(vnfs, measures)
            is_done = _place_all(order, occupancy, choice, measures, admission)
            if not is_done and occupancy.keep_near_pinned(vnfs):
                _place_all(order, occupancy, choice, measures, admission)
        solution = occupancy.solution()
        solution.out_of_time = budget.is_late
        return solution


rba = Heuristic(by_demand, LargestResidual)
cba = Heuristic(by_degree, LargestResidual)
gcba = Heuristic(by_size_of_degree_clusters, BestFitOfMass)
gba = Heuristic(by_mass_clusters, BestFitOfMass)


def best_of_four(problem: Problem, admission: Admission, within: Budget) -> Solution:
    """The solution with the most VNFs, higher priority first. The four share the time."""
    if problem.backups:  # they decline protected links
        return Solution.empty(problem)
    budget, measures = _budget(within.seconds_left), Measures(problem)
    budget.cancellation = within.cancellation
    solutions = []
    for heuristic in (gba, gcba, cba, rba):
        solutions.append(heuristic.run(problem, measures, admission, budget))
        if solutions[-1].is_complete or budget.is_late:
            break
    return max(solutions, key=lambda solution: solution.embedded_by_priority(problem))


def _place_all(
    order: list[int], occupancy: Occupancy, choice: Choice, measures: Measures, admission: Admission
) -> bool:
    """Place VNFs one by one and never go back. False if a whole slice failed, and was undone."""
    for at, vnf in enumerate(order):
        if not occupancy.budget.is_late and _place(occupancy, vnf, choice):
            choice.shrink(occupancy.hosts[vnf], measures.demand[vnf])
        elif admission == "whole":
            for undone in order[:at]:
                choice.shrink(occupancy.hosts[undone], -measures.demand[undone])
                occupancy.remove(undone)
            return False
    return True


def _place(occupancy: Occupancy, vnf: int, choice: Choice) -> bool:
    """Routes are dear, so they are sought only for the chosen node. If they fail, choose anew."""
    needs, router, hosts = occupancy.problem.needs, occupancy.router, occupancy.hosts.data

    def tightness(pair: tuple[int, int]) -> tuple[int, int, int]:
        need = needs[pair[0]]
        return need.hops, need.latency_ns, -need.bandwidth

    peers = sorted(occupancy.placed_peers(vnf), key=tightness)
    near = [router.reach([hosts[peer]], needs[k]) for k, peer in peers if needs[k].hops == 1]
    among = np.array(sorted(set.intersection(*near)), np.int64) if near else None
    nodes = occupancy.hosts_for(vnf, among)
    while len(nodes) and not occupancy.budget.is_late:
        node = choice.choose(vnf, nodes)
        if (blocked := occupancy.route(node, peers)) is None:
            occupancy.put(vnf, node)
            return True
        occupancy.unroute(link for link, _ in peers)
        in_reach = router.reach([hosts[blocked[1]]], occupancy.need(blocked[0])) - {node}
        nodes = nodes[occupancy.network.flags(list(in_reach))[nodes]]
    return False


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


def _budget(seconds: float) -> Budget:
    return Budget(seconds=max(seconds, _LEAST_SECONDS))
