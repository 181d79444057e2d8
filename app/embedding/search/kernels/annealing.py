"""Annealing over single VNFs: a move puts one on a node, and evicts whatever is in its way."""

from app.embedding.search.kernels.basics import (
    any_neighbour,
    any_of,
    below,
    length,
    tolerance,
    uniform,
)
from app.embedding.search.kernels.booking import lift, put, route
from app.embedding.search.kernels.checkpoints import keep, undo
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.evicting import (
    charge,
    condemn,
    condemn_conflicts,
    forget_victims,
    is_bearable,
    shortfall,
)
from app.embedding.search.kernels.growing import place_next_option
from app.embedding.search.kernels.hosts import list_options
from app.embedding.search.kernels.pacing import is_over
from app.embedding.search.kernels.rules import domain_node, domain_size, group_host, is_allowed
from app.embedding.search.kernels.workspace import NONE, Workspace

_LONGEST_WALK = 4
_FEW_NODES = 8


@kernel
def anneal(w: Workspace) -> None:
    tally, moves = w.tally, w.moves
    movable = _list_movable(w)
    tally.route_salt = tally.nearby_count = 0
    while movable and not is_over(w):
        tally.work += 12
        if uniform(w) * movable < min(movable / 2, w.tactic.waiting_bias * tally.waiting_count):
            at = below(w, tally.waiting_count)
            vnf = moves.waiting[at]
            moves.urgency[vnf] += w.tactic.urging
        else:
            at, vnf = NONE, moves.movable[below(w, movable)]
            if w.layout.host[vnf] == NONE:
                continue
            moves.urgency[vnf] -= w.tactic.fading * (moves.urgency[vnf] - 1)
        node = _propose(w, vnf)
        if node == NONE or node == w.layout.host[vnf] or not is_allowed(w, vnf, node):
            continue
        if _move(w, vnf, node):
            _update_waiting(w, at)
        forget_victims(w)


@kernel
def _list_movable(w: Workspace) -> int:
    tally, moves, count = w.tally, w.moves, 0
    tally.waiting_count = 0
    for vnf in range(len(w.layout.host)):
        if moves.wanted[w.batch.slice_of[vnf]] and domain_size(w, vnf):
            moves.movable[count], moves.urgency[vnf] = vnf, 1.0
            count += 1
            if w.layout.host[vnf] == NONE:
                moves.waiting[tally.waiting_count] = vnf
                tally.waiting_count += 1
    return count


@kernel
def _propose(w: Workspace, vnf: int) -> int:
    """Mostly a node on or near the host of a peer."""
    batch, size = w.batch, domain_size(w, vnf)
    if length(batch.together_groups_of, vnf) and uniform(w) < 0.7:
        groups = batch.together_groups_of
        host = group_host(w, groups.items[any_of(w, groups, vnf)])
        if host != NONE:
            return host
    if size > _FEW_NODES and length(batch.links_of, vnf) and uniform(w) < 0.97:
        for _ in range(3):
            at = any_of(w, batch.links_of, vnf)
            node: int = w.layout.host[batch.peer[at]]
            if node != NONE:
                for _ in range(
                    1 + below(w, min(batch.hops[batch.links_of.items[at]], _LONGEST_WALK))
                ):
                    node = any_neighbour(w, node)
                if is_allowed(w, vnf, node):
                    return node
    return domain_node(w, vnf, below(w, size))


@kernel
def _move(w: Workspace, vnf: int, node: int) -> bool:
    """Most moves are refused by counting their victims, before anything is changed."""
    tally = w.tally
    tally.loss = -w.moves.urgency[vnf] if w.layout.host[vnf] == NONE else 0.0
    tally.lesser_loss, allowance = 0.0, tolerance(w)
    # A move may evict one VNF more than it can afford, in the hope of finding it another host.
    has_credit = w.layout.host[vnf] == NONE or uniform(w) < w.tactic.knock_on
    credit = w.moves.urgency[vnf] if has_credit else 0.0
    if not condemn_conflicts(w, vnf, node, allowance + credit):
        return False
    lift(w, vnf)
    for at in range(tally.victim_count):
        lift(w, w.moves.victims[at])
    put(w, vnf, node)
    if _route_or_evict(w, vnf, allowance + credit):
        if credit:
            _rehouse(w, vnf)
        extra_cost = (tally.cost - tally.kept_cost) / w.tactic.vnf_worth
        if tally.loss < -0.5 or shortfall(w) + extra_cost <= allowance:
            keep(w)
            tally.most_placed = max(tally.most_placed, tally.placed)
            return True
    undo(w)
    return False


@kernel
def _rehouse(w: Workspace, intruder: int) -> None:
    for at in range(w.tally.victim_count):
        victim = w.moves.victims[at]
        w.growth.order[0] = victim
        list_options(w, 0, w.tactic.reach, w.tactic.noise)
        if place_next_option(w, 0):
            charge(w, victim, intruder, -1.0)


@kernel
def _route_or_evict(w: Workspace, vnf: int, allowance: float) -> bool:
    batch = w.batch
    count = length(batch.links_of, vnf)
    start = below(w, count)
    for step in range(start, start + count):
        at = batch.links_of.first[vnf] + (step if step < count else step - count)
        peer = batch.peer[at]
        if w.layout.host[peer] != NONE and not route(w, batch.links_of.items[at]):
            condemn(w, peer, vnf)
            if not is_bearable(w, allowance):
                return False
            lift(w, peer)
    return True


@kernel
def _update_waiting(w: Workspace, placed_at: int) -> None:
    tally, waiting = w.tally, w.moves.waiting
    if placed_at != NONE:
        tally.waiting_count -= 1
        waiting[placed_at] = waiting[tally.waiting_count]
    for at in range(tally.victim_count):
        if w.layout.host[w.moves.victims[at]] == NONE:
            waiting[tally.waiting_count] = w.moves.victims[at]
            tally.waiting_count += 1
