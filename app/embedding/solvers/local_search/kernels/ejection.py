"""Who must leave for a VNF to go onto a node, and whether that is an acceptable loss."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import length, span, uniform
from app.embedding.solvers.local_search.kernels.radio import demand_on
from app.embedding.solvers.local_search.kernels.rules import are_apart, direct_link
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace

_HIGHER_PRIORITY_WEIGHT = 3.0


@kernel
def list_ejections(w: Workspace, vnf: int, node: int, allowance: float) -> bool:
    """List who is in the way, as far as that needs no routing. Gives up once they are too many."""
    if not _eject_distant_peers(w, vnf, node, allowance):
        return False
    if length(w.batch.together.of_member, vnf) or length(w.batch.apart.of_member, vnf):
        _eject_by_groups(w, vnf, node)
    for resource in range(w.batch.demand.shape[1]):
        if not _make_room(w, vnf, node, resource, allowance):
            return False
    return is_acceptable(w, allowance)


@kernel
def eject(w: Workspace, other: int, newcomer: int) -> None:
    state, lists = w.state, w.lists
    if lists.is_ejected[other]:
        return
    lists.is_ejected[other] = True
    lists.ejected[state.ejected_count] = other
    state.ejected_count += 1
    count_loss(w, other, newcomer, 1.0)


@kernel
def count_loss(w: Workspace, other: int, newcomer: int, sign: float) -> None:
    state, lists, batch = w.state, w.lists, w.batch
    lead = batch.rank[batch.slice_of[newcomer]] - batch.rank[batch.slice_of[other]]
    if lead < 0:
        state.lesser_loss += sign * lists.weight[other]
    else:
        state.loss += sign * lists.weight[other] * (_HIGHER_PRIORITY_WEIGHT if lead else 1.0)


@kernel
def forget_ejections(w: Workspace) -> None:
    for at in range(w.state.ejected_count):
        w.lists.is_ejected[w.lists.ejected[at]] = False
    w.state.ejected_count = 0


@kernel
def net_loss(w: Workspace) -> float:
    """Ejected VNFs of lower priority count only if the move gains nothing at its own."""
    return w.state.loss if w.state.loss < 0 else w.state.loss + w.state.lesser_loss


@kernel
def is_acceptable(w: Workspace, allowance: float) -> bool:
    return net_loss(w) <= allowance


@kernel
def _eject_distant_peers(w: Workspace, vnf: int, node: int, allowance: float) -> bool:
    batch = w.batch
    for at in span(batch.links_of, vnf):
        peer, virtual = batch.peer[at], batch.links_of.items[at]
        host = w.current.host[peer]
        w.state.steps += 1
        if batch.hops[virtual] > 1 or host in (NONE, node):
            continue
        w.state.latency_budget = batch.latency[virtual]
        if direct_link(w, virtual, node, host, 0) == NONE:
            eject(w, peer, vnf)
            if not is_acceptable(w, allowance):
                return False
    return True


@kernel
def _eject_by_groups(w: Workspace, vnf: int, node: int) -> None:
    groups, members = w.batch.together.of_member, w.batch.together.members
    for at in span(groups, vnf):
        w.state.steps += length(members, groups.items[at])
        for position in span(members, groups.items[at]):
            member = members.items[position]
            host = w.current.host[member]
            if member != vnf and host != NONE and host != node:
                eject(w, member, vnf)
    resident = w.occupancy.first_resident[node]
    while resident != NONE:
        if are_apart(w, vnf, resident):
            eject(w, resident, vnf)
        resident = w.occupancy.next_resident[resident]


@kernel
def _make_room(w: Workspace, vnf: int, node: int, resource: int, allowance: float) -> bool:
    demand = w.batch.demand
    lack = demand_on(w, vnf, node, resource) - w.occupancy.node_free[node, resource]
    for at in range(w.state.ejected_count):
        if w.current.host[w.lists.ejected[at]] == node:
            lack -= demand[w.lists.ejected[at], resource]
    while lack > 0:
        other = _resident_to_eject(w, node, resource, lack)
        if other == NONE:
            return False
        eject(w, other, vnf)
        if not is_acceptable(w, allowance):
            return False
        lack -= demand[other, resource]
    return True


@kernel
def _resident_to_eject(w: Workspace, node: int, resource: int, lack: int) -> int:
    """A random one, but rather one that frees enough by itself."""
    chosen, highest = NONE, -1.0
    resident = w.occupancy.first_resident[node]
    while resident != NONE:
        freed = w.batch.demand[resident, resource]
        if freed and not w.lists.is_ejected[resident]:
            score = uniform(w) + (0.8 if freed >= lack else 0.0)
            if score > highest:
                chosen, highest = resident, score
        resident = w.occupancy.next_resident[resident]
        w.state.steps += 3
    return chosen
