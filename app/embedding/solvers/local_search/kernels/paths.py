"""Cheapest paths under a hop limit and a latency bound, by the label-setting algorithm.

A node keeps each label that no other beats on price and on every bounded measure at once, so a
dear path survives where only it can meet a bound. The bound is `state.latency_budget`.
"""

import math

from app.embedding.core.routing import NO_LATENCY_BOUND
from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import copy_path, length, path_of, scrambled
from app.embedding.solvers.local_search.kernels.distances import (
    least_price,
    may_reach,
    table_to_node,
)
from app.embedding.solvers.local_search.kernels.heap import pop, push
from app.embedding.solvers.local_search.kernels.pacing import is_late
from app.embedding.solvers.local_search.kernels.prices import hop_price
from app.embedding.solvers.local_search.kernels.rules import (
    can_carry,
    can_take_path,
    direct_link,
    sharing_price,
)
from app.embedding.solvers.local_search.kernels.workspace import (
    ANY_PATH,
    NONE,
    UNLIMITED,
    Workspace,
)


@kernel
def find_path(w: Workspace, virtual: int) -> int:
    """Write a path between the hosts of a virtual link into the assignment: its length, or NONE."""
    batch, labels, first = w.batch, w.labels, w.batch.first_hop[virtual]
    one, other = batch.link_ends[virtual, 0], batch.link_ends[virtual, 1]
    # Towards the VNF with more links, as all of those can then share one table of distances.
    is_backwards = length(batch.links_of, one) > length(batch.links_of, other)
    source = w.current.host[other if is_backwards else one]
    target = w.current.host[one if is_backwards else other]
    if source == target:
        return 0
    to_beat = _price_of_staying(w, virtual)
    if to_beat > 1 and w.state.sharing == ANY_PATH:
        link = direct_link(w, virtual, source, target, batch.need[virtual])
        price = math.inf if link == NONE else hop_price(w, virtual, link)
        # Any detour has two links, and so a price of 2 or more.
        if batch.hops[virtual] == 1 or price <= 2:
            if price < to_beat:
                w.current.links[first] = link
                return 1
            to_beat = min(to_beat, 0.0) if to_beat < math.inf else -math.inf
    if to_beat > 1:
        label_from(w, virtual, source, target, UNLIMITED)
        label = cheapest_label(w, target)
        if label != NONE and labels.price[label] < to_beat:
            hops: int = labels.hops[label]
            for step in range(hops):
                w.current.links[first + (step if is_backwards else hops - 1 - step)] = labels.link[
                    label
                ]
                label = labels.parent[label]
            return hops
    if abs(to_beat) == math.inf:
        return NONE
    copy_path(w, virtual, w.home, w.current)
    return int(w.home.path_length[virtual])


@kernel
def _price_of_staying(w: Workspace, virtual: int) -> float:
    """Of the path that the link had, less the penalty for leaving it; infinite if it is gone."""
    if w.home.path_length[virtual] == NONE or not can_take_path(w, virtual, w.home):
        return math.inf
    if w.state.route_seed and scrambled(w.state.route_seed + virtual) < 0.5:
        return math.inf  # it may be in the way of another
    price = -w.stage.prices.reroute / float(w.batch.weight[virtual])
    for at in path_of(w, w.home, virtual):
        price += hop_price(w, virtual, w.home.links[at])
    return price


@kernel
def label_from(w: Workspace, virtual: int, source: int, target: int, reach: int) -> None:
    """Label nodes outwards from the source: `reach` expansions, or until the target is settled."""
    state, labels = w.state, w.labels
    state.table = NONE if target == NONE else table_to_node(w, target)
    state.visit += 1
    state.label_count = state.heap_size = state.reached_count = 0
    _add_label(w, virtual, NONE, NONE, source, 0.0)
    while state.heap_size:
        if reach == 0 or is_late(w):
            state.was_cut_short = True
            return
        label = pop(w)
        arrival = NONE if target == NONE else cheapest_label(w, target)
        if arrival != NONE and labels.price[arrival] <= labels.key[label] * (1 + 1e-9):
            return
        if labels.dearer[label] != label:
            _expand(w, virtual, label, target)
            w.distances.searched[source if target == NONE else target] += 1
            reach -= 1


