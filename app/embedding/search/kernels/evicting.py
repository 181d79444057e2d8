"""Who must leave for a VNF to go onto a node, and whether that is a bearable loss."""

from app.embedding.search.kernels.basics import length, span, uniform
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.rules import direct_link, must_part
from app.embedding.search.kernels.workspace import NONE, Workspace

_HIGHER_PRIORITY_WEIGHT = 3.0


@kernel
def condemn_conflicts(w: Workspace, vnf: int, node: int, allowance: float) -> bool:
    """List the victims that are known without routing. Gives up once they are too many."""
    if not _condemn_distant_peers(w, vnf, node, allowance):
        return False
    if length(w.batch.together_groups_of, vnf) or length(w.batch.apart_groups_of, vnf):
        _condemn_by_groups(w, vnf, node)
    for resource in range(w.batch.demand.shape[1]):
        if not _make_room(w, vnf, node, resource, allowance):
            return False
    return is_bearable(w, allowance)


@kernel
def condemn(w: Workspace, victim: int, intruder: int) -> None:
    tally, moves = w.tally, w.moves
    if moves.is_victim[victim]:
        return
    moves.is_victim[victim] = True
    moves.victims[tally.victim_count] = victim
    tally.victim_count += 1
    charge(w, victim, intruder, 1.0)


@kernel
def charge(w: Workspace, victim: int, intruder: int, sign: float) -> None:
    tally, moves, batch = w.tally, w.moves, w.batch
    lead = batch.rank[batch.slice_of[intruder]] - batch.rank[batch.slice_of[victim]]
    if lead < 0:
        tally.lesser_loss += sign * moves.urgency[victim]
    else:
        tally.loss += sign * moves.urgency[victim] * (_HIGHER_PRIORITY_WEIGHT if lead else 1.0)


@kernel
def forget_victims(w: Workspace) -> None:
    for at in range(w.tally.victim_count):
        w.moves.is_victim[w.moves.victims[at]] = False
    w.tally.victim_count = 0


@kernel
def shortfall(w: Workspace) -> float:
    """Victims of lower priority count only if the move gains nothing at its own."""
    return w.tally.loss if w.tally.loss < 0 else w.tally.loss + w.tally.lesser_loss


@kernel
def is_bearable(w: Workspace, allowance: float) -> bool:
    return shortfall(w) <= allowance


@kernel
def _condemn_distant_peers(w: Workspace, vnf: int, node: int, allowance: float) -> bool:
    batch = w.batch
    for at in span(batch.links_of, vnf):
        peer, virtual = batch.peer[at], batch.links_of.items[at]
        host = w.layout.host[peer]
        w.tally.work += 1
        if batch.hops[virtual] > 1 or host in (NONE, node):
            continue
        if direct_link(w, node, host, 0, batch.latency[virtual]) == NONE:
            condemn(w, peer, vnf)
            if not is_bearable(w, allowance):
                return False
    return True


@kernel
def _condemn_by_groups(w: Workspace, vnf: int, node: int) -> None:
    groups, members = w.batch.together_groups_of, w.batch.together_members
    for at in span(groups, vnf):
        w.tally.work += length(members, groups.items[at])
        for position in span(members, groups.items[at]):
            member = members.items[position]
            host = w.layout.host[member]
            if member != vnf and host != NONE and host != node:
                condemn(w, member, vnf)
    resident = w.occupancy.first_resident[node]
    while resident != NONE:
        if must_part(w, vnf, resident):
            condemn(w, resident, vnf)
        resident = w.occupancy.next_resident[resident]


@kernel
def _make_room(w: Workspace, vnf: int, node: int, resource: int, allowance: float) -> bool:
    demand = w.batch.demand
    lack = demand[vnf, resource] - w.occupancy.node_free[node, resource]
    for at in range(w.tally.victim_count):
        if w.layout.host[w.moves.victims[at]] == node:
            lack -= demand[w.moves.victims[at], resource]
    while lack > 0:
        victim = _resident_to_evict(w, node, resource, lack)
        if victim == NONE:
            return False
        condemn(w, victim, vnf)
        if not is_bearable(w, allowance):
            return False
        lack -= demand[victim, resource]
    return True


@kernel
def _resident_to_evict(w: Workspace, node: int, resource: int, lack: int) -> int:
    """A random one, but rather one that frees enough by itself."""
    chosen, highest = NONE, -1.0
    resident = w.occupancy.first_resident[node]
    while resident != NONE:
        freed = w.batch.demand[resident, resource]
        if freed and not w.moves.is_victim[resident]:
            score = uniform(w) + (0.8 if freed >= lack else 0.0)
            if score > highest:
                chosen, highest = resident, score
        resident = w.occupancy.next_resident[resident]
        w.tally.work += 3
    return chosen
