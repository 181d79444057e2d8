"""How many VNFs a plan can embed at most, judged by node resources alone."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from app.embedding.core.network import Amounts
from app.embedding.core.problem import Problem
from app.model.options import Admission

# If so few nodes already have room for everything, the others need not be read.
_FIRST_NODES = 128


def upper_bound(problem: Problem, admission: Admission) -> int:
    """No plan embeds more VNFs than this."""
    if problem.network.node_count > _FIRST_NODES:
        everything = len(problem.vnfs)
        if _bound(problem, admission, _FIRST_NODES) == everything:
            return everything
    return _bound(problem, admission, problem.network.node_count)


def _bound(problem: Problem, admission: Admission, node_count: int) -> int:
    residual = problem.residual
    free = residual.node_free[:node_count][residual.node_open[:node_count]]
    if not len(free) or not problem.vnfs:
        return 0
    possible = _fits_some_node(problem, free)
    if admission == "partial":
        return most_vnfs(problem.demand[possible], free)

    totals = [sum(column) for column in free.T.tolist()]
    slices = []
    for number in range(len(problem.requests)):
        vnfs = slice(problem.first_vnf[number], problem.first_vnf[number + 1])
        demand = [sum(column) for column in problem.demand[vnfs].T.tolist()]
        if all(possible[vnfs]) and all(map(int.__le__, demand, totals)):
            slices.append((vnfs.stop - vnfs.start, demand))
        else:
            possible[vnfs] = [False] * (vnfs.stop - vnfs.start)
    bound = most_vnfs(problem.demand[possible], free)
    if len(slices) > 1:
        for resource, total in enumerate(totals):
            bound = min(bound, _knapsack([(n, demand[resource]) for n, demand in slices], total))
    return _largest_sum([size for size, _ in slices], bound)


def _fits_some_node(problem: Problem, free: Amounts) -> list[bool]:
    """False only for VNFs that have no node even with the network to themselves."""
    residual, largest = problem.residual, free.max(axis=0)
    possible = []
    for demand, allowed, fits in zip(
        problem.demand, problem.allowed, (problem.demand <= largest).all(axis=1), strict=True
    ):
        if fits and allowed is not None and len(allowed) <= _FIRST_NODES:
            room = residual.node_free[allowed] >= demand
            fits = (room.all(axis=1) & residual.node_open[allowed]).any()
        possible.append(bool(fits))
    return possible


def most_vnfs(demand: Amounts, free: Amounts) -> int:
    """Count the smallest demands that fit: in all that is free, and on each node by itself."""
    bound = len(demand)
    on_node = np.full(len(free), bound)
    for resource in np.flatnonzero(demand.any(axis=0)).tolist():
        room = free[:, resource]
        sums = list(accumulate(sorted(demand[:, resource].tolist())))
        bound = min(bound, bisect_right(sums, sum(room.tolist())))
        within_a_node = np.array(sums[: bisect_right(sums, int(room.max()))], np.int64)
        on_node = np.minimum(on_node, within_a_node.searchsorted(room, side="right"))
    return min(bound, int(on_node.sum()))


def _knapsack(slices: list[tuple[int, int]], room: int) -> int:
    """The most VNFs from (VNFs, demand) pairs, were it allowed to take a share of one slice."""
    count = 0
    # By demand for each VNF. Floats could misorder two that nearly tie, and fractions are slow.
    for size, demand in sorted(slices, key=lambda pair: (pair[1] << 64) // pair[0]):
        if demand > room:
            return count + size * room // demand
        count, room = count + size, room - demand
    return count


def _largest_sum(sizes: list[int], limit: int) -> int:
    """The largest sum of some of the sizes that is within the limit."""
    if sum(sizes) <= limit:
        return sum(sizes)
    sums, within = 1, (2 << limit) - 1  # bit n is set if some sizes add up to n
    for size in sizes:
        sums = (sums | sums << size) & within
    return sums.bit_length() - 1
