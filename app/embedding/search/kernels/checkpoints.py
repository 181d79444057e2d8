"""Keeping or undoing a step, and recording the best layout, in time proportional to the change."""

from app.embedding.search.kernels.basics import span
from app.embedding.search.kernels.booking import lift, put, take_path
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.workspace import NONE, Layout, Workspace

# Costs are sums of floats, so the same layout can seem a hair cheaper than itself.
_ROUNDING = 1e-7


@kernel
def keep(w: Workspace) -> None:
    """Accept the changes since the last checkpoint."""
    tally, kept, best = w.tally, w.kept, w.best
    for at in range(tally.kept_changes):
        vnf = kept.changed[at]
        _copy_vnf(w, vnf, kept.layout)
        kept.is_changed[vnf] = False
        if not best.is_changed[vnf]:
            best.is_changed[vnf] = True
            best.changed[tally.best_changes] = vnf
            tally.best_changes += 1
    tally.kept_changes, tally.kept_cost = 0, tally.cost
    gain = gain_over(w, best.layout)
    if gain > 0 or (gain == 0 and tally.cost < tally.best_cost - _ROUNDING):
        record_best(w)


@kernel
def undo(w: Workspace) -> None:
    """Go back to the last checkpoint."""
    tally, kept = w.tally, w.kept
    for at in range(tally.kept_changes):
        lift(w, kept.changed[at])
    for at in range(tally.kept_changes):
        restore(w, kept.changed[at], kept.layout)
    for at in range(tally.kept_changes):
        kept.is_changed[kept.changed[at]] = False
    tally.kept_changes, tally.cost = 0, tally.kept_cost


@kernel
def record_best(w: Workspace) -> None:
    """The current layout must have been kept."""
    tally, best = w.tally, w.best
    for at in range(tally.best_changes):
        _copy_vnf(w, best.changed[at], best.layout)
        best.is_changed[best.changed[at]] = False
    tally.best_changes, tally.best_cost, tally.best_embedded = 0, tally.cost, tally.embedded
    tally.improved_at = tally.work


@kernel
def gain_over(w: Workspace, other: Layout) -> int:
    """How many more VNFs the current layout embeds, at the highest priority where they differ."""
    for rank in range(len(other.embedded)):
        gain: int = w.layout.embedded[rank] - other.embedded[rank]
        w.tally.work += 1
        if gain:
            return gain
    return 0


@kernel
def restore(w: Workspace, vnf: int, source: Layout) -> None:
    """Place an unplaced VNF as in another layout, which must agree on its placed peers."""
    if source.host[vnf] == NONE:
        return
    put(w, vnf, source.host[vnf])
    for at in span(w.batch.links_of, vnf):
        if w.layout.host[w.batch.peer[at]] != NONE:
            virtual = w.batch.links_of.items[at]
            _copy_steps(w, virtual, source, w.layout)
            take_path(w, virtual, source.path_length[virtual])


@kernel
def _copy_vnf(w: Workspace, vnf: int, target: Layout) -> None:
    rank = w.batch.rank[w.batch.slice_of[vnf]]
    target.host[vnf], target.embedded[rank] = w.layout.host[vnf], w.layout.embedded[rank]
    for at in span(w.batch.links_of, vnf):
        virtual = w.batch.links_of.items[at]
        target.path_length[virtual] = w.layout.path_length[virtual]
        _copy_steps(w, virtual, w.layout, target)


@kernel
def _copy_steps(w: Workspace, virtual: int, source: Layout, target: Layout) -> None:
    first = w.batch.first_step[virtual]
    w.tally.work += 2
    for step in range(first, first + source.path_length[virtual]):
        target.steps[step] = source.steps[step]