@kernel
def cheapest_label(w: Workspace, node: int) -> int:
    return w.labels.cheapest[node] if w.labels.visit[node] == w.state.visit else NONE


@kernel
def _expand(w: Workspace, virtual: int, label: int, target: int) -> None:
    graph, labels, state, need = w.graph, w.labels, w.state, w.batch.need[virtual]
    node, price = labels.node[label], labels.price[label]
    latency_left = state.latency_budget - labels.latency[label]
    is_plain = latency_left == NO_LATENCY_BOUND and not _hops_bind(w, virtual)
    state.steps += 8 + 2 * (graph.first_arc[node + 1] - graph.first_arc[node])
    for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
        head, link = graph.arc_head[arc], graph.arc_link[arc]
        known = cheapest_label(w, head)
        if is_plain and known != NONE and labels.price[known] <= price + 1:
            continue
        is_dead_end = target != NONE and head != target and not graph.transit[head]
        if not is_dead_end and can_carry(w, link, need, latency_left):
            extra = 0.0 if state.sharing == ANY_PATH else sharing_price(w, link, head)
            if extra < math.inf:
                _add_label(
                    w, virtual, label, link, head, price + extra + hop_price(w, virtual, link)
                )


@kernel
def _add_label(w: Workspace, virtual: int, parent: int, link: int, node: int, price: float) -> None:
    state, labels = w.state, w.labels
    label, hops, latency = state.label_count, 0, 0
    if parent != NONE:
        hops = labels.hops[parent] + 1
        if state.latency_budget != NO_LATENCY_BOUND:
            latency = labels.latency[parent] + w.graph.latency[link]
    hops_left = w.batch.first_hop[virtual + 1] - w.batch.first_hop[virtual] - hops
    if label == len(labels.node) or (
        state.table != NONE
        and not may_reach(w, state.table, node, hops_left, state.latency_budget - latency)
    ):
        return
    labels.node[label], labels.link[label], labels.parent[label] = node, link, parent
    labels.price[label], labels.hops[label], labels.latency[label] = price, hops, latency
    if labels.visit[node] != state.visit:
        labels.visit[node], labels.cheapest[node], labels.dearer[label] = state.visit, label, NONE
        labels.reached[state.reached_count] = node
        state.reached_count += 1
    elif not _insert_unless_dominated(w, label, _hops_bind(w, virtual)):
        return
    state.label_count += 1
    if hops_left and (parent == NONE or w.graph.transit[node]):
        ahead = 1.0 if state.table == NONE else least_price(w, virtual, state.table, node)
        labels.key[label] = price + ahead
        push(w, label)


@kernel
def _hops_bind(w: Workspace, virtual: int) -> bool:
    return bool(w.batch.hops[virtual] < len(w.graph.node_open) - 1)


@kernel
def _insert_unless_dominated(w: Workspace, label: int, hops_bind: bool) -> bool:
    """Insert a label among those of its node, unless one beats it. Drop those that it beats."""
    labels = w.labels
    node = labels.node[label]
    before, other = NONE, labels.cheapest[node]
    while other != NONE and labels.price[other] <= labels.price[label]:
        if _is_as_short(w, other, label, hops_bind):
            return False
        before, other = other, labels.dearer[other]
        w.state.steps += 1
    while other != NONE and _is_as_short(w, label, other, hops_bind):
        beaten, other = other, labels.dearer[other]
        labels.dearer[beaten] = beaten  # marks it, as it may still be in the heap
    labels.dearer[label] = other
    if before == NONE:
        labels.cheapest[node] = label
    else:
        labels.dearer[before] = label
    return True


@kernel
def _is_as_short(w: Workspace, label: int, other: int, hops_bind: bool) -> bool:
    labels = w.labels
    if hops_bind and labels.hops[label] > labels.hops[other]:
        return False
    return bool(labels.latency[label] <= labels.latency[other])
