"""What a host for one VNF would mean for its peers that are not yet placed."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import length, span
from app.embedding.solvers.local_search.kernels.distances import (
    least_price,
    may_reach,
    table_to_domain,
)
from app.embedding.solvers.local_search.kernels.rules import domain_size, is_allowed, latency_budget
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace

# Such a host stays an option, as a partial plan may leave the peer out.
_UNPROMISING = 1e4
_OFF_THE_BACKBONE = 50.0
_MOST_PEERS = 8


@kernel
def look_ahead(w: Workspace, vnf: int, count: int) -> None:
    """Add to the costs of the candidates, and note whether any is promising."""
    batch, stack, peers = w.batch, w.stack, 0
    for at in range(count):
        stack.is_promising[at] = _suits_partners(w, vnf, stack.candidates[at])
    for at in span(batch.links_of, vnf):
        peer = batch.peer[at]
        if count and w.current.host[peer] == NONE and peers < _MOST_PEERS:
            peers += _towards(w, batch.links_of.items[at], peer, count)
    w.state.has_promising = False
    for at in range(count):
        w.state.has_promising = w.state.has_promising or stack.is_promising[at]
        stack.candidate_cost[at] += 0.0 if stack.is_promising[at] else _UNPROMISING


@kernel
def _towards(w: Workspace, virtual: int, peer: int, count: int) -> int:
    """The way on to the nearest node that the peer may use. Returns 1 if that was worth a look."""
    batch, stack = w.batch, w.stack
    if batch.backup_of[virtual] != NONE:
        for at in range(count):
            if not w.graph.in_backbone[stack.candidates[at]]:
                stack.candidate_cost[at] += _OFF_THE_BACKBONE
    # A pinned peer is placed first anyway, and one that can go almost anywhere tells little.
    if batch.domain_of[peer] == NONE or not 1 < domain_size(w, peer) <= len(w.graph.node_open) // 3:
        return int(batch.backup_of[virtual] != NONE)
    table, budget = table_to_domain(w, batch.domain_of[peer]), latency_budget(w, virtual)
    for at in range(count):
        if may_reach(w, table, stack.candidates[at], batch.hops[virtual], budget):
            price = least_price(w, virtual, table, stack.candidates[at])
            stack.candidate_cost[at] += batch.weight[virtual] * price
        else:
            stack.is_promising[at] = False
    w.state.steps += 2 * count
    return 1


@kernel
def _suits_partners(w: Workspace, vnf: int, node: int) -> bool:
    """Whether the VNFs that must be together with this one could join it there."""
    together, demand = w.batch.together, w.batch.demand
    for at in span(together.of_member, vnf):
        group = together.of_member.items[at]
        if length(together.members, group) > _MOST_PEERS:
            continue
        for resource in range(demand.shape[1]):
            needed = 0
            for position in span(together.members, group):
                member = together.members.items[position]
                if w.current.host[member] == NONE and domain_size(w, member):
                    needed += demand[member, resource]
                    if resource == 0 and not is_allowed(w, member, node):
                        return False
            if needed > w.occupancy.node_free[node, resource]:
                return False
    return True
