"""The constraints on where a VNF runs and what a path crosses."""

from app.embedding.network import UNKNOWN_LATENCY
from app.embedding.problem import NO_LATENCY_BOUND
from app.embedding.search.kernels.basics import degree, length, scrambled, span
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.prices import link_price
from app.embedding.search.kernels.workspace import NONE, Workspace


@kernel
def can_host(w: Workspace, vnf: int, node: int) -> bool:
    """All but the links and `together`."""
    if not has_room(w, vnf, node) or not is_allowed(w, vnf, node):
        return False
    if length(w.batch.apart_groups_of, vnf):
        resident = w.occupancy.first_resident[node]
        while resident != NONE:
            if must_part(w, vnf, resident):
                return False
            resident = w.occupancy.next_resident[resident]
    return True


@kernel
def has_room(w: Workspace, vnf: int, node: int) -> bool:
    for resource in range(w.batch.demand.shape[1]):
        if w.batch.demand[vnf, resource] > w.occupancy.node_free[node, resource]:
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
def must_part(w: Workspace, vnf: int, other: int) -> bool:
    groups = w.batch.apart_groups_of
    mine, theirs = groups.first[vnf], groups.first[other]
    w.tally.work += 1
    while mine < groups.first[vnf + 1] and theirs < groups.first[other + 1]:
        if groups.items[mine] == groups.items[theirs]:
            return True
        if groups.items[mine] < groups.items[theirs]:
            mine += 1
        else:
            theirs += 1
    return False


@kernel
def group_host(w: Workspace, group: int) -> int:
    """The node that the placed members of a `together` group share, if any are placed."""
    members = w.batch.together_members
    for at in span(members, group):
        w.tally.work += 1
        host: int = w.layout.host[members.items[at]]
        if host != NONE:
            return host
    return NONE


@kernel
def can_carry(w: Workspace, link: int, need: int, latency_left: int) -> bool:
    if w.occupancy.link_free[link] < need or not w.graph.link_open[link]:
        return False
    latency = w.graph.latency[link]
    return latency_left == NO_LATENCY_BOUND or UNKNOWN_LATENCY < latency <= latency_left


@kernel
def outlet(w: Workspace, node: int) -> float:
    """The free bandwidth of all the node's links."""
    graph, free = w.graph, 0.0
    w.tally.work += degree(w, node) // 2
    for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
        if graph.link_open[graph.arc_link[arc]]:
            free += w.occupancy.link_free[graph.arc_link[arc]]
    return free


@kernel
def direct_link(w: Workspace, one: int, other: int, need: int, latency_bound: int) -> int:
    """The cheapest link between two nodes that can carry this, or NONE."""
    if degree(w, other) < degree(w, one):
        one, other = other, one
    graph, best = w.graph, NONE
    w.tally.work += 2 + degree(w, one) // 2
    for arc in range(graph.first_arc[one], graph.first_arc[one + 1]):
        if graph.arc_head[arc] == other:
            link = graph.arc_link[arc]
            if can_carry(w, link, need, latency_bound) and (
                best == NONE or _is_better(w, link, best, need)
            ):
                best = link
    return best


@kernel
def _is_better(w: Workspace, link: int, parallel: int, need: int) -> bool:
    return route_price(w, link, need) < route_price(w, parallel, need)


@kernel
def route_price(w: Workspace, link: int, need: int) -> float:
    """Now and then perturbed: the cheapest path for one link may block all paths for the next."""
    price = link_price(w, link, need)
    if w.tally.route_salt:
        price *= 1.0 + 4.0 * scrambled(w.tally.route_salt + link + need) ** 3
    return price
