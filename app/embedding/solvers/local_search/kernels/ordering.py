"""The order in which to place the VNFs of a slice: the most constrained first."""

from app.embedding.core.routing import NO_LATENCY_BOUND
from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import length, span, uniform
from app.embedding.solvers.local_search.kernels.rules import domain_size
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace

_WINDOW = 128  # VNFs compared for each place in the order, which keeps huge slices linear
_TOGETHER_TIGHTNESS = 20.0
_PINNED_TIGHTNESS = 6.0
# Outwards from the pinned VNFs, so that a CU is placed only once its DUs are; but not always.
_DEPTH_TIGHTNESS, _NOISE_TO_IGNORE_DEPTH = 1e6, 4.0


@kernel
def put_in_order(w: Workspace, count: int, noise: float) -> None:
    """Sort the first `count` items of `stack.order`, which come shallowest first."""
    stack = w.stack
    if count > _WINDOW and w.batch.is_anchored[w.batch.slice_of[stack.order[0]]]:
        return
    per_depth = _DEPTH_TIGHTNESS if noise < _NOISE_TO_IGNORE_DEPTH else 0.0
    for at in range(count):
        vnf = stack.order[at]
        tightness = _own_tightness(w, vnf) - per_depth * w.batch.depth[vnf]
        stack.position[vnf], stack.tightness[vnf] = at, tightness + noise * uniform(w)
    window_end = min(count, _WINDOW)
    for at in range(count):
        window_end = max(window_end, at + 1)
        first = max(at, window_end - _WINDOW)
        chosen = first
        for other in range(first, window_end):
            if stack.tightness[stack.order[other]] > stack.tightness[stack.order[chosen]]:
                chosen = other
        w.state.steps += 8 + (window_end - first) // 2
        _swap(w, at, chosen)
        window_end = _tighten_peers(w, stack.order[at], window_end)
        stack.position[stack.order[at]] = NONE


@kernel
def _own_tightness(w: Workspace, vnf: int) -> float:
    batch = w.batch
    tightness = 0.0
    if batch.domain_of[vnf] != NONE:
        tightness = _PINNED_TIGHTNESS / max(domain_size(w, vnf), 1) ** 0.5
    for at in span(batch.links_of, vnf):
        share = 0.1 if w.current.host[batch.peer[at]] == NONE else 1.0
        tightness += share * _link_tightness(w, batch.links_of.items[at])
    w.state.steps += 4 + 2 * length(batch.links_of, vnf)
    return tightness


@kernel
def _link_tightness(w: Workspace, virtual: int) -> float:
    tightness: float = 0.1 + 2.0 / w.batch.hops[virtual]
    tightness += min(w.batch.weight[virtual], 3.0)
    return tightness if w.batch.latency[virtual] == NO_LATENCY_BOUND else tightness + 1.0


@kernel
def _tighten_peers(w: Workspace, vnf: int, window_end: int) -> int:
    batch = w.batch
    for at in span(batch.links_of, vnf):
        window_end = _tighten(
            w, batch.peer[at], _link_tightness(w, batch.links_of.items[at]), window_end
        )
    for at in span(batch.together.of_member, vnf):
        for member in span(batch.together.members, batch.together.of_member.items[at]):
            window_end = _tighten(
                w, batch.together.members.items[member], _TOGETHER_TIGHTNESS, window_end
            )
    return window_end


@kernel
def _tighten(w: Workspace, vnf: int, strength: float, window_end: int) -> int:
    position = w.stack.position[vnf]
    w.stack.tightness[vnf] += strength
    w.state.steps += 2
    if position < window_end:
        return window_end
    _swap(w, position, window_end)
    return window_end + 1


@kernel
def _swap(w: Workspace, one: int, other: int) -> None:
    order, position = w.stack.order, w.stack.position
    order[one], order[other] = order[other], order[one]
    position[order[one]], position[order[other]] = one, other
