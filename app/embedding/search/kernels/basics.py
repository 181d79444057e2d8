"""Chance, and the rows of a table."""

import math

import numpy as np

from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.workspace import Rows, Workspace


@kernel
def scrambled(number: int) -> float:
    """From 0 to 1, by the output function of SplitMix64."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def uniform(w: Workspace) -> float:
    w.tally.draws += 1
    return scrambled(w.tally.draws)


@kernel
def below(w: Workspace, limit: int) -> int:
    return int(uniform(w) * limit)


@kernel
def tolerance(w: Workspace) -> float:
    """How much worse a step may be and still be accepted: the Metropolis rule, drawn ahead."""
    return -w.tally.temperature * math.log(1.0 - uniform(w))


@kernel
def span(rows: Rows, row: int) -> range:
    return range(rows.first[row], rows.first[row + 1])


@kernel
def length(rows: Rows, row: int) -> int:
    count: int = rows.first[row + 1] - rows.first[row]
    return count


@kernel
def any_of(w: Workspace, rows: Rows, row: int) -> int:
    """The position of a random item of a row, which must have one."""
    position: int = rows.first[row] + below(w, length(rows, row))
    return position


@kernel
def any_neighbour(w: Workspace, node: int) -> int:
    """The node itself, or one next to it."""
    arc = w.graph.first_arc[node] + below(w, degree(w, node) + 1)
    return w.graph.arc_head[arc] if arc < w.graph.first_arc[node + 1] else node


@kernel
def degree(w: Workspace, node: int) -> int:
    count: int = w.graph.first_arc[node + 1] - w.graph.first_arc[node]
    return count
