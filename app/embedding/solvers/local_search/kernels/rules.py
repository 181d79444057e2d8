"""The rules on where a VNF runs and what a path crosses."""

import math

from app.embedding.core.network import UNKNOWN_LATENCY
from app.embedding.core.routing import NO_LATENCY_BOUND
from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import (
    degree,
    length,
    other_end,
    path_of,
    span,
)
from app.embedding.solvers.local_search.kernels.prices import hop_price
from app.embedding.solvers.local_search.kernels.radio import demand_on
from app.embedding.solvers.local_search.kernels.workspace import (
    ANY_PATH,
    DISJOINT,
    MARKED_ONLY,
    NONE,
    Assignment,
    Workspace,
)

SPLIT = -2
_PRICE_OF_SHARING = 1e4


@kernel
def can_host(w: Workspace, vnf: int, node: int) -> bool:
    """May this VNF go here, beside those that are placed? All rules but those of paths."""
    return (
        has_room(w, vnf, node)
        and is_allowed(w, vnf, node)
        and shared_host(w, vnf) in (NONE, node)
        and _is_apart_there(w, vnf, node)
        and _is_spread_there(w, vnf, node)
    )


@kernel
def has_room(w: Workspace, vnf: int, node: int) -> bool:
    for resource in range(w.batch.demand.shape[1]):
        if demand_on(w, vnf, node, resource) > w.occupancy.node_free[node, resource]:
            return False
    return True


@kernel
def is_allowed(w: Workspace, vnf: int, node: int) -> bool:
    domain, domains = w.batch.domain_of[vnf], w.batch.domains
    if domain == NONE or not w.graph.node_open[node]:
        return bool(w.graph.node_open[node])
    low, high = domains.first[domain], domains.first[domain + 1]
    while low < high:
        middle = (low + high) >> 1
        if domains.items[middle] == node:
            return True
        if domains.items[middle] < node:
            low = middle + 1
        else:
            high = middle
    return False


@kernel
def domain_size(w: Workspace, vnf: int) -> int:
    domain = w.batch.domain_of[vnf]
    return len(w.graph.node_open) if domain == NONE else length(w.batch.domains, domain)


@kernel
def domain_node(w: Workspace, vnf: int, position: int) -> int:
    domain, domains = w.batch.domain_of[vnf], w.batch.domains
    return position if domain == NONE else domains.items[domains.first[domain] + position]


@kernel
def are_apart(w: Workspace, vnf: int, other: int) -> bool:
    groups = w.batch.apart.of_member
    mine, theirs = groups.first[vnf], groups.first[other]
    w.state.steps += 1
    while mine < groups.first[vnf + 1] and theirs < groups.first[other + 1]:
        if groups.items[mine] == groups.items[theirs]:
            return True
        if groups.items[mine] < groups.items[theirs]:
            mine += 1
        else:
            theirs += 1
    return False


@kernel
def _is_apart_there(w: Workspace, vnf: int, node: int) -> bool:
    resident = w.occupancy.first_resident[node] if length(w.batch.apart.of_member, vnf) else NONE
    while resident != NONE:
        if are_apart(w, vnf, resident):
            return False
        resident = w.occupancy.next_resident[resident]
    return True


@kernel
def _is_spread_there(w: Workspace, vnf: int, node: int) -> bool:
    spread, values = w.batch.spread, w.batch.spread_values
    for at in span(spread.of_member, vnf):
        group = spread.of_member.items[at]
        w.state.steps += length(spread.members, group)
        for position in span(spread.members, group):
            host = w.current.host[spread.members.items[position]]
            if host != NONE and values[group, host] == values[group, node]:
                return False
    return True


@kernel
def shared_host(w: Workspace, vnf: int) -> int:
    """The node of the placed VNFs that this one must be together with: NONE, or SPLIT if two."""
    shared, groups = NONE, w.batch.together.of_member
    for at in span(groups, vnf):
        if w.occupancy.group_placed[groups.items[at]]:
            host = w.occupancy.group_host[groups.items[at]]
            if shared != NONE and shared != host:
                return SPLIT
            shared = host
    return shared


