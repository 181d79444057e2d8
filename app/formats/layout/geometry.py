"""What both layouts need. Nodes are numbered from 0, and a point is a row of x and y."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Neighbours = list[list[int]]
Points = NDArray[np.float64]

# Turning by it again and again never points the same way twice.
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def hops_from(neighbours: Neighbours, starts: Iterable[int]) -> dict[int, int]:
    """The distance of each node that can be reached, nearest first."""
    hops = dict.fromkeys(starts, 0)
    queue = list(hops)
    for node in queue:
        for other in neighbours[node]:
            if other not in hops:
                hops[other] = hops[node] + 1
                queue.append(other)
    return hops


def subgraph(neighbours: Neighbours, nodes: Sequence[int]) -> Neighbours:
    """Whole components, with their nodes numbered anew in the order given."""
    renumbered = {node: index for index, node in enumerate(nodes)}
    return [[renumbered[other] for other in neighbours[node]] for node in nodes]


def typical_length(points: Points, neighbours: Neighbours) -> float | None:
    """The median length of a link, leaving out those with no length or an end at NaN."""
    ends = [(node, other) for node, others in enumerate(neighbours) for other in others]
    sources, targets = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    lengths = np.linalg.norm(points[sources] - points[targets], axis=1)
    lengths = lengths[lengths > 1e-9]
    return float(np.median(lengths)) if len(lengths) else None


def nudged_apart(points: Points, within: float, spacing: float) -> Points:
    """Spread the points that share a square of side `within` on a spiral around the first."""
    crowds: dict[tuple[float, float], list[int]] = {}
    for node, (column, row) in enumerate(np.round(points / within).tolist()):
        crowds.setdefault((column, row), []).append(node)
    spread = points.copy()
    for crowd in crowds.values():
        if len(crowd) > 1:
            turns = np.arange(len(crowd))
            angles, radii = turns * GOLDEN_ANGLE, spacing * np.sqrt(turns)
            offsets = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
            spread[crowd] = points[crowd[0]] + offsets
    return spread
