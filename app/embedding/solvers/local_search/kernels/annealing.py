"""Simulated annealing with ejection: a move puts a VNF on a node, and ejects its obstacles."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import (
    any_neighbour,
    any_of,
    below,
    length,
    tolerance,
    uniform,
)
from app.embedding.solvers.local_search.kernels.checkpoints import (
    extra_cost,
    is_within_limits,
    keep,
    undo,
)
from app.embedding.solvers.local_search.kernels.ejection import (
    count_loss,
    eject,
    forget_ejections,
    is_acceptable,
    list_ejections,
    net_loss,
)
from app.embedding.solvers.local_search.kernels.occupancy import put, route, unplace
from app.embedding.solvers.local_search.kernels.pacing import is_over
from app.embedding.solvers.local_search.kernels.recreate import place_alone
from app.embedding.solvers.local_search.kernels.rules import (
    can_host,
    domain_node,
    domain_size,
    is_allowed,
)
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace

_LONGEST_WALK = 4
_FEW_NODES = 8


@kernel
def anneal(w: Workspace) -> None:
    state, lists = w.state, w.lists
    movable = _list_movable(w)
    state.route_seed = state.nearby_count = 0
    while movable and not is_over(w):
        state.steps += 12
        if uniform(w) * movable < min(movable / 2, w.stage.waiting_bias * state.waiting_count):
            at = below(w, state.waiting_count)
            vnf = lists.waiting[at]
            lists.weight[vnf] += w.stage.weight_gain
        else:
            at, vnf = NONE, lists.movable[below(w, movable)]
            if w.current.host[vnf] == NONE:
                continue
            lists.weight[vnf] -= w.stage.weight_decay * (lists.weight[vnf] - w.batch.worth[vnf])
        node = _propose(w, vnf)
        if node == NONE or node == w.current.host[vnf] or not is_allowed(w, vnf, node):
            continue
        if _move(w, vnf, node):
            _update_waiting(w, at)
        forget_ejections(w)


@kernel
def _list_movable(w: Workspace) -> int:
    state, lists, count = w.state, w.lists, 0
    state.waiting_count = 0
    for vnf in range(len(w.current.host)):
        if lists.wanted[w.batch.slice_of[vnf]] and domain_size(w, vnf):
            lists.movable[count], lists.weight[vnf] = vnf, float(w.batch.worth[vnf])
            count += 1
            if w.current.host[vnf] == NONE:
                lists.waiting[state.waiting_count] = vnf
                state.waiting_count += 1
    return count


@kernel
def _propose(w: Workspace, vnf: int) -> int:
    """Mostly a node on or near the host of a peer."""
    batch, size = w.batch, domain_size(w, vnf)
    if w.home.host[vnf] not in (NONE, w.current.host[vnf]) and uniform(w) < 0.3:
        home: int = w.home.host[vnf]
        return home
    if length(batch.together.of_member, vnf) and uniform(w) < 0.7:
        group = batch.together.of_member.items[any_of(w, batch.together.of_member, vnf)]
        if w.occupancy.group_placed[group]:
            host: int = w.occupancy.group_host[group]
            return host
    if size > _FEW_NODES and length(batch.links_of, vnf) and uniform(w) < 0.97:
        for _ in range(3):
            at = any_of(w, batch.links_of, vnf)
            node: int = w.current.host[batch.peer[at]]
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
    """Most moves are refused by counting whom they would eject, before anything is changed."""
    state = w.state
    state.loss = -w.lists.weight[vnf] if w.current.host[vnf] == NONE else 0.0
    state.lesser_loss, allowance = 0.0, tolerance(w)
    # A move may eject one VNF more than it can afford, in the hope of finding it another host.
    has_credit = w.current.host[vnf] == NONE or uniform(w) < w.stage.chain_share
    credit = w.lists.weight[vnf] if has_credit else 0.0
    if not list_ejections(w, vnf, node, allowance + credit):
        return False
    unplace(w, vnf)
    for at in range(state.ejected_count):
        unplace(w, w.lists.ejected[at])
    fits = can_host(w, vnf, node)  # whole percents do not add up as the ejections assumed
    if fits:
        put(w, vnf, node)
    if fits and _route_or_eject(w, vnf, allowance + credit):
        if credit:
            _place_ejected(w, vnf)
        is_good = state.loss < -0.5 or net_loss(w) + extra_cost(w) / w.stage.vnf_worth <= allowance
        if is_good and is_within_limits(w):
            keep(w)
            state.most_placed = max(state.most_placed, state.placed)
            return True
    undo(w)
    return False


@kernel
def _place_ejected(w: Workspace, newcomer: int) -> None:
    for at in range(w.state.ejected_count):
        other = w.lists.ejected[at]
        if place_alone(w, other, w.stage.noise):
            count_loss(w, other, newcomer, -1.0)


@kernel
def _route_or_eject(w: Workspace, vnf: int, allowance: float) -> bool:
    batch = w.batch
    count = length(batch.links_of, vnf)
    start = below(w, count)
    for step in range(start, start + count):
        at = batch.links_of.first[vnf] + (step if step < count else step - count)
        peer = batch.peer[at]
        if w.current.host[peer] != NONE and not route(w, batch.links_of.items[at]):
            eject(w, peer, vnf)
            if not is_acceptable(w, allowance):
                return False
            unplace(w, peer)
    return True


@kernel
def _update_waiting(w: Workspace, placed_at: int) -> None:
    state, waiting = w.state, w.lists.waiting
    if placed_at != NONE:
        state.waiting_count -= 1
        waiting[placed_at] = waiting[state.waiting_count]
    for at in range(state.ejected_count):
        if w.current.host[w.lists.ejected[at]] == NONE:
            waiting[state.waiting_count] = w.lists.ejected[at]
            state.waiting_count += 1
