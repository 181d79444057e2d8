"""The only changes ever made to the current assignment: a VNF or a path comes or goes."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import below, length, path_of, span
from app.embedding.solvers.local_search.kernels.prices import (
    link_price,
    node_cost,
    node_penalty,
    path_penalty,
)
from app.embedding.solvers.local_search.kernels.radio import demand_on
from app.embedding.solvers.local_search.kernels.routes import find_route
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace


@kernel
def place(w: Workspace, vnf: int, node: int) -> bool:
    """Put a VNF on a node and route its links; or change nothing, if one has no path."""
    put(w, vnf, node)
    links_of, count = w.batch.links_of, length(w.batch.links_of, vnf)
    start = below(w, count) if w.state.route_seed else 0
    for step in range(start, start + count):
        at = links_of.first[vnf] + (step if step < count else step - count)
        if w.current.host[w.batch.peer[at]] != NONE and not route(w, links_of.items[at]):
            unplace(w, vnf)
            return False
    return True


@kernel
def route(w: Workspace, virtual: int) -> bool:
    hops, backup_hops = find_route(w, virtual)
    if hops != NONE:
        take_route(w, virtual, hops, backup_hops)
    return hops != NONE


@kernel
def put(w: Workspace, vnf: int, node: int) -> None:
    """Take the node's resources. Routing the links is left to the caller."""
    occupancy = w.occupancy
    w.state.cost += node_cost(w, vnf, node)
    w.state.penalty += node_penalty(w, vnf, node)
    for resource in range(w.batch.demand.shape[1]):
        occupancy.node_free[node, resource] -= demand_on(w, vnf, node, resource)
    following = occupancy.first_resident[node]
    occupancy.next_resident[vnf], occupancy.previous_resident[vnf] = following, NONE
    occupancy.first_resident[node] = vnf
    if following != NONE:
        occupancy.previous_resident[following] = vnf
    w.current.host[vnf] = node
    _count(w, vnf, node, 1)


@kernel
def unplace(w: Workspace, vnf: int) -> None:
    """Remove a VNF and its paths, if it is placed."""
    occupancy, node = w.occupancy, w.current.host[vnf]
    if node == NONE:
        return
    for at in span(w.batch.links_of, vnf):
        release_route(w, w.batch.links_of.items[at])
    for resource in range(w.batch.demand.shape[1]):
        occupancy.node_free[node, resource] += demand_on(w, vnf, node, resource)
    w.state.cost -= node_cost(w, vnf, node)
    w.state.penalty -= node_penalty(w, vnf, node)
    previous, following = occupancy.previous_resident[vnf], occupancy.next_resident[vnf]
    if previous == NONE:
        occupancy.first_resident[node] = following
    else:
        occupancy.next_resident[previous] = following
    if following != NONE:
        occupancy.previous_resident[following] = previous
    w.current.host[vnf] = NONE
    _count(w, vnf, node, -1)


@kernel
def unplace_slice(w: Workspace, number: int) -> None:
    for vnf in range(w.batch.first_vnf[number], w.batch.first_vnf[number + 1]):
        unplace(w, vnf)


@kernel
def slice_size(w: Workspace, number: int) -> int:
    size: int = w.batch.first_vnf[number + 1] - w.batch.first_vnf[number]
    return size


@kernel
def take_route(w: Workspace, virtual: int, hops: int, backup_hops: int) -> None:
    """Take the paths that are already written in the assignment."""
    w.current.path_length[virtual] = hops
    if w.batch.backup_of[virtual] != NONE:
        w.current.path_length[w.batch.backup_of[virtual]] = backup_hops
    _count_route(w, virtual, 1)


@kernel
def release_route(w: Workspace, virtual: int) -> None:
    w.state.steps += 2
    if w.current.path_length[virtual] != NONE:
        _count_route(w, virtual, -1)
        w.current.path_length[virtual] = NONE
        if w.batch.backup_of[virtual] != NONE:
            w.current.path_length[w.batch.backup_of[virtual]] = NONE


@kernel
def _count_route(w: Workspace, virtual: int, change: int) -> None:
    """Keep the totals in step as a route comes (+1) or goes (-1). Chains count its slower path."""
    latency, backup = _count_path(w, virtual, change), w.batch.backup_of[virtual]
    if backup != NONE and w.current.path_length[backup] == NONE:
        w.state.penalty += change * w.stage.prices.unprotected
    elif backup != NONE:
        latency = max(latency, _count_path(w, backup, change))
    chains = w.batch.chains.of_member
    for at in span(chains, virtual):
        w.occupancy.chain_left[chains.items[at]] -= change * latency


@kernel
def _count_path(w: Workspace, virtual: int, change: int) -> int:
    """Returns its latency."""
    state, free, need, latency = w.state, w.occupancy.link_free, w.batch.need[virtual], 0
    state.steps += 1 + w.current.path_length[virtual]
    state.bandwidth += change * float(need) * w.current.path_length[virtual]
    state.penalty += change * path_penalty(w, virtual)
    for at in path_of(w, w.current, virtual):
        link = w.current.links[at]
        free[link] += need if change < 0 else 0  # a price is for the link without this path
        state.cost += change * w.batch.weight[virtual] * link_price(w, virtual, link)
        free[link] -= need if change > 0 else 0
        latency += w.graph.latency[link]
    return latency


@kernel
def _count(w: Workspace, vnf: int, node: int, change: int) -> None:
    """Keep the totals in step as a VNF comes to a node (+1) or leaves it (-1)."""
    state, occupancy, number = w.state, w.occupancy, w.batch.slice_of[vnf]
    state.steps += 8 + 2 * w.batch.demand.shape[1]
    state.placed += change
    if node == w.home.host[vnf]:
        state.away -= change
    elif w.home.host[vnf] != NONE:
        state.moved += change
    groups = w.batch.together.of_member
    for at in span(groups, vnf):
        occupancy.group_placed[groups.items[at]] += change
        occupancy.group_host[groups.items[at]] = node
    was_complete = occupancy.missing[number] == 0
    occupancy.missing[number] -= change
    worth = w.batch.worth[vnf]
    if w.batch.whole:
        worth = slice_size(w, number) if was_complete or occupancy.missing[number] == 0 else 0
    state.embedded += change * worth
    w.current.embedded[w.batch.rank[number]] += change * worth
    if not w.kept.is_changed[vnf]:
        w.kept.is_changed[vnf] = True
        w.kept.changed[state.kept_changes] = vnf
        state.kept_changes += 1
