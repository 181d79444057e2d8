"""Paths that keep to a bandwidth, a hop limit and a latency bound at once, for Python code.

It is Bellman-Ford by hops: the search goes out one hop at a time, and enters a node again only
with a lower latency. So it misses no feasible path, and finds a simple one with the fewest hops.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.network import UNKNOWN_LATENCY
from app.embedding.residual import Residual

ANY_HOPS = 2**31 - 1
NO_LATENCY_BOUND = 2**62


class Need(NamedTuple):
    """What a virtual link asks of its path."""

    bandwidth: int = 0  # thousandths
    hops: int = ANY_HOPS
    latency_ns: int = NO_LATENCY_BOUND


# A node, the latency up to it (0 where there is no bound), the last link, and the step before.
Step = tuple[int, int, int, "Step | None"]


class Router:
    """Searches the open links of a residual, and keeps its own count of their free bandwidth.

    With a budget, a search that passes it raises OutOfBudget.
    """

    def __init__(self, residual: Residual, budget: Budget | None = None) -> None:
        self._network = network = residual.network
        self._budget = budget
        self._work_per_node = 0.3 + 0.3 * len(network.link_ids) / max(network.node_count, 1)
        self.link_free = residual.link_free.copy()
        # Memory views hand out plain integers, as lists do, but cost nothing to make.
        self.free, self.is_open = self.link_free.data, residual.link_open.data
        self.latency_ns = network.latency_ns.data

    def path(self, source: int, target: int, need: Need) -> list[int] | None:
        """The links of a feasible path with the fewest hops, or None if there is none."""
        if source == target:
            return []
        # Most paths are of one link, which is found without visiting the other neighbours.
        if need.hops and need.latency_ns == NO_LATENCY_BOUND:
            for node, link in self._network.arcs[source]:
                if node == target and self.free[link] >= need.bandwidth and self.is_open[link]:
                    return [link]
        for layer in self.layers([source], need):
            if target in layer:
                return links_to(layer[target])
        return None

    def reach(self, sources: Iterable[int], need: Need) -> set[int]:
        """The nodes that have a feasible path from one of the sources, these included."""
        return set().union(*self.layers(sources, need))

    def fastest(self, latency_at: Mapping[int, int], need: Need) -> dict[int, int]:
        """The least latency to each node in reach, from sources that have some latency already."""
        return {n: step[1] for layer in self.layers(latency_at, need) for n, step in layer.items()}

    @contextmanager
    def without(self, links: Sequence[int]) -> Iterator[None]:
        usual, narrowed = self.is_open, np.array(self.is_open)
        narrowed[list(links)] = False
        self.is_open = narrowed.data
        try:
            yield
        finally:
            self.is_open = usual

    def layers(
        self, sources: Iterable[int] | Mapping[int, int], need: Need, *, through_any: bool = False
    ) -> Iterator[dict[int, Step]]:
        """For 0, 1, 2, ... hops: the nodes that so many reach first, or faster than fewer did."""
        network, free, is_open = self._network, self.free, self.is_open
        arcs, latency_ns, (bandwidth, hops, bound) = network.arcs, self.latency_ns, need
        is_bounded, transit = bound != NO_LATENCY_BOUND, network.transit.data
        fastest = dict(sources) if isinstance(sources, Mapping) else dict.fromkeys(sources, 0)
        layer: dict[int, Step] = {node: (node, ns, -1, None) for node, ns in fastest.items()}
        yield layer
        for hop in range(hops):
            if self._budget:
                self._budget.spend(2 + len(layer) * self._work_per_node)
            steps: Iterable[Step] = layer.values()
            if hop and network.has_dead_ends and not through_any:
                steps = [step for step in steps if transit[step[0]]]
            layer = {}
            for step in steps:
                for node, link in arcs[step[0]]:
                    delay = latency_ns[link] if is_bounded else 0
                    latency = step[1] + delay
                    if (
                        latency < fastest.get(node, bound + 1)
                        and free[link] >= bandwidth
                        and is_open[link]
                        and delay != UNKNOWN_LATENCY
                    ):
                        fastest[node] = latency
                        layer[node] = (node, latency, link, step)
            if not layer:
                return
            yield layer

    def take(self, path: Sequence[int], bandwidth: int) -> None:
        for link in path:
            self.free[link] -= bandwidth


def links_to(step: Step) -> list[int]:
    """The links that lead from a source to this step."""
    links = []
    while step[3] is not None:
        links.append(step[2])
        step = step[3]
    return links[::-1]
