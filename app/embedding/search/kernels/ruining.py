"""Takes part of the layout away, and queues the slices to grow again."""

from app.embedding.search.kernels.basics import any_neighbour, any_of, below, length, uniform
from app.embedding.search.kernels.booking import lift, lift_slice, slice_size
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.rules import domain_node, domain_size
from app.embedding.search.kernels.workspace import NONE, Workspace


@kernel
def ruin(w: Workspace) -> None:
    w.tally.nearby_count = 0
    newcomer = NONE
    for _ in range(1 + below(w, w.tactic.newcomers)):
        newcomer = _waiting_slice(w)
        if newcomer != NONE:
            enqueue(w, newcomer, uniform(w) - w.tactic.head_start)
    if w.tally.placed == 0:
        return
    left = max(w.tally.placed - 1 - below(w, w.tactic.ruin_size), 0)
    by_slice = uniform(w) < w.tactic.slicewise
    vnf = _placed_vnf(w)
    if uniform(w) < 0.25:
        _ruin_along_links(w, vnf, left, by_slice)
    else:
        pin = NONE if newcomer == NONE or uniform(w) < 0.3 else _pinned_node(w, newcomer)
        _ruin_around(w, w.layout.host[vnf] if pin == NONE else pin, left, by_slice)
    if uniform(w) < 0.1 and w.tally.placed:
        # Its paths may cross the ruin, although its hosts are elsewhere.
        _remove(w, _placed_vnf(w), by_slice)


@kernel
def enqueue(w: Workspace, number: int, key: float) -> None:
    """Slices are grown by priority, and then by key."""
    moves, rank = w.moves, w.batch.rank
    if moves.is_queued[number]:
        return
    moves.is_queued[number] = True
    at = w.tally.queue_size
    w.tally.queue_size += 1
    while at and (rank[moves.queue[at - 1]], moves.queue_key[at - 1]) > (rank[number], key):
        moves.queue[at], moves.queue_key[at] = moves.queue[at - 1], moves.queue_key[at - 1]
        at -= 1
    moves.queue[at], moves.queue_key[at] = number, key


@kernel
def _ruin_around(w: Workspace, centre: int, left: int, by_slice: bool) -> None:
    """Empty a connected patch of nodes, until only `left` VNFs are placed."""
    nearby, node = w.moves.nearby, centre
    for _ in range(len(nearby)):
        _note_nearby(w, node)
        while w.occupancy.first_resident[node] != NONE and w.tally.placed > left:
            _remove(w, _any_resident(w, node), by_slice)
        if w.tally.placed <= left:
            return
        node = any_neighbour(w, nearby[below(w, w.tally.nearby_count)])


@kernel
def _ruin_along_links(w: Workspace, vnf: int, left: int, by_slice: bool) -> None:
    """Remove the VNFs on a random walk through one slice."""
    for _ in range(2 * (w.tally.placed - left)):
        if w.layout.host[vnf] != NONE:
            _remove(w, vnf, by_slice)
        if w.tally.placed <= left or not length(w.batch.links_of, vnf):
            break
        vnf = w.batch.peer[any_of(w, w.batch.links_of, vnf)]
    if uniform(w) < 0.5:
        w.tally.nearby_count = 0  # so that the slice may start again anywhere


@kernel
def _remove(w: Workspace, vnf: int, by_slice: bool) -> None:
    number = w.batch.slice_of[vnf]
    enqueue(w, number, uniform(w))
    _note_nearby(w, w.layout.host[vnf])
    if by_slice and slice_size(w, number) <= w.tactic.ruin_size:
        lift_slice(w, number)
    else:
        lift(w, vnf)


@kernel
def _note_nearby(w: Workspace, node: int) -> None:
    nearby, count = w.moves.nearby, w.tally.nearby_count
    w.tally.work += 4 + count // 2
    for at in range(count):
        if nearby[at] == node:
            return
    if count < len(nearby):
        nearby[count] = node
        w.tally.nearby_count += 1


@kernel
def _any_resident(w: Workspace, node: int) -> int:
    resident: int = w.occupancy.first_resident[node]
    while w.occupancy.next_resident[resident] != NONE and uniform(w) < 0.6:
        resident = w.occupancy.next_resident[resident]
    return resident


@kernel
def _placed_vnf(w: Workspace) -> int:
    while True:
        vnf = below(w, len(w.layout.host))
        w.tally.work += 1
        if w.layout.host[vnf] != NONE:
            return vnf


@kernel
def _waiting_slice(w: Workspace) -> int:
    """The better of two random slices that lack VNFs: by priority, then the lighter."""
    rank, heft = w.batch.rank, w.batch.heft
    best, found = NONE, 0
    for _ in range(min(4 * len(rank), 200)):
        number = below(w, len(rank))
        w.tally.work += 1
        if w.occupancy.missing[number] and w.moves.wanted[number]:
            if best == NONE or (rank[number], heft[number]) < (rank[best], heft[best]):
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
