"""The arrays that one thread writes to. Few are filled in, so a large network costs little."""

from typing import Any, cast

import numpy as np

from app.embedding.core.network import Indices, Network
from app.embedding.core.solution import Solution
from app.embedding.residual import Residual
from app.embedding.solvers.local_search.kernels.workspace import (
    MOST_OPTIONS,
    NONE,
    Assignment,
    Batch,
    Checkpoint,
    Distances,
    Labels,
    Lists,
    Marks,
    Occupancy,
    Stack,
    State,
)

_RECORD = np.dtype((np.record, np.dtype(list(State.__annotations__.items()), align=True)))
_DISTANCES_KEPT = 2**16  # over all tables
_LARGEST_PATCH = 24  # nodes in one ruin


def new_state(is_compiled: bool) -> State:
    if is_compiled:
        return cast(State, np.zeros(1, _RECORD)[0])
    state = State()
    vars(state).update({name: kind() for name, kind in State.__annotations__.items()})
    return state


def uncompiled(value: Any) -> Any:
    """With memory views for arrays, which hand Python its own numbers, and so run much faster."""
    if isinstance(value, tuple):
        return type(value)(*map(uncompiled, value))
    return value.data if isinstance(value, np.ndarray) else value


def new_assignment(batch: Batch, solution: Solution | None = None) -> Assignment:
    assignment = Assignment(
        host=np.array(solution.hosts, np.int64) if solution else _nones(len(batch.slice_of)),
        path_length=_nones(len(batch.need)),
        links=_indices(batch.first_hop[-1]),
        embedded=np.zeros(batch.rank[batch.lightest_first[-1]] + 1, np.int64),
    )
    first_hop, lengths, links = (
        batch.first_hop.data,
        assignment.path_length.data,
        assignment.links.data,
    )
    for virtual, path in solution.paths.items() if solution else ():
        if len(path) <= first_hop[virtual + 1] - first_hop[virtual]:  # or it is too long anyway
            lengths[virtual] = len(path)
            for at, link in enumerate(path, first_hop[virtual]):
                links[at] = link
    return assignment


def new_checkpoint(batch: Batch) -> Checkpoint:
    vnfs = len(batch.slice_of)
    return Checkpoint(new_assignment(batch), _indices(vnfs), np.zeros(vnfs, np.bool_))


def new_occupancy(residual: Residual, batch: Batch) -> Occupancy:
    groups = len(batch.together.members.first) - 1
    return Occupancy(
        node_free=residual.node_free.copy(),
        link_free=residual.link_free.copy(),
        missing=batch.first_vnf[1:] - batch.first_vnf[:-1],
        first_resident=_nones(residual.network.node_count),
        next_resident=_indices(len(batch.slice_of)),
        previous_resident=_indices(len(batch.slice_of)),
        group_host=_indices(groups),
        group_placed=np.zeros(groups, np.int64),
        chain_left=batch.chain_latency.copy(),
    )


def new_labels(nodes: int, arcs: int) -> Labels:
    # Without bounds, a search makes at most one label for each arc. With them it may make more,
    # and if it runs out, it only overlooks some paths.
    count = 2 * arcs + nodes + 4096
    return Labels(
        node=_indices(count),
        link=_indices(count),
        parent=_indices(count),
        hops=_indices(count),
        latency=_indices(count),
        price=np.empty(count),
        key=np.empty(count),
        dearer=_indices(count),
        heap=_indices(count),
        cheapest=_indices(nodes),
        visit=np.zeros(nodes, np.int64),
        reached=_indices(nodes),
    )


def new_distances(nodes: int, batch: Batch) -> Distances:
    targets = nodes + len(batch.domains.first)
    tables = min(max(_DISTANCES_KEPT // nodes, 8), targets)
    return Distances(
        hops=np.empty((tables, nodes), np.int64),
        latency=np.empty((tables, nodes), np.int64),
        target=_indices(tables),
        table_of=_nones(targets),
        searched=np.zeros(targets, np.int64),
        # Around pinned VNFs, the same few hosts are sought again and again.
        worthwhile=nodes // 2 if batch.is_anchored.any() else 8 * nodes,
    )


def new_marks(network: Network, is_protected: bool) -> Marks:
    sizes = network.node_count, len(network.link_ids), len(network.risk_ids), network.node_count
    return Marks(*(np.zeros(size * is_protected, np.int64) for size in sizes))


def new_stack(nodes: int, vnfs: int) -> Stack:
    return Stack(
        order=_indices(vnfs),
        tightness=np.zeros(vnfs),
        position=_nones(vnfs),
        options=np.empty((vnfs, MOST_OPTIONS), np.int64),
        option_count=_indices(vnfs),
        tried=_indices(vnfs),
        option_cost=np.empty(MOST_OPTIONS),
        candidates=_indices(nodes),
        candidate_cost=np.empty(nodes),
        is_promising=np.empty(nodes, np.bool_),
    )


def new_lists(slices: int, vnfs: int) -> Lists:
    return Lists(
        wanted=np.empty(slices, np.bool_),
        nearby=_indices(_LARGEST_PATCH),
        queue=_indices(slices),
        queue_key=np.empty(slices),
        is_queued=np.zeros(slices, np.bool_),
        movable=_indices(vnfs),
        waiting=_indices(vnfs),
        ejected=_indices(vnfs),
        is_ejected=np.zeros(vnfs, np.bool_),
        weight=np.empty(vnfs),
        unrouted=_indices(vnfs),
    )


def _indices(count: int) -> Indices:
    return np.empty(count, np.int64)


def _nones(count: int) -> Indices:
    indices = _indices(count)
    indices.fill(NONE)
    return indices