@kernel
def can_take_path(w: Workspace, virtual: int, source: Assignment) -> bool:
    """Whether the path that a virtual link has in another assignment would do for it now."""
    batch = w.batch
    if not 0 <= source.path_length[virtual] <= batch.hops[virtual]:
        return False
    for end in range(2):
        vnf = batch.link_ends[virtual, end]
        if w.current.host[vnf] != source.host[vnf] or source.host[vnf] == NONE:
            return False
    latency_left, node = w.state.latency_budget, source.host[batch.link_ends[virtual, 0]]
    for at in path_of(w, source, virtual):
        link = source.links[at]
        if at > batch.first_hop[virtual] and not w.graph.transit[node]:
            return False
        node = other_end(w, link, node)
        if w.state.sharing != ANY_PATH and _shared_parts(w, link, node):
            return False
        if not can_carry(w, link, batch.need[virtual], latency_left):
            return False
        if latency_left != NO_LATENCY_BOUND:
            latency_left -= w.graph.latency[link]
    return bool(node == source.host[batch.link_ends[virtual, 1]])


@kernel
def latency_budget(w: Workspace, virtual: int) -> int:
    """For a virtual link that has no path: its own bound, or what its chains have left."""
    budget: int = w.batch.latency[virtual]
    chains = w.batch.chains.of_member
    w.state.steps += length(chains, virtual)
    for at in span(chains, virtual):
        budget = min(budget, w.occupancy.chain_left[chains.items[at]])
    return budget


@kernel
def may_be_disjoint(w: Workspace, one: int, other: int) -> bool:
    """False if a single node or link separates the two nodes."""
    component, root = w.graph.component, w.graph.component_root
    is_shared = component[one] == component[other] != NONE
    return bool(one == other or is_shared or root[one] == other or root[other] == one)


@kernel
def mark_path(w: Workspace, virtual: int, hops: int) -> None:
    """The path that is written for this virtual link in the current assignment."""
    w.state.mark += 1
    marks, first, mark = w.marks, w.batch.first_hop[virtual], w.state.mark
    node = w.current.host[w.batch.link_ends[virtual, 0]]
    for at in range(first, first + hops):
        link = w.current.links[at]
        node = other_end(w, link, node)
        marks.link[link], marks.node[node] = mark, mark if at + 1 < first + hops else 0
        for position in span(w.graph.risks, link):
            marks.risk[w.graph.risks.items[position]] = mark


@kernel
def sharing_price(w: Workspace, link: int, head: int) -> float:
    """Of a step, given the marked path. It is infinite where the step is forbidden."""
    if w.state.sharing == MARKED_ONLY:
        return 0.0 if w.marks.link[link] == w.state.mark else math.inf
    shared = _shared_parts(w, link, head)
    if w.state.sharing == DISJOINT:
        return (
            math.inf if shared or (w.state.shuns_draining and w.graph.link_draining[link]) else 0.0
        )
    return shared * _PRICE_OF_SHARING


@kernel
def _shared_parts(w: Workspace, link: int, head: int) -> int:
    marks, mark = w.marks, w.state.mark
    count = int(marks.link[link] == mark) + int(marks.node[head] == mark)
    for at in span(w.graph.risks, link):
        count += int(marks.risk[w.graph.risks.items[at]] == mark)
    return count


@kernel
def can_carry(w: Workspace, link: int, need: int, latency_left: int) -> bool:
    if w.occupancy.link_free[link] < need or not w.graph.link_open[link]:
        return False
    latency = w.graph.latency[link]
    return latency_left == NO_LATENCY_BOUND or UNKNOWN_LATENCY < latency <= latency_left


@kernel
def free_bandwidth_at(w: Workspace, node: int) -> float:
    """The free bandwidth of all the node's links."""
    graph, free = w.graph, 0.0
    w.state.steps += degree(w, node) // 2
    for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
        if graph.link_open[graph.arc_link[arc]]:
            free += w.occupancy.link_free[graph.arc_link[arc]]
    return free


@kernel
def direct_link(w: Workspace, virtual: int, one: int, other: int, need: int) -> int:
    """The cheapest link between two nodes that can carry this much of a virtual link, or NONE."""
    if degree(w, other) < degree(w, one):
        one, other = other, one
    graph, best = w.graph, NONE
    w.state.steps += 2 + degree(w, one) // 2
    for arc in range(graph.first_arc[one], graph.first_arc[one + 1]):
        if graph.arc_head[arc] == other:
            link = graph.arc_link[arc]
            if can_carry(w, link, need, w.state.latency_budget) and (
                best == NONE or hop_price(w, virtual, link) < hop_price(w, virtual, best)
            ):
                best = link
    return best
