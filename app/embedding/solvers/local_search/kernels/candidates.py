"""The best few hosts for one VNF, given what is already placed."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import below, length, span, uniform
from app.embedding.solvers.local_search.kernels.distances import (
    least_price,
    may_reach,
    table_to_node,
)
from app.embedding.solvers.local_search.kernels.lookahead import look_ahead
from app.embedding.solvers.local_search.kernels.paths import cheapest_label, label_from
from app.embedding.solvers.local_search.kernels.prices import (
    hop_price,
    node_cost,
    node_penalty,
)
from app.embedding.solvers.local_search.kernels.rules import (
    SPLIT,
    can_host,
    direct_link,
    domain_node,
    domain_size,
    free_bandwidth_at,
    latency_budget,
    may_be_disjoint,
    shared_host,
)
from app.embedding.solvers.local_search.kernels.workspace import MOST_OPTIONS, NONE, Workspace

_MOST_PEERS, _SAMPLED_PEERS = 12, 8
_BEYOND_REACH = 64.0  # a guess at the cost of its links
_FULL = 1 + 1e-9  # sums of huge amounts are rounded


@kernel
def list_options(w: Workspace, depth: int, reach: int, noise: float) -> None:
    """Look close to the VNF's placed peers, and further only while that finds nothing."""
    stack = w.stack
    vnf = stack.order[depth]
    home, count = w.home.host[vnf], 0
    if length(w.batch.links_of, vnf) > 2 and w.batch.is_anchored[w.batch.slice_of[vnf]]:
        reach *= 4  # the nodes closest to some of its peers are seldom the best for all
    while home == NONE or w.state.moved < w.limits.most_away:
        w.state.was_cut_short = False
        count = _gather(w, vnf, reach)
        if w.state.has_promising or not w.state.was_cut_short or w.state.is_late:
            break
        reach *= 8
    stack.option_count[depth] = stack.tried[depth] = 0
    if home != NONE and can_host(w, vnf, home):
        _shortlist(w, depth, home, _cost_at_home(w, vnf, count))
    for at in range(count):
        node = stack.candidates[at]
        if node != home:
            cost = stack.candidate_cost[at] + node_cost(w, vnf, node) + noise * uniform(w)
            _shortlist(w, depth, node, cost + node_penalty(w, vnf, node))
    w.state.steps += 10 + 6 * count


@kernel
def _cost_at_home(w: Workspace, vnf: int, count: int) -> float:
    """The node that a VNF had is an option even where it lies beyond the search's reach."""
    home = w.home.host[vnf]
    cost = node_cost(w, vnf, home) + node_penalty(w, vnf, home)
    for at in range(count):
        if w.stack.candidates[at] == home:
            return cost + float(w.stack.candidate_cost[at])
    return cost + _BEYOND_REACH


@kernel
def _gather(w: Workspace, vnf: int, reach: int) -> int:
    """List the nodes that can host the VNF and reach its placed peers, with their costs.

    Of very many peers it takes a systematic sample, by weight. Placing the VNF checks them all.
    """
    batch = w.batch
    shared, anchor, interval = (
        shared_host(w, vnf),
        _tightest_link(w, vnf),
        _sampling_interval(w, vnf),
    )
    if shared != NONE:
        count, anchor = (0 if shared == SPLIT else _consider(w, vnf, shared, 0.0, 0)), NONE
    elif anchor == NONE or domain_size(w, vnf) <= MOST_OPTIONS:
        count, anchor = _from_domain(w, vnf, anchor == NONE), NONE
    else:
        count = _around_peer(w, vnf, anchor, reach)
    to_next = interval * uniform(w) if interval else 0.0
    for at in span(batch.links_of, vnf):
        virtual, host = batch.links_of.items[at], w.current.host[batch.peer[at]]
        if not count or host == NONE:
            continue
        weight = _weight(w, virtual)
        to_next -= weight
        if at != anchor and (to_next < 0 or batch.hops[virtual] == 1):
            weight = weight if batch.hops[virtual] == 1 else max(weight, interval)
            count = _within_reach(w, vnf, virtual, host, count, reach, weight)
        if to_next < 0:
            to_next = to_next % interval if interval else 0.0
        if batch.backup_of[virtual] != NONE:
            count = _with_a_backup(w, virtual, host, count)
    w.state.has_promising = count > 0
    if batch.looks_ahead:
        look_ahead(w, vnf, count)
    return count


@kernel
def _weight(w: Workspace, virtual: int) -> float:
    return float(w.batch.weight[virtual] * (1 if w.batch.backup_of[virtual] == NONE else 2))


@kernel
def _sampling_interval(w: Workspace, vnf: int) -> float:
    """0 if all placed peers count."""
    count, total = 0, 0.0
    if length(w.batch.links_of, vnf) <= _MOST_PEERS:
        return 0.0
    for at in span(w.batch.links_of, vnf):
        if w.current.host[w.batch.peer[at]] != NONE:
            count, total = count + 1, total + _weight(w, w.batch.links_of.items[at])
    return total / _SAMPLED_PEERS if count > _MOST_PEERS else 0.0


