"""Paths that keep to a bandwidth, a hop limit and a latency bound at once.

The search goes out one hop at a time, and enters a node again only with a lower latency than
before. So it misses no feasible path, and the one it finds is simple and has the fewest hops.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.embedding.network import UNKNOWN_LATENCY
from app.embedding.problem import NO_LATENCY_BOUND, Problem
from app.embedding.residual import Residual

ANY_HOPS = 2**31 - 1
CLOSED = -1  # as free bandwidth: too little even for a virtual link that needs none


class Need(NamedTuple):
    """What a virtual link asks of its path."""

    bandwidth: int = 0  # thousandths
    hops: int = ANY_HOPS
    latency_ns: int = NO_LATENCY_BOUND


# A node, the latency up to it (0 where there is no bound), the last link, and the step before.
Step = tuple[int, int, int, "Step | None"]


def needs_of(problem: Problem) -> list[Need]:
    """The need of each virtual link."""
    columns = problem.link_need, problem.link_hops, problem.link_latency_ns
    return list(map(Need, *(column.tolist() for column in columns)))


class Router:
    """Finds paths over the open links of a residual, and keeps its own count of bandwidth."""

    def __init__(self, residual: Residual) -> None:
        network = residual.network
        self.arcs = network.arcs
        # Memory views hand out plain integers, as lists do, but cost nothing to make.
        self.free = np.where(residual.link_open, np.maximum(residual.link_free, 0), CLOSED).data
        self.latency_ns = network.latency_ns.data

    def path(self, source: int, target: int, need: Need) -> list[int] | None:
        """The links of a feasible path with the fewest hops, or None if there is none."""
        if source == target:
            return []
        # Most paths are of one link, which is found without visiting the other neighbours.
        if need.hops and need.latency_ns == NO_LATENCY_BOUND:
            for node, link in self.arcs[source]:
                if node == target and self.free[link] >= need.bandwidth:
                    return [link]
        for layer in self.layers([source], need):
            if target in layer:
                return links_to(layer[target])
        return None

    def reach(self, sources: Iterable[int], need: Need) -> set[int]:
        """The nodes that have a feasible path from one of the sources, these included."""
        return set().union(*self.layers(sources, need))

    def layers(self, sources: Iterable[int], need: Need) -> Iterator[dict[int, Step]]:
        """For 0, 1, 2, ... hops: the nodes that so many reach first, or faster than fewer did."""
        arcs, free, latency_ns = self.arcs, self.free, self.latency_ns
        bandwidth, hops, bound = need
        is_bounded = bound != NO_LATENCY_BOUND
        layer: dict[int, Step] = {node: (node, 0, -1, None) for node in sources}
        fastest = dict.fromkeys(layer, 0)
        yield layer
        for _ in range(hops):
            steps, layer = layer.values(), {}
            for step in steps:
                for node, link in arcs[step[0]]:
                    delay = latency_ns[link] if is_bounded else 0
                    if free[link] < bandwidth or delay == UNKNOWN_LATENCY:
                        continue
                    latency = step[1] + delay
                    if latency < fastest.get(node, bound + 1):
                        fastest[node] = latency
                        layer[node] = (node, latency, link, step)
            if not layer:
                return
            yield layer

    def take(self, path: Sequence[int], bandwidth: int) -> None:
        for link in path:
            self.free[link] -= bandwidth

    def release(self, path: Sequence[int], bandwidth: int) -> None:
        self.take(path, -bandwidth)


def links_to(step: Step) -> list[int]:
    """The links that lead from a source to this step."""
    links = []
    while step[3] is not None:
        links.append(step[2])
        step = step[3]
    return links[::-1]
