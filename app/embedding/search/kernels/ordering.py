"""The order in which to place the VNFs of a slice: always the one most tied down."""

from app.embedding.problem import NO_LATENCY_BOUND
from app.embedding.search.kernels.basics import length, span, uniform
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.rules import domain_size
from app.embedding.search.kernels.workspace import NONE, Workspace

_WINDOW = 128  # VNFs compared for each place in the order, which keeps huge slices linear
_TOGETHER_PULL = 20.0
_PINNED_PULL = 6.0


@kernel
def put_in_order(w: Workspace, count: int, noise: float) -> None:
    """Sort the first `count` items of `growth.order`."""
    growth = w.growth
    for at in range(count):
        vnf = growth.order[at]
        growth.position[vnf], growth.pull[vnf] = at, _own_pull(w, vnf) + noise * uniform(w)
    window_end = min(count, _WINDOW)
    for at in range(count):
        window_end = max(window_end, at + 1)
        first = max(at, window_end - _WINDOW)
        chosen = first
        for other in range(first, window_end):
            if growth.pull[growth.order[other]] > growth.pull[growth.order[chosen]]:
                chosen = other
        w.tally.work += 8 + (window_end - first) // 2
        _swap(w, at, chosen)
        window_end = _pull_peers(w, growth.order[at], window_end)
        growth.position[growth.order[at]] = NONE


@kernel
def _own_pull(w: Workspace, vnf: int) -> float:
    batch = w.batch
    pull = 0.0
    if batch.domain_of[vnf] != NONE:
        pull = _PINNED_PULL / max(domain_size(w, vnf), 1) ** 0.5
    for at in span(batch.links_of, vnf):
        share = 0.1 if w.layout.host[batch.peer[at]] == NONE else 1.0
        pull += share * _link_pull(w, batch.links_of.items[at])
    w.tally.work += 4 + 2 * length(batch.links_of, vnf)
    return pull


@kernel
def _link_pull(w: Workspace, virtual: int) -> float:
    pull: float = 0.1 + 2.0 / w.batch.hops[virtual]
    pull += min(w.batch.need[virtual] * w.units.link, 3.0)
    return pull if w.batch.latency[virtual] == NO_LATENCY_BOUND else pull + 1.0


@kernel
def _pull_peers(w: Workspace, vnf: int, window_end: int) -> int:
    batch = w.batch
    for at in span(batch.links_of, vnf):
        window_end = _pull(w, batch.peer[at], _link_pull(w, batch.links_of.items[at]), window_end)
    for at in span(batch.together_groups_of, vnf):
        for member in span(batch.together_members, batch.together_groups_of.items[at]):
            window_end = _pull(w, batch.together_members.items[member], _TOGETHER_PULL, window_end)
    return window_end


@kernel
def _pull(w: Workspace, vnf: int, strength: float, window_end: int) -> int:
    position = w.growth.position[vnf]
    w.growth.pull[vnf] += strength
    w.tally.work += 2
    if position < window_end:
        return window_end
    _swap(w, position, window_end)
    return window_end + 1


@kernel
def _swap(w: Workspace, one: int, other: int) -> None:
    order, position = w.growth.order, w.growth.position
    order[one], order[other] = order[other], order[one]
    position[order[one]], position[order[other]] = one, other
