"""The one way into the kernels."""

from app.embedding.search.kernels.annealing import anneal
from app.embedding.search.kernels.booking import lift, lift_slice
from app.embedding.search.kernels.checkpoints import keep, record_best, restore
from app.embedding.search.kernels.compiling import entry_point, kernel
from app.embedding.search.kernels.intrinsics import by_reference
from app.embedding.search.kernels.pacing import start_stage
from app.embedding.search.kernels.rebuilding import rebuild
from app.embedding.search.kernels.workspace import ANNEAL, NONE, Layout, Workspace


@entry_point
def run_stage(workspace: Workspace, start: Layout) -> None:
    """Search from `start`, which may be the workspace's own best, and leave a new best there."""
    w = by_reference(workspace)
    _adopt(w, by_reference(start))
    start_stage(w)
    if w.tactic.method == ANNEAL:
        anneal(w)
    else:
        rebuild(w)
    _adopt(w, w.best.layout)
    w.tally.peak_utilisation = _peak_utilisation(w)


@kernel
def _adopt(w: Workspace, source: Layout) -> None:
    """Make the wanted slices of a layout current and best, less those wrongly incomplete."""
    for vnf in range(len(source.host)):
        lift(w, vnf)
    w.tally.cost = 0.0
    for vnf in range(len(source.host)):
        if w.moves.wanted[w.batch.slice_of[vnf]]:
            restore(w, vnf, source)
    for number in range(len(w.batch.rank)):
        if w.batch.whole and w.occupancy.missing[number]:
            lift_slice(w, number)
    keep(w)
    record_best(w)


@kernel
def _peak_utilisation(w: Workspace) -> float:
    """Of the fullest link or resource that the layout uses."""
    batch, layout, least_free = w.batch, w.layout, 1.0
    for virtual in range(len(batch.need)):
        first = batch.first_step[virtual]
        for step in range(first, first + layout.path_length[virtual]):
            link = layout.steps[step]
            if batch.need[virtual]:
                least_free = min(least_free, w.occupancy.link_free[link] / w.graph.bandwidth[link])
    for vnf in range(len(layout.host)):
        node = layout.host[vnf]
        for resource in range(batch.demand.shape[1]):
            if node != NONE and batch.demand[vnf, resource]:
                free = w.occupancy.node_free[node, resource]
                least_free = min(least_free, free / w.graph.capacity[node, resource])
    return 1.0 - least_free
