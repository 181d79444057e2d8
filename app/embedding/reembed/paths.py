"""Routing on the board, where a wire may also use what it holds of draining nodes and links."""

from collections.abc import Sequence
from dataclasses import replace
from heapq import heappop, heappush

from app.embedding.network import UNKNOWN_LATENCY, Amounts
from app.embedding.problem import NO_LATENCY_BOUND
from app.embedding.reembed.board import Board
from app.embedding.reembed.layout import Path, Wire
from app.embedding.routing import ANY_HOPS, Router

# A link from which others must be pushed counts as at least this many hops.
_HOPS_PER_PUSH = 4
_WORK_PER_SEARCH = 100


def hops_from(
    board: Board, wire: Wire, origin: int, home: int, free: Amounts | None = None
) -> dict[int, int]:
    """The fewest hops to each node that the wire can reach, of which `home` may be draining."""
    hops: dict[int, int] = {}
    for count, layer in enumerate(
        _router(board, wire, (origin, home), free).layers([origin], wire.need)
    ):
        hops = dict.fromkeys(layer, count) | hops
        if len(hops) == board.network.node_count:
            break
    _count_work(board, len(hops))
    return hops


def free_path(board: Board, wire: Wire) -> Path | None:
    """The path that the wire had if it can have it again, or else a shortest one with room."""
    if can_go_home(board, wire):
        return wire.home_path
    return shortest_path(board, wire)


def can_go_home(board: Board, wire: Wire) -> bool:
    return (
        wire.home_path is not None
        and wire.source.is_home
        and wire.target.is_home
        and board.carries(wire.home_path, wire.need.bandwidth)
    )


def shortest_path(board: Board, wire: Wire) -> Path | None:
    ends = wire.source.host, wire.target.host
    if ends[0] == ends[1]:
        return ()
    path = _router(board, wire, ends).path(*ends, wire.need)
    is_near = wire.need.hops == 1 or (path is not None and len(path) == 1)
    _count_work(board, 1 if is_near else board.network.node_count // 2)
    return None if path is None else tuple(path)


def pushing_path(board: Board, wire: Wire, room: Amounts) -> Path | None:
    """A path within `room` that pushes little off its links. Dijkstra, with bounds as labels."""
    start, end = wire.source.host, wire.target.host
    router = _router(board, wire, (start, end), room)
    bandwidth, most_hops, bound = wire.need
    hop = int(most_hops != ANY_HOPS)
    waiting: list[tuple[float, int, int, int, Path]] = [(0, 0, 0, start, ())]
    reached: dict[int, list[tuple[int, int]]] = {}
    while waiting:
        cost, hops, latency, node, path = heappop(waiting)
        if node == end:
            return path
        labels = reached.setdefault(node, [])
        if hops == most_hops or any(h <= hops and ns <= latency for h, ns in labels):
            continue
        labels.append((hops, latency))
        board.work += 5 * len(router.arcs[node])
        for onward, link in router.arcs[node]:
            delay = 0 if bound == NO_LATENCY_BOUND else router.latency_ns[link]
            if router.free[link] >= bandwidth and UNKNOWN_LATENCY != delay <= bound - latency:
                missing = bandwidth - max(board.link_free[link], 0)
                price = 1 + (_HOPS_PER_PUSH * (1 + missing / bandwidth) if missing > 0 else 0)
                heappush(
                    waiting, (cost + price, hops + hop, latency + delay, onward, (*path, link))
                )
    return None


def _router(board: Board, wire: Wire, ends: Sequence[int], free: Amounts | None = None) -> Router:
    residual = board.residual if free is None else replace(board.residual, link_free=free)
    if board.has_draining:
        link_open = residual.link_open.copy()
        link_open[[*wire.held, *_ways_out(board, ends)]] = True
        residual = replace(residual, link_open=link_open)
    return Router(residual)


def _ways_out(board: Board, ends: Sequence[int]) -> list[int]:
    """A VNF that stays on a draining node must still be reachable."""
    network, residual = board.network, board.residual
    return [
        link
        for end in board.draining_nodes.intersection(ends)
        for neighbour, link in network.arcs[end]
        if (residual.node_open[neighbour] or neighbour in ends)
        and residual.state(("link", network.link_ids[link])) == "up"
    ]


def _count_work(board: Board, nodes: int) -> None:
    network = board.network
    board.work += _WORK_PER_SEARCH + nodes * (1 + len(network.arc_link) // network.node_count)
