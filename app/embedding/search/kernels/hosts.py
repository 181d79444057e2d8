"""The best few hosts for one VNF, given what is already placed."""

from app.embedding.search.kernels.basics import below, span, uniform
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.paths import cheapest_label, spread
from app.embedding.search.kernels.prices import node_cost
from app.embedding.search.kernels.rules import (
    can_host,
    direct_link,
    domain_node,
    domain_size,
    group_host,
    outlet,
    route_price,
)
from app.embedding.search.kernels.workspace import MOST_OPTIONS, NONE, Workspace

_SPLIT = -2  # the VNF's `together` groups are on different nodes
_FULL = 1 + 1e-9  # sums of huge amounts are rounded
_LEAST_WEIGHT = 0.01  # so that links of no bandwidth also stay short


@kernel
def list_options(w: Workspace, depth: int, reach: int, noise: float) -> None:
    """Look close to the VNF's placed peers, and further only while that finds nothing."""
    growth = w.growth
    vnf = growth.order[depth]
    while True:
        w.tally.was_cut_short = False
        count = _gather(w, vnf, reach)
        if count or not w.tally.was_cut_short or w.tally.is_late:
            break
        reach *= 8
    growth.option_count[depth] = growth.tried[depth] = 0
    for at in range(count):
        node = growth.candidates[at]
        cost = growth.candidate_cost[at] + node_cost(w, vnf, node) + noise * uniform(w)
        _shortlist(w, depth, node, cost)
    w.tally.work += 10 + 6 * count


@kernel
def _gather(w: Workspace, vnf: int, reach: int) -> int:
    """List the nodes that can host the VNF and reach all its placed peers, with their costs."""
    batch = w.batch
    shared, anchor = _shared_host(w, vnf), _tightest_link(w, vnf)
    if shared != NONE:
        count, anchor = (0 if shared == _SPLIT else _consider(w, vnf, shared, 0.0, 0)), NONE
    elif anchor == NONE or domain_size(w, vnf) <= MOST_OPTIONS:
        count, anchor = _from_domain(w, vnf, anchor == NONE), NONE
    else:
        count = _around_peer(w, vnf, anchor, reach)
    for at in span(batch.links_of, vnf):
        host = w.layout.host[batch.peer[at]]
        if count and host != NONE and at != anchor:
            count = _within_reach(w, batch.links_of.items[at], host, count, reach)
    return count


@kernel
def _shared_host(w: Workspace, vnf: int) -> int:
    shared, groups = NONE, w.batch.together_groups_of
    for at in span(groups, vnf):
        host = group_host(w, groups.items[at])
        if host != NONE:
            if shared != NONE and shared != host:
                return _SPLIT
            shared = host
    return shared


@kernel
def _tightest_link(w: Workspace, vnf: int) -> int:
    """Of the links to placed peers, the one that leaves fewest hosts: its place in `links_of`."""
    batch, tightest, least = w.batch, NONE, (0, 0, 0)
    for at in span(batch.links_of, vnf):
        if w.layout.host[batch.peer[at]] != NONE:
            virtual = batch.links_of.items[at]
            freedom = (batch.hops[virtual] + 0, batch.latency[virtual], -batch.need[virtual])
            if tightest == NONE or freedom < least:
                tightest, least = at, freedom
    return tightest


@kernel
def _from_domain(w: Workspace, vnf: int, is_root: bool) -> int:
    """A sample of the nodes that the VNF may use; for a root, first those of the last ruin."""
    count, size = 0, domain_size(w, vnf)
    if is_root and size > MOST_OPTIONS:
        for at in range(w.tally.nearby_count):
            count = _consider(w, vnf, w.moves.nearby[at], 0.0, count)
        if count:
            return count
    start = below(w, size)
    for step in range(size):
        count = _consider(w, vnf, domain_node(w, vnf, (start + step) % size), 0.0, count)
        if count == MOST_OPTIONS:
            break
    return count


@kernel
def _around_peer(w: Workspace, vnf: int, anchor: int, reach: int) -> int:
    labels, virtual, count = w.labels, w.batch.links_of.items[anchor], 0
    spread(w, virtual, w.layout.host[w.batch.peer[anchor]], NONE, reach)
    weight = _weight(w, virtual)
    for at in range(w.tally.reached_count):
        node = labels.reached[at]
        count = _consider(w, vnf, node, weight * labels.price[labels.cheapest[node]], count)
    return count


@kernel
def _consider(w: Workspace, vnf: int, node: int, cost: float, count: int) -> int:
    w.tally.work += 2
    if not can_host(w, vnf, node):
        return count
    egress = w.batch.egress[vnf]
    if egress:
        strain = egress / outlet(w, node)
        if strain > _FULL:
            return count
        cost += w.tactic.foresight * egress * w.units.link * strain * strain
    w.growth.candidates[count], w.growth.candidate_cost[count] = node, cost
    return count + 1


@kernel
def _within_reach(w: Workspace, virtual: int, host: int, count: int, reach: int) -> int:
    """Keep the candidates that a virtual link can join to this host, and add its cost."""
    growth, weight, kept = w.growth, _weight(w, virtual), 0
    is_direct = w.batch.hops[virtual] == 1
    if not is_direct:
        spread(w, virtual, host, growth.candidates[0] if count == 1 else NONE, reach)
    for at in range(count):
        node = growth.candidates[at]
        price = _direct_price(w, virtual, host, node) if is_direct else _spread_price(w, node)
        if price >= 0:
            growth.candidates[kept] = node
            growth.candidate_cost[kept] = growth.candidate_cost[at] + weight * price
            kept += 1
    w.tally.work += count
    return kept


@kernel
def _direct_price(w: Workspace, virtual: int, host: int, node: int) -> float:
    if node == host:
        return 0.0
    link = direct_link(w, host, node, w.batch.need[virtual], w.batch.latency[virtual])
    return -1.0 if link == NONE else route_price(w, link, w.batch.need[virtual])


@kernel
def _spread_price(w: Workspace, node: int) -> float:
    label = cheapest_label(w, node)
    return -1.0 if label == NONE else w.labels.price[label]


@kernel
def _weight(w: Workspace, virtual: int) -> float:
    weight: float = w.batch.need[virtual] * w.units.link
    return max(weight, _LEAST_WEIGHT)


@kernel
def _shortlist(w: Workspace, depth: int, node: int, cost: float) -> None:
    growth, costs = w.growth, w.growth.option_cost
    at = growth.option_count[depth]
    if at < MOST_OPTIONS:
        growth.option_count[depth] += 1
    elif cost < costs[at - 1]:
        at -= 1
    else:
        return
    while at and costs[at - 1] > cost:
        costs[at], growth.options[depth, at] = costs[at - 1], growth.options[depth, at - 1]
        at -= 1
    costs[at], growth.options[depth, at] = cost, node