@kernel
def _with_a_backup(w: Workspace, virtual: int, host: int, count: int) -> int:
    stack, kept = w.stack, 0
    for at in range(count):
        is_protected = may_be_disjoint(w, host, stack.candidates[at])
        if is_protected or w.batch.may_lack_backup[virtual]:
            penalty = 0.0 if is_protected else w.stage.prices.unprotected
            stack.candidates[kept] = stack.candidates[at]
            stack.candidate_cost[kept] = stack.candidate_cost[at] + penalty
            kept += 1
    w.state.steps += count
    return kept


@kernel
def _tightest_link(w: Workspace, vnf: int) -> int:
    """Of the links to placed peers, the one that leaves fewest hosts: its place in `links_of`."""
    batch, tightest, least = w.batch, NONE, (0, 0, 0)
    for at in span(batch.links_of, vnf):
        if w.current.host[batch.peer[at]] != NONE:
            virtual = batch.links_of.items[at]
            freedom = (batch.hops[virtual], batch.latency[virtual], -batch.need[virtual])
            if tightest == NONE or freedom < least:
                tightest, least = at, freedom
    return tightest


@kernel
def _from_domain(w: Workspace, vnf: int, is_root: bool) -> int:
    """A sample of the nodes that the VNF may use; for a root, first those of the last ruin."""
    count, size = 0, domain_size(w, vnf)
    if is_root and size > MOST_OPTIONS:
        for at in range(w.state.nearby_count):
            count = _consider(w, vnf, w.lists.nearby[at], 0.0, count)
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
    w.state.latency_budget = latency_budget(w, virtual)
    label_from(w, virtual, w.current.host[w.batch.peer[anchor]], NONE, reach)
    weight = _weight(w, virtual)
    for at in range(w.state.reached_count):
        node = labels.reached[at]
        count = _consider(w, vnf, node, weight * labels.price[labels.cheapest[node]], count)
    return count


@kernel
def _consider(w: Workspace, vnf: int, node: int, cost: float, count: int) -> int:
    w.state.steps += 2
    if not can_host(w, vnf, node):
        return count
    egress = w.batch.egress[vnf]
    if egress:
        strain = egress / max(free_bandwidth_at(w, node), 1e-3)
        if strain > _FULL:
            return count
        cost += w.stage.prices.foresight * egress * w.units.link * strain * strain
    w.stack.candidates[count], w.stack.candidate_cost[count] = node, cost
    return count + 1


@kernel
def _within_reach(
    w: Workspace, vnf: int, virtual: int, host: int, count: int, reach: int, weight: float
) -> int:
    """Keep the candidates that a virtual link can join to this host, and add its cost."""
    stack, hops, table, kept = w.stack, w.batch.hops[virtual], NONE, 0
    w.state.latency_budget = latency_budget(w, virtual)
    # Pinned VNFs can be far apart, and then a search from each would cover the whole network.
    if hops > 1 and w.stage.estimates and w.batch.is_anchored[w.batch.slice_of[vnf]]:
        table = table_to_node(w, host)
    if hops > 1 and table == NONE:
        label_from(w, virtual, host, stack.candidates[0] if count == 1 else NONE, reach)
    for at in range(count):
        node = stack.candidates[at]
        if table == NONE:
            price = _direct_price(w, virtual, host, node) if hops == 1 else _labelled_price(w, node)
        elif may_reach(w, table, node, hops, w.state.latency_budget):
            price = least_price(w, virtual, table, node)
        else:
            continue
        if price >= 0:
            stack.candidates[kept] = node
            stack.candidate_cost[kept] = stack.candidate_cost[at] + weight * price
            kept += 1
    w.state.steps += count
    return kept


@kernel
def _direct_price(w: Workspace, virtual: int, host: int, node: int) -> float:
    if node == host:
        return 0.0
    link = direct_link(w, virtual, host, node, w.batch.need[virtual])
    return -1.0 if link == NONE else hop_price(w, virtual, link)


@kernel
def _labelled_price(w: Workspace, node: int) -> float:
    label = cheapest_label(w, node)
    return -1.0 if label == NONE else w.labels.price[label]


@kernel
def _shortlist(w: Workspace, depth: int, node: int, cost: float) -> None:
    stack, costs = w.stack, w.stack.option_cost
    at = stack.option_count[depth]
    if at < MOST_OPTIONS:
        stack.option_count[depth] += 1
    elif cost < costs[at - 1]:
        at -= 1
    else:
        return
    while at and costs[at - 1] > cost:
        costs[at], stack.options[depth, at] = costs[at - 1], stack.options[depth, at - 1]
        at -= 1
    costs[at], stack.options[depth, at] = cost, node
