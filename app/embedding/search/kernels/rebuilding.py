"""Ruin and recreate: take a few VNFs or slices away, and grow them and some waiting ones again."""

from app.embedding.search.kernels.basics import below, tolerance, uniform
from app.embedding.search.kernels.checkpoints import gain_over, keep, undo
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.growing import grow
from app.embedding.search.kernels.pacing import is_over
from app.embedding.search.kernels.ruining import enqueue, ruin
from app.embedding.search.kernels.workspace import Workspace


@kernel
def rebuild(w: Workspace) -> None:
    if w.tally.placed == 0:
        _construct(w)
    while not is_over(w):
        ruin(w)
        w.tally.route_salt = below(w, 2**40) if uniform(w) < 0.15 else 0
        _grow_queue(w, uniform(w) if uniform(w) < 0.9 else 8 * uniform(w))
        gain = gain_over(w, w.kept.layout)
        worsening = w.tally.cost - w.tally.kept_cost - gain * w.tactic.vnf_worth
        if gain > 0 or worsening <= tolerance(w):
            keep(w)
        else:
            undo(w)


@kernel
def _construct(w: Workspace) -> None:
    """Try every slice once, the light ones first."""
    w.tally.nearby_count = w.tally.route_salt = 0
    for at in range(len(w.batch.by_promise)):
        if w.moves.wanted[w.batch.by_promise[at]]:
            enqueue(w, w.batch.by_promise[at], float(at))
    _grow_queue(w, 0.1)
    keep(w)


@kernel
def _grow_queue(w: Workspace, daring: float) -> None:
    for at in range(w.tally.queue_size):
        number = w.moves.queue[at]
        w.moves.is_queued[number] = False
        grow(w, number, daring)
    w.tally.queue_size = 0
