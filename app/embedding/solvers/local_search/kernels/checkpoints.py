"""Keeps or undoes a step, and records the best, in time proportional to the change."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import copy_path, span
from app.embedding.solvers.local_search.kernels.occupancy import put, take_route, unplace
from app.embedding.solvers.local_search.kernels.workspace import NONE, Assignment, Workspace

# Costs are sums of floats, so the same assignment can seem a hair cheaper than itself.
_ROUNDING = 1e-7


@kernel
def keep(w: Workspace) -> None:
    """Accept the changes since the last checkpoint."""
    state, kept, best = w.state, w.kept, w.best
    for at in range(state.kept_changes):
        vnf = kept.changed[at]
        _copy_vnf(w, vnf, kept.assignment)
        kept.is_changed[vnf] = False
        if not best.is_changed[vnf]:
            best.is_changed[vnf] = True
            best.changed[state.best_changes] = vnf
            state.best_changes += 1
    state.kept_changes, state.kept_cost, state.kept_penalty = 0, state.cost, state.penalty
    gain = gain_over(w, best.assignment)
    saving = (state.best_penalty - state.penalty) + (state.best_cost - state.cost)
    if gain > 0 or (gain == 0 and saving > _ROUNDING):
        record_best(w)


@kernel
def undo(w: Workspace) -> None:
    """Go back to the last checkpoint."""
    state, kept = w.state, w.kept
    for at in range(state.kept_changes):
        unplace(w, kept.changed[at])
    for at in range(state.kept_changes):
        restore(w, kept.changed[at], kept.assignment)
    for at in range(state.kept_changes):
        kept.is_changed[kept.changed[at]] = False
    state.kept_changes, state.cost = 0, state.kept_cost


@kernel
def record_best(w: Workspace) -> None:
    """The current assignment must have been kept."""
    state, best = w.state, w.best
    for at in range(state.best_changes):
        _copy_vnf(w, best.changed[at], best.assignment)
        best.is_changed[best.changed[at]] = False
    state.best_changes, state.best_embedded = 0, state.embedded
    state.best_cost, state.best_penalty = state.cost, state.penalty
    state.improved_at = state.steps


@kernel
def extra_cost(w: Workspace) -> float:
    """Since the last checkpoint."""
    return (w.state.penalty - w.state.kept_penalty) + (w.state.cost - w.state.kept_cost)


@kernel
def is_within_limits(w: Workspace) -> bool:
    return w.state.away <= w.limits.most_away and w.state.bandwidth <= w.limits.most_bandwidth


@kernel
def gain_over(w: Workspace, other: Assignment) -> int:
    """How much more the current assignment embeds, at the highest priority where they differ."""
    for rank in range(len(other.embedded)):
        gain: int = w.current.embedded[rank] - other.embedded[rank]
        w.state.steps += 1
        if gain:
            return gain
    return 0


@kernel
def restore(w: Workspace, vnf: int, source: Assignment) -> None:
    """Place an unplaced VNF as in another assignment, which must agree on its placed peers."""
    if source.host[vnf] == NONE:
        return
    put(w, vnf, source.host[vnf])
    for at in span(w.batch.links_of, vnf):
        if w.current.host[w.batch.peer[at]] != NONE:
            virtual = w.batch.links_of.items[at]
            backup = w.batch.backup_of[virtual]
            copy_path(w, virtual, source, w.current)
            if backup != NONE:
                copy_path(w, backup, source, w.current)
            backup_hops = NONE if backup == NONE else source.path_length[backup]
            take_route(w, virtual, source.path_length[virtual], backup_hops)


@kernel
def _copy_vnf(w: Workspace, vnf: int, target: Assignment) -> None:
    rank = w.batch.rank[w.batch.slice_of[vnf]]
    target.host[vnf], target.embedded[rank] = w.current.host[vnf], w.current.embedded[rank]
    for at in span(w.batch.links_of, vnf):
        virtual = w.batch.links_of.items[at]
        while virtual != NONE:  # and then its backup
            target.path_length[virtual] = w.current.path_length[virtual]
            copy_path(w, virtual, w.current, target)
            virtual = w.batch.backup_of[virtual]
