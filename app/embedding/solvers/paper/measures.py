"""The paper's measures of VNFs and nodes, on one scale for any number of resources."""

from functools import cached_property
from itertools import accumulate
from math import lcm
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.embedding.core.network import Amounts, Indices
from app.embedding.core.problem import Problem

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
        largest_demand = sum(
            map(mul, problem.demand.max(axis=0, initial=0).tolist(), self._weights)
        )
        largest_size = max(denominator * len(largest), largest_demand)
        largest_mass = largest_size * max(problem.network.node_count, len(problem.vnfs))
        self._dtype = np.int64 if largest_mass < 2**63 else object

        self._demand = self._sizes(problem.demand)
        self._linked = _distinct_arcs(
            np.array(problem.ends, np.int64).reshape(-1, 2), len(problem.vnfs)
        )
        self.demand: list[int] = self._demand.tolist()
        self.degree: list[int] = np.bincount(self._linked[0], minlength=len(problem.vnfs)).tolist()
        self._first_neighbour = [0, *accumulate(self.degree)]

    def neighbours(self, vnf: int) -> list[int]:
        """In document order."""
        first = self._first_neighbour
        found: list[int] = self._linked[1][first[vnf] : first[vnf + 1]].tolist()
        return found

    @cached_property
    def mass(self) -> list[int]:
        """Each VNF's demand plus that of its neighbours."""
        masses: list[int] = _masses(self._demand, self._linked).tolist()
        return masses

    @cached_property
    def node_residual(self) -> Sizes:
        return self._sizes(self._problem.residual.node_free)

    @cached_property
    def node_mass(self) -> Sizes:
        """Each node's residual plus that of the neighbours to which it has an open link."""
        network = self._problem.network
        ends = network.ends[self._problem.residual.link_open]
        return _masses(self.node_residual, _distinct_arcs(ends, network.node_count))

    def _sizes(self, amounts: Amounts) -> Sizes:
        sizes: Sizes = amounts.astype(self._dtype) @ np.array(self._weights, self._dtype)
        return sizes


def _distinct_arcs(ends: Indices, count: int) -> tuple[Amounts, Amounts]:
    """Tails and heads, sorted: each link in both directions, and parallel ones only once."""
    keys = np.sort((ends * count + ends[:, ::-1]).ravel())
    is_new = np.ones(len(keys), np.bool_)
    is_new[1:] = keys[1:] != keys[:-1]
    return np.divmod(keys[is_new], max(count, 1))


def _masses(sizes: Sizes, arcs: tuple[Amounts, Amounts]) -> Sizes:
    tails, heads = arcs
    masses = sizes.copy()
    np.add.at(masses, tails, sizes[heads])
    return masses
