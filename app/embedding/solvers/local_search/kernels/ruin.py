"""Takes part of the assignment away, and queues the slices to recreate."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import (
    any_neighbour,
    any_of,
    below,
    length,
    path_of,
    span,
    uniform,
)
from app.embedding.solvers.local_search.kernels.occupancy import slice_size, unplace, unplace_slice
from app.embedding.solvers.local_search.kernels.prices import path_penalty
from app.embedding.solvers.local_search.kernels.rules import domain_node, domain_size
from app.embedding.solvers.local_search.kernels.workspace import NONE, UNLIMITED, Workspace

_UNSETTLED_SAMPLED = 16


@kernel
def ruin(w: Workspace) -> None:
    w.state.nearby_count = 0
    newcomer = NONE
    for _ in range(1 + below(w, w.stage.waiting_tried)):
        newcomer = _waiting_slice(w)
        if newcomer != NONE:
            enqueue(w, newcomer, uniform(w) - w.stage.head_start)
    if w.state.placed == 0:
        return
    left = max(w.state.placed - 1 - below(w, w.stage.ruin_size), 0)
    by_slice = uniform(w) < w.stage.whole_slice_share
    # With no moves to spare, a better one can only be made in place of another.
    is_out_of_moves = 0 < w.state.moved >= w.limits.most_away - 1 and uniform(w) < 0.5
    vnf = _unsettled_vnf(w) if w.stage.repairs or is_out_of_moves else NONE
    if vnf != NONE and w.stage.repairs:
        _ruin_for(w, vnf, left)
        return
    if vnf != NONE and w.state.placed > 1 and w.current.host[vnf] != NONE:
        _remove(w, vnf, False)
    vnf = _placed_vnf(w)
    if uniform(w) < 0.25:
        _ruin_along_links(w, vnf, left, by_slice)
    else:
        pin = NONE if newcomer == NONE or uniform(w) < 0.3 else _pinned_node(w, newcomer)
        _ruin_around(w, w.current.host[vnf] if pin == NONE else pin, left, by_slice)
    if uniform(w) < 0.1 and w.state.placed:
        # Its paths may cross the ruin, although its hosts are elsewhere.
        _remove(w, _placed_vnf(w), by_slice)


@kernel
def enqueue(w: Workspace, number: int, key: float) -> None:
    """Slices are recreated by priority, and then by key."""
    lists, rank = w.lists, w.batch.rank
    if lists.is_queued[number]:
        return
    lists.is_queued[number] = True
    at = w.state.queue_size
    w.state.queue_size += 1
    while at and (rank[lists.queue[at - 1]], lists.queue_key[at - 1]) > (rank[number], key):
        lists.queue[at], lists.queue_key[at] = lists.queue[at - 1], lists.queue_key[at - 1]
        at -= 1
    lists.queue[at], lists.queue_key[at] = number, key


@kernel
def is_settled(w: Workspace, vnf: int) -> bool:
    """Whether a repair has no quarrel with it: it is where it was, on nothing that is draining."""
    host = w.current.host[vnf]
    if host == NONE:
        return not domain_size(w, vnf)
    if host != w.home.host[vnf] or w.graph.node_draining[host]:
        return False
    for at in span(w.batch.links_of, vnf):
        if w.current.path_length[w.batch.links_of.items[at]] > 0 and (
            path_penalty(w, w.batch.links_of.items[at]) > w.stage.prices.reroute
        ):
            return False
    return True


@kernel
def _unsettled_vnf(w: Workspace) -> int:
    """Mostly one that is missing, while any is."""
    count, found, chosen = len(w.current.host), 0, NONE
    start = below(w, count)
    only_missing = w.state.embedded < w.limits.goal < UNLIMITED and (
        w.state.moved == 0 or uniform(w) < 0.8
    )
    for step in range(count):
        vnf = (start + step) % count
        w.state.steps += 1
        if not (only_missing and w.current.host[vnf] != NONE) and not is_settled(w, vnf):
            found += 1
            if below(w, found) == 0:
                chosen = vnf
            if found == _UNSETTLED_SAMPLED:
                break
    return chosen


@kernel
def _ruin_for(w: Workspace, vnf: int, left: int) -> None:
    """Remove what may be in the way of a VNF: its peers, and what is on or by a node for it."""
    enqueue(w, w.batch.slice_of[vnf], -uniform(w))
    centre = _place_to_try(w, vnf)
    if w.current.host[vnf] != NONE:
        _remove(w, vnf, False)
    kind = uniform(w)
    if kind < 0.6:
        _ruin_along_links(w, vnf, (left + w.state.placed) // 2 if kind < 0.3 else left, False)
    if kind > 0.8:
        _note_nearby(w, centre)
        _ruin_paths_through(w, centre, left)
    elif kind < 0.3 or kind > 0.6:
        _ruin_around(w, centre, left, False)


@kernel
def _place_to_try(w: Workspace, vnf: int) -> int:
    if w.home.host[vnf] != NONE and uniform(w) < 0.5:
        home: int = w.home.host[vnf]
        return home
    if length(w.batch.links_of, vnf) and uniform(w) < 0.8:
        host = w.current.host[w.batch.peer[any_of(w, w.batch.links_of, vnf)]]
        if host != NONE:
            return any_neighbour(w, host)
    return domain_node(w, vnf, below(w, domain_size(w, vnf)))


@kernel
def _ruin_paths_through(w: Workspace, node: int, left: int) -> None:
    """Remove an end of some of the virtual links whose paths touch a node."""
    batch, count = w.batch, len(w.batch.need)
    start = below(w, count)
    for step in range(count):
        virtual, touches = (start + step) % count, False
        for at in path_of(w, w.current, virtual):
            link = w.current.links[at]
            touches = touches or node in (w.graph.ends[link, 0], w.graph.ends[link, 1])
            w.state.steps += 1
        if touches:
            one, other = batch.link_ends[virtual, 0], batch.link_ends[virtual, 1]
            is_smaller = length(batch.links_of, one) < length(batch.links_of, other)
            _remove(w, one if is_smaller else other, False)
            if w.state.placed <= left:
                return


@kernel
def _ruin_around(w: Workspace, centre: int, left: int, by_slice: bool) -> None:
    """Empty a connected patch of nodes, until only `left` VNFs are placed."""
    nearby, node = w.lists.nearby, centre
    for _ in range(len(nearby)):
        _note_nearby(w, node)
        while w.occupancy.first_resident[node] != NONE and w.state.placed > left:
            _remove(w, _any_resident(w, node), by_slice)
        if w.state.placed <= left:
            return
        node = any_neighbour(w, nearby[below(w, w.state.nearby_count)])


@kernel
def _ruin_along_links(w: Workspace, vnf: int, left: int, by_slice: bool) -> None:
    """Remove the VNFs on a random walk through one slice."""
    for _ in range(2 * (w.state.placed - left)):
        if w.current.host[vnf] != NONE:
            _remove(w, vnf, by_slice)
        if w.state.placed <= left or not length(w.batch.links_of, vnf):
            break
        vnf = w.batch.peer[any_of(w, w.batch.links_of, vnf)]
    if uniform(w) < 0.5:
        w.state.nearby_count = 0  # so that the slice may start again anywhere


@kernel
def _remove(w: Workspace, vnf: int, by_slice: bool) -> None:
    number = w.batch.slice_of[vnf]
    enqueue(w, number, uniform(w))
    _note_nearby(w, w.current.host[vnf])
    if by_slice and slice_size(w, number) <= w.stage.ruin_size:
        unplace_slice(w, number)
    else:
        unplace(w, vnf)


@kernel
def _note_nearby(w: Workspace, node: int) -> None:
    nearby, count = w.lists.nearby, w.state.nearby_count
    w.state.steps += 4 + count // 2
    for at in range(count):
        if nearby[at] == node:
            return
    if count < len(nearby):
        nearby[count] = node
        w.state.nearby_count += 1


@kernel
def _any_resident(w: Workspace, node: int) -> int:
    resident: int = w.occupancy.first_resident[node]
    while w.occupancy.next_resident[resident] != NONE and uniform(w) < 0.6:
        resident = w.occupancy.next_resident[resident]
    return resident


@kernel
def _placed_vnf(w: Workspace) -> int:
    while True:
        vnf = below(w, len(w.current.host))
        w.state.steps += 1
        if w.current.host[vnf] != NONE:
            return vnf


@kernel
def _waiting_slice(w: Workspace) -> int:
    """The better of two random slices that lack VNFs: by priority, then the lighter."""
    rank, load = w.batch.rank, w.batch.load
    best, found = NONE, 0
    for _ in range(min(4 * len(rank), 200)):
        number = below(w, len(rank))
        w.state.steps += 1
        if w.occupancy.missing[number] and w.lists.wanted[number]:
            if best == NONE or (rank[number], load[number]) < (rank[best], load[best]):
                best = number
            found += 1
            if found == 2:
                break
    return best


@kernel
def _pinned_node(w: Workspace, number: int) -> int:
    """A node for the most restricted of a few VNFs of the slice; NONE if they are all free."""
    tightest, least = NONE, len(w.graph.node_open)
    for _ in range(4):
        vnf = w.batch.first_vnf[number] + below(w, slice_size(w, number))
        if 0 < domain_size(w, vnf) < least:
            tightest, least = vnf, domain_size(w, vnf)
    return NONE if tightest == NONE else domain_node(w, tightest, below(w, least))
