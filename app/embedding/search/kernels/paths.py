"""Cheapest paths under a hop limit and a latency bound, by label setting.

A node keeps each label that no other beats on price and on every bounded measure at once, so a
dear path survives where only it can meet a bound.
"""

from app.embedding.problem import NO_LATENCY_BOUND
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.pacing import is_late
from app.embedding.search.kernels.rules import can_carry, direct_link, route_price
from app.embedding.search.kernels.workspace import NONE, Workspace

UNLIMITED = 2**60


@kernel
def find_path(w: Workspace, virtual: int) -> int:
    """Write a path between the hosts of a virtual link into the layout: its length, or NONE."""
    batch, labels = w.batch, w.labels
    source = w.layout.host[batch.link_ends[virtual, 0]]
    target = w.layout.host[batch.link_ends[virtual, 1]]
    if source == target:
        return 0
    first = batch.first_step[virtual]
    link = direct_link(w, source, target, batch.need[virtual], batch.latency[virtual])
    # Any detour has two links, and so a price of 2 or more.
    if link != NONE and (
        batch.hops[virtual] == 1 or route_price(w, link, batch.need[virtual]) <= 2
    ):
        w.layout.steps[first] = link
        return 1
    if batch.hops[virtual] == 1:
        return NONE
    spread(w, virtual, source, target, UNLIMITED)
    label = cheapest_label(w, target)
    if label == NONE:
        return NONE
    hops: int = labels.hops[label]
    for step in range(hops):
        w.layout.steps[first + hops - 1 - step] = labels.link[label]
        label = labels.parent[label]
    return hops


@kernel
def spread(w: Workspace, virtual: int, source: int, target: int, reach: int) -> None:
    """Label nodes outwards from the source: `reach` expansions, or until the target is settled."""
    tally, labels = w.tally, w.labels
    tally.visit += 1
    tally.label_count = tally.heap_size = tally.reached_count = 0
    _offer(w, virtual, NONE, NONE, source, 0.0)
    while tally.heap_size:
        if reach == 0 or is_late(w):
            tally.was_cut_short = True
            return
        label = _pop(w)
        arrival = NONE if target == NONE else cheapest_label(w, target)
        if arrival != NONE and labels.price[arrival] <= labels.price[label] + 1:
            return
        if labels.rival[label] != label:
            _expand(w, virtual, label)
            reach -= 1


@kernel
def cheapest_label(w: Workspace, node: int) -> int:
    return w.labels.cheapest[node] if w.labels.visit[node] == w.tally.visit else NONE


@kernel
def _expand(w: Workspace, virtual: int, label: int) -> None:
    graph, labels, need = w.graph, w.labels, w.batch.need[virtual]
    node, price = labels.node[label], labels.price[label]
    latency_left = w.batch.latency[virtual] - labels.latency[label]
    is_plain = latency_left == NO_LATENCY_BOUND and not _hops_bind(w, virtual)
    w.tally.work += 8 + 2 * (graph.first_arc[node + 1] - graph.first_arc[node])
    for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
        head, link = graph.arc_head[arc], graph.arc_link[arc]
        known = cheapest_label(w, head)
        if is_plain and known != NONE and labels.price[known] <= price + 1:
            continue
        if can_carry(w, link, need, latency_left):
            _offer(w, virtual, label, link, head, price + route_price(w, link, need))


@kernel
def _offer(w: Workspace, virtual: int, parent: int, link: int, node: int, price: float) -> None:
    tally, labels = w.tally, w.labels
    label = tally.label_count
    if label == len(labels.node):
        return
    labels.node[label], labels.link[label], labels.parent[label] = node, link, parent
    labels.price[label], labels.hops[label], labels.latency[label] = price, 0, 0
    if parent != NONE:
        labels.hops[label] = labels.hops[parent] + 1
        if w.batch.latency[virtual] != NO_LATENCY_BOUND:
            labels.latency[label] = labels.latency[parent] + w.graph.latency[link]
    if labels.visit[node] != tally.visit:
        labels.visit[node], labels.cheapest[node], labels.rival[label] = tally.visit, label, NONE
        labels.reached[tally.reached_count] = node
        tally.reached_count += 1
    elif not _join_rivals(w, label, _hops_bind(w, virtual)):
        return
    tally.label_count += 1
    if labels.hops[label] < w.batch.first_step[virtual + 1] - w.batch.first_step[virtual]:
        _push(w, label)


@kernel
def _hops_bind(w: Workspace, virtual: int) -> bool:
    return bool(w.batch.hops[virtual] < len(w.graph.node_open) - 1)


@kernel
def _join_rivals(w: Workspace, label: int, hops_bind: bool) -> bool:
    """Insert a label among those of its node, unless one beats it. Drop those that it beats."""
    labels = w.labels
    node = labels.node[label]
    before, rival = NONE, labels.cheapest[node]
    while rival != NONE and labels.price[rival] <= labels.price[label]:
        if _is_as_short(w, rival, label, hops_bind):
            return False
        before, rival = rival, labels.rival[rival]
        w.tally.work += 1
    while rival != NONE and _is_as_short(w, label, rival, hops_bind):
        beaten, rival = rival, labels.rival[rival]
        labels.rival[beaten] = beaten  # marks it, as it may still be in the heap
    labels.rival[label] = rival
    if before == NONE:
        labels.cheapest[node] = label
    else:
        labels.rival[before] = label
    return True


@kernel
def _is_as_short(w: Workspace, label: int, other: int, hops_bind: bool) -> bool:
    labels = w.labels
    if hops_bind and labels.hops[label] > labels.hops[other]:
        return False
    return bool(labels.latency[label] <= labels.latency[other])


@kernel
def _push(w: Workspace, label: int) -> None:
    heap, price, at = w.labels.heap, w.labels.price, w.tally.heap_size
    w.tally.heap_size += 1
    w.tally.work += 2
    while at and price[heap[(at - 1) >> 1]] > price[label]:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = label


@kernel
def _pop(w: Workspace) -> int:
    heap, price = w.labels.heap, w.labels.price
    w.tally.heap_size -= 1
    size = w.tally.heap_size
    top: int = heap[0]
    last, at, child = heap[size], 0, 1
    while child < size:
        if child + 1 < size and price[heap[child + 1]] < price[heap[child]]:
            child += 1
        if price[heap[child]] >= price[last]:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = last
    return top
