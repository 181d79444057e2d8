"""The paper's measures of VNFs and nodes, on one scale for any number of resources."""

from functools import cached_property
from math import lcm
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.embedding.problem import Problem

Sizes = NDArray[Any]  # int64, or Python's integers where that could overflow


class Measures:
    """A size is the sum over resources of the amount divided by the largest capacity.

    Sizes are held over a common denominator, so that equal ones tie exactly.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        largest = problem.network.largest_capacity.tolist()
        denominator = lcm(*filter(None, largest))
        self._weights = [denominator // amount if amount else 0 for amount in largest]
        self.demand: list[int] = [
            sum(map(mul, amounts, self._weights)) for amounts in problem.demand.tolist()
        ]
        ceiling = denominator * len(largest) * problem.network.node_count + sum(self.demand)
        self._dtype = np.int64 if ceiling < 2**62 else object

        linked: list[set[int]] = [set() for _ in problem.vnfs]
        for source, target in problem.link_ends.tolist():
            linked[source].add(target)
            linked[target].add(source)
        self.neighbours = [sorted(vnfs) for vnfs in linked]
        self.degree = [len(vnfs) for vnfs in linked]

    @cached_property
    def mass(self) -> list[int]:
        """Each VNF's demand plus that of its neighbours."""
        demand = self.demand
        return [
            own + sum(demand[other] for other in others)
            for own, others in zip(demand, self.neighbours, strict=True)
        ]

    @cached_property
    def node_residual(self) -> Sizes:
        free = np.maximum(self._problem.residual.node_free, 0).astype(self._dtype)
        sizes: Sizes = free @ np.array(self._weights, self._dtype)
        return sizes

    @cached_property
    def node_mass(self) -> Sizes:
        """Each node's residual plus that of the neighbours to which it has an open link."""
        network = self._problem.network
        ends = network.ends[self._problem.residual.link_open].astype(np.int64)
        one, other = ends[:, 0], ends[:, 1]
        pairs = np.sort(np.minimum(one, other) * network.node_count + np.maximum(one, other))
        one, other = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], network.node_count)
        mass = self.node_residual.copy()
        np.add.at(mass, one, self.node_residual[other])
        np.add.at(mass, other, self.node_residual[one])
        return mass
