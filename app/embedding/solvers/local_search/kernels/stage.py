"""The one way into the kernels."""

from app.embedding.jit.marks import by_reference, kernel
from app.embedding.solvers.local_search.kernels.annealing import anneal
from app.embedding.solvers.local_search.kernels.basics import copy_path, path_of
from app.embedding.solvers.local_search.kernels.checkpoints import keep, record_best, restore
from app.embedding.solvers.local_search.kernels.occupancy import (
    put,
    release_route,
    route,
    take_route,
    unplace,
    unplace_slice,
)
from app.embedding.solvers.local_search.kernels.pacing import start_stage
from app.embedding.solvers.local_search.kernels.ruin_and_recreate import ruin_and_recreate
from app.embedding.solvers.local_search.kernels.rules import (
    can_host,
    can_take_path,
    domain_size,
    latency_budget,
    mark_path,
)
from app.embedding.solvers.local_search.kernels.workspace import (
    ANNEAL,
    ANY_PATH,
    DISJOINT,
    KEEP,
    NONE,
    Assignment,
    Workspace,
)

# What `start` is: found by the kernels on this same problem, or a plan that may no longer hold.
# Where one of its links has no path left, an end gives up its node: the one with more such
# links, as that moves the fewest VNFs; or the one of less worth, as that loses the least.
TRUSTED, MOVING_FEWEST, LOSING_LEAST = range(3)


def run_stage(workspace: Workspace, start: Assignment, origin: int) -> None:
    """Search from `start`, which may be the workspace's own best, and leave a new best there."""
    w = by_reference(workspace)
    start_stage(w)
    _adopt(w, by_reference(start), origin)
    if w.stage.method == KEEP:
        return
    if w.stage.method == ANNEAL:
        anneal(w)
    else:
        ruin_and_recreate(w)
    _adopt(w, w.best.assignment, TRUSTED)
    w.state.peak_utilisation = _peak_utilisation(w)


@kernel
def _adopt(w: Workspace, source: Assignment, origin: int) -> None:
    """Make the wanted slices of an assignment current and best, less those wrongly incomplete."""
    for vnf in range(len(source.host)):
        unplace(w, vnf)
    w.state.cost = w.state.penalty = w.state.bandwidth = 0.0
    w.state.route_seed = 0
    if origin == TRUSTED:
        for vnf in range(len(source.host)):
            if w.lists.wanted[w.batch.slice_of[vnf]]:
                restore(w, vnf, source)
    else:
        _keep_what_holds(w, source)
        if w.stage.method != KEEP:
            _route_the_rest(w, origin)
    for number in range(len(w.batch.rank)):
        if w.batch.whole and w.occupancy.missing[number]:
            unplace_slice(w, number)
    keep(w)
    record_best(w)


@kernel
def _keep_what_holds(w: Workspace, source: Assignment) -> None:
    """This may leave links between placed VNFs without a path, which no search allows."""
    for vnf in range(len(source.host)):
        node = source.host[vnf]
        if node != NONE and w.lists.wanted[w.batch.slice_of[vnf]] and can_host(w, vnf, node):
            put(w, vnf, node)
    for virtual in range(_link_count(w)):
        w.state.latency_budget, backup = latency_budget(w, virtual), w.batch.backup_of[virtual]
        if can_take_path(w, virtual, source):
            copy_path(w, virtual, source, w.current)
            hops, backup_hops = source.path_length[virtual], NONE
            if backup != NONE:
                mark_path(w, virtual, hops)
                w.state.sharing = DISJOINT
                if hops == 0 or can_take_path(w, backup, source):
                    copy_path(w, backup, source, w.current)
                    backup_hops = source.path_length[backup] if hops else 0
                w.state.sharing = ANY_PATH
            take_route(w, virtual, hops, backup_hops)


@kernel
def _route_the_rest(w: Workspace, origin: int) -> None:
    ends, unrouted = w.batch.link_ends, w.lists.unrouted
    for vnf in range(len(unrouted)):
        unrouted[vnf] = 0
    # Backups that are missing come last, so that they take no room from a path that is.
    for turn in range(2):
        for virtual in range(_link_count(w)):
            backup = w.batch.backup_of[virtual]
            is_unprotected = backup != NONE and w.current.path_length[backup] == NONE
            if turn and is_unprotected and w.current.path_length[virtual] != NONE:
                release_route(w, virtual)
            elif turn:
                continue
            if _lacks_path(w, virtual) and not route(w, virtual):
                unrouted[ends[virtual, 0]] += 1
                unrouted[ends[virtual, 1]] += 1
    for virtual in range(_link_count(w)):
        if _lacks_path(w, virtual):
            one, other = ends[virtual, 0], ends[virtual, 1]
            is_one = _reluctance(w, one, origin) < _reluctance(w, other, origin)
            unplace(w, one if is_one else other)


@kernel
def _link_count(w: Workspace) -> int:
    """Of virtual links, not counting backups."""
    return len(w.batch.peer) // 2


@kernel
def _lacks_path(w: Workspace, virtual: int) -> bool:
    host, ends = w.current.host, w.batch.link_ends
    has_ends = host[ends[virtual, 0]] != NONE and host[ends[virtual, 1]] != NONE
    return bool(has_ends and w.current.path_length[virtual] == NONE)


@kernel
def _reluctance(w: Workspace, vnf: int, origin: int) -> tuple[int, int, int]:
    """Of two VNFs, the lesser gives up its node."""
    is_pinned, worth = int(domain_size(w, vnf) == 1), w.batch.worth[vnf]
    if origin == MOVING_FEWEST:
        return is_pinned, -w.lists.unrouted[vnf], worth
    return worth, -w.lists.unrouted[vnf], is_pinned


@kernel
def _peak_utilisation(w: Workspace) -> float:
    """Of the fullest link or resource that the assignment uses."""
    batch, current, least_free = w.batch, w.current, 1.0
    for virtual in range(len(batch.need)):
        for at in path_of(w, current, virtual):
            link = current.links[at]
            if batch.need[virtual]:
                least_free = min(least_free, w.occupancy.link_free[link] / w.graph.bandwidth[link])
    for vnf in range(len(current.host)):
        node = current.host[vnf]
        for resource in range(batch.demand.shape[1]):
            if node != NONE and batch.demand[vnf, resource]:
                free = w.occupancy.node_free[node, resource]
                least_free = min(least_free, free / w.graph.capacity[node, resource])
    return 1.0 - least_free
