"""The only changes ever made to the current layout: a VNF or a path comes or goes."""

from app.embedding.search.kernels.basics import span
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.paths import find_path
from app.embedding.search.kernels.prices import link_price, node_cost
from app.embedding.search.kernels.workspace import NONE, Workspace


@kernel
def place(w: Workspace, vnf: int, node: int) -> bool:
    """Put a VNF on a node and route its links; or change nothing, if one has no path."""
    put(w, vnf, node)
    for at in span(w.batch.links_of, vnf):
        if w.layout.host[w.batch.peer[at]] != NONE and not route(w, w.batch.links_of.items[at]):
            lift(w, vnf)
            return False
    return True


@kernel
def route(w: Workspace, virtual: int) -> bool:
    hops = find_path(w, virtual)
    if hops != NONE:
        take_path(w, virtual, hops)
    return hops != NONE


@kernel
def put(w: Workspace, vnf: int, node: int) -> None:
    """Take the node's resources. Routing the links is left to the caller."""
    occupancy = w.occupancy
    w.tally.cost += node_cost(w, vnf, node)
    for resource in range(w.batch.demand.shape[1]):
        occupancy.node_free[node, resource] -= w.batch.demand[vnf, resource]
    following = occupancy.first_resident[node]
    occupancy.next_resident[vnf], occupancy.previous_resident[vnf] = following, NONE
    occupancy.first_resident[node] = vnf
    if following != NONE:
        occupancy.previous_resident[following] = vnf
    w.layout.host[vnf] = node
    _count(w, vnf, 1)


@kernel
def lift(w: Workspace, vnf: int) -> None:
    """Remove a VNF and its paths, if it is placed."""
    occupancy, node = w.occupancy, w.layout.host[vnf]
    if node == NONE:
        return
    for at in span(w.batch.links_of, vnf):
        _release_path(w, w.batch.links_of.items[at])
    for resource in range(w.batch.demand.shape[1]):
        occupancy.node_free[node, resource] += w.batch.demand[vnf, resource]
    w.tally.cost -= node_cost(w, vnf, node)
    previous, following = occupancy.previous_resident[vnf], occupancy.next_resident[vnf]
    if previous == NONE:
        occupancy.first_resident[node] = following
    else:
        occupancy.next_resident[previous] = following
    if following != NONE:
        occupancy.previous_resident[following] = previous
    w.layout.host[vnf] = NONE
    _count(w, vnf, -1)


@kernel
def lift_slice(w: Workspace, number: int) -> None:
    for vnf in range(w.batch.first_vnf[number], w.batch.first_vnf[number + 1]):
        lift(w, vnf)


@kernel
def slice_size(w: Workspace, number: int) -> int:
    size: int = w.batch.first_vnf[number + 1] - w.batch.first_vnf[number]
    return size


@kernel
def take_path(w: Workspace, virtual: int, hops: int) -> None:
    """Take bandwidth along the path that is already written in the layout."""
    need, first = w.batch.need[virtual], w.batch.first_step[virtual]
    w.layout.path_length[virtual] = hops
    w.tally.work += 2 + 2 * hops
    for step in range(first, first + hops):
        link = w.layout.steps[step]
        w.tally.cost += need * w.units.link * link_price(w, link, need)
        w.occupancy.link_free[link] -= need


@kernel
def _release_path(w: Workspace, virtual: int) -> None:
    need, first = w.batch.need[virtual], w.batch.first_step[virtual]
    w.tally.work += 2
    for step in range(first, first + w.layout.path_length[virtual]):
        link = w.layout.steps[step]
        w.occupancy.link_free[link] += need
        w.tally.cost -= need * w.units.link * link_price(w, link, need)
    w.layout.path_length[virtual] = NONE


@kernel
def _count(w: Workspace, vnf: int, change: int) -> None:
    tally, missing, number = w.tally, w.occupancy.missing, w.batch.slice_of[vnf]
    was_complete = missing[number] == 0
    missing[number] -= change
    tally.placed += change
    tally.work += 8 + 2 * w.batch.demand.shape[1]
    if w.batch.whole:
        change *= slice_size(w, number) if was_complete or missing[number] == 0 else 0
    tally.embedded += change
    w.layout.embedded[w.batch.rank[number]] += change
    if not w.kept.is_changed[vnf]:
        w.kept.is_changed[vnf] = True
        w.kept.changed[tally.kept_changes] = vnf
        tally.kept_changes += 1
