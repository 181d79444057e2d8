"""The arrays that one thread writes to. Few are filled in, so a large network costs little."""

from typing import Any, cast

import numpy as np

from app.embedding.network import Indices
from app.embedding.residual import Residual
from app.embedding.search.kernels.workspace import (
    MOST_OPTIONS,
    NONE,
    Batch,
    Checkpoint,
    Growth,
    Labels,
    Layout,
    Moves,
    Occupancy,
    Tally,
)

_TALLY = np.dtype((np.record, np.dtype(list(Tally.__annotations__.items()), align=True)))
_LARGEST_PATCH = 24  # nodes in one ruin


def new_tally(seed: int, stream: int) -> Tally:
    tally: Any = np.zeros(1, _TALLY)[0]
    tally["draws"] = (seed * 0x9E3779B97F4A7C15 + stream * 2**56) % 2**62
    return cast(Tally, tally)


def new_layout(batch: Batch) -> Layout:
    return Layout(
        host=_nones(len(batch.slice_of)),
        path_length=_nones(len(batch.need)),
        steps=_indices(batch.first_step[-1]),
        embedded=np.zeros(batch.rank[batch.by_promise[-1]] + 1, np.int32),
    )


def new_checkpoint(batch: Batch) -> Checkpoint:
    vnfs = len(batch.slice_of)
    return Checkpoint(new_layout(batch), _indices(vnfs), np.zeros(vnfs, np.bool_))


def new_occupancy(residual: Residual, batch: Batch) -> Occupancy:
    return Occupancy(
        node_free=residual.node_free.copy(),
        link_free=residual.link_free.copy(),
        missing=batch.first_vnf[1:] - batch.first_vnf[:-1],
        first_resident=_nones(residual.network.node_count),
        next_resident=_indices(len(batch.slice_of)),
        previous_resident=_indices(len(batch.slice_of)),
    )


def new_labels(nodes: int, arcs: int) -> Labels:
    # Without bounds, a search makes at most one label for each arc. With them it may make more,
    # and if it runs out, it only overlooks some paths.
    count = 2 * arcs + 4096
    return Labels(
        node=_indices(count),
        link=_indices(count),
        parent=_indices(count),
        hops=_indices(count),
        latency=np.empty(count, np.int64),
        price=np.empty(count),
        rival=_indices(count),
        heap=_indices(count),
        cheapest=_indices(nodes),
        visit=np.zeros(nodes, np.int64),
        reached=_indices(nodes),
    )


def new_growth(nodes: int, vnfs: int) -> Growth:
    return Growth(
        order=_indices(vnfs),
        pull=np.zeros(vnfs),
        position=_nones(vnfs),
        options=np.empty((vnfs, MOST_OPTIONS), np.int32),
        option_count=_indices(vnfs),
        tried=_indices(vnfs),
        option_cost=np.empty(MOST_OPTIONS),
        candidates=_indices(nodes),
        candidate_cost=np.empty(nodes),
    )


def new_moves(slices: int, vnfs: int) -> Moves:
    return Moves(
        wanted=np.empty(slices, np.bool_),
        nearby=_indices(_LARGEST_PATCH),
        queue=_indices(slices),
        queue_key=np.empty(slices),
        is_queued=np.zeros(slices, np.bool_),
        movable=_indices(vnfs),
        waiting=_indices(vnfs),
        victims=_indices(vnfs),
        is_victim=np.zeros(vnfs, np.bool_),
        urgency=np.empty(vnfs),
    )


def _indices(count: int) -> Indices:
    return np.empty(count, np.int32)


def _nones(count: int) -> Indices:
    indices = _indices(count)
    indices.fill(NONE)
    return indices
