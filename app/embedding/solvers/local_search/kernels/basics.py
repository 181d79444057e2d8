"""Random numbers, and the rows of a table."""

import math

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.workspace import Assignment, Rows, Workspace

_MASK = 2**62 - 1  # keeps Python's integers in step with those of 64 bits


@kernel
def scrambled(number: int) -> float:
    """From 0 to 1, by multiplying and shifting as SplitMix64 does."""
    bits = (number * 0x1E3779B97F4A7C15) & _MASK
    bits = ((bits ^ (bits >> 30)) * 0x3F58476D1CE4E5B9) & _MASK
    bits = ((bits ^ (bits >> 27)) * 0x14D049BB133111EB) & _MASK
    return (bits >> 9) * 2.0**-53


@kernel
def uniform(w: Workspace) -> float:
    w.state.draws += 1
    return scrambled(w.state.draws)


@kernel
def below(w: Workspace, limit: int) -> int:
    return int(uniform(w) * limit)


@kernel
def tolerance(w: Workspace) -> float:
    """How much worse a step may be and still be accepted: the Metropolis rule, drawn ahead."""
    return -w.state.temperature * math.log(1.0 - uniform(w))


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


@kernel
def other_end(w: Workspace, link: int, node: int) -> int:
    end: int = w.graph.ends[link, 0] + w.graph.ends[link, 1] - node
    return end


@kernel
def path_of(w: Workspace, assignment: Assignment, virtual: int) -> range:
    """Where a virtual link's path is in the assignment's `links`."""
    first = w.batch.first_hop[virtual]
    return range(first, first + assignment.path_length[virtual])


@kernel
def copy_path(w: Workspace, virtual: int, source: Assignment, target: Assignment) -> None:
    """Its links only, not its length."""
    w.state.steps += 2
    for at in path_of(w, source, virtual):
        target.links[at] = source.links[at]
