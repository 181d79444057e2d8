"""Ruin and recreate: take a few VNFs or slices away, and place them and some waiting ones."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import below, tolerance, uniform
from app.embedding.solvers.local_search.kernels.checkpoints import (
    extra_cost,
    gain_over,
    is_within_limits,
    keep,
    undo,
)
from app.embedding.solvers.local_search.kernels.occupancy import unplace
from app.embedding.solvers.local_search.kernels.pacing import is_late, is_over
from app.embedding.solvers.local_search.kernels.recreate import place_alone, recreate
from app.embedding.solvers.local_search.kernels.ruin import enqueue, is_settled, ruin
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace

_LEAST_SAVING = 1e-6


@kernel
def ruin_and_recreate(w: Workspace) -> None:
    if w.state.placed == 0 or w.stage.repairs:
        _construct(w)
    for _ in range(w.stage.sweeps):
        _sweep(w)
    while not is_over(w):
        ruin(w)
        w.state.route_seed = below(w, 2**40) if uniform(w) < 0.15 else 0
        _recreate_queue(w, uniform(w) if uniform(w) < 0.9 else 8 * uniform(w))
        _keep_or_undo(w, tolerance(w))


@kernel
def _keep_or_undo(w: Workspace, tolerance: float) -> None:
    gain = gain_over(w, w.kept.assignment)
    is_good = gain > 0 or extra_cost(w) - gain * w.stage.vnf_worth <= tolerance
    if is_good and is_within_limits(w):
        keep(w)
    else:
        undo(w)


@kernel
def _sweep(w: Workspace) -> None:
    """Put each VNF where it is best, with all others where they are. Its cost is linear."""
    w.state.nearby_count = w.state.route_seed = 0
    for vnf in range(len(w.current.host)):
        if w.current.host[vnf] == NONE or (w.stage.repairs and is_settled(w, vnf)):
            continue
        if is_late(w):
            return
        unplace(w, vnf)
        place_alone(w, vnf, 0.0)
        _keep_or_undo(w, -_LEAST_SAVING)


@kernel
def _construct(w: Workspace) -> None:
    """Try every slice once, the light ones first."""
    w.state.nearby_count = w.state.route_seed = 0
    for at in range(len(w.batch.lightest_first)):
        if w.lists.wanted[w.batch.lightest_first[at]]:
            enqueue(w, w.batch.lightest_first[at], float(at))
    _recreate_queue(w, 0.1)
    _keep_or_undo(w, 0.0)


@kernel
def _recreate_queue(w: Workspace, randomness: float) -> None:
    for at in range(w.state.queue_size):
        number = w.lists.queue[at]
        w.lists.is_queued[number] = False
        recreate(w, number, randomness)
    w.state.queue_size = 0
