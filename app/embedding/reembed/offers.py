"""The nodes on offer to a loose VNF, and whom each would displace."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.embedding.network import Amounts
from app.embedding.problem import UNPLACED
from app.embedding.reembed.board import Board
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.paths import hops_from

_WORK_PER_NODE, _WORK_PER_GUEST = 20, 10
_BURDEN_PER_WIRE = 0.02


@dataclass(frozen=True)
class Freedom:
    """What may give way at one step of a search."""

    scope: Collection[Layout]
    settled: frozenset[Unit | Wire]
    moves: int
    room: Amounts | None  # on each link, were all wires in scope pushed off; None forbids pushing

    def may_evict(self, unit: Unit) -> bool:
        return unit.layout in self.scope and unit not in self.settled


class Offer(NamedTuple):
    """The smaller offer is the better one. All but the last two fields are estimates."""

    moves: int  # -1 for going home
    pushes: int
    burden: float  # how hard the evicted are to place again
    carried: int
    preference: float
    node: int
    displaced: list[Unit]  # for a group's sake or out of reach; who makes room is chosen later


def offers(board: Board, unit: Unit, freedom: Freedom, packs: bool) -> Iterator[Offer]:
    """Every node that could do, in no order, also those that take more moves than are left."""
    reaches = [
        _Reach.of(board, wire, unit, freedom) for wire in unit.wires if wire.other(unit).is_placed
    ]
    fixed = [reach.anyhow for reach in reaches if not freedom.may_evict(reach.neighbour)]
    nodes = usable_nodes(board, unit, min(fixed, key=len, default=None))
    board.work += _WORK_PER_NODE * len(nodes)
    outlets = _outlets(board)
    preferences = _leftovers(board, unit) if packs else [-outlet for outlet in outlets]
    outgoing = sum(wire.need.bandwidth for wire in unit.wires if wire.must_span)
    is_grouped = bool(unit.apart or unit.together)
    for node in nodes:
        displaced = unit.clashes(node) if is_grouped else []
        pushes, carried = int(outgoing > outlets[node]), 0
        for neighbour, bandwidth, freely, anyhow in reaches:
            if node in anyhow:
                pushes += node not in freely
                carried += bandwidth * freely.get(node, anyhow[node])
            elif neighbour not in displaced:
                displaced.append(neighbour)
        if not all(map(freedom.may_evict, displaced)):
            continue
        crowded_out = making_room(board, unit, node, freedom, displaced)
        if crowded_out is not None:
            evicted = displaced + crowded_out
            moves, burden = -(node == unit.home), 0.0
            for other in evicted:
                moves += other.is_home
                burden += other.size + _BURDEN_PER_WIRE * (1 + len(other.wires))
            yield Offer(moves, pushes, burden, carried, preferences[node], node, displaced)


def usable_nodes(board: Board, unit: Unit, among: Iterable[int] | None = None) -> list[int]:
    """The nodes that a VNF may be on, full or not."""
    allowed, is_open = unit.allowed, board.residual.node_open.data
    if among is None:
        among = range(board.network.node_count) if allowed is None else allowed
    return [
        node
        for node in among
        if node == unit.home or (is_open[node] and (allowed is None or node in allowed))
    ]


def making_room(
    board: Board, unit: Unit, node: int, freedom: Freedom, leaving: Collection[Unit] = ()
) -> list[Unit] | None:
    """A few guests whose leaving would let the VNF fit, or None if no choice of them would."""
    evicted: list[Unit] = []
    if not (lacking := board.lacks(node, unit.demand)):
        return evicted
    scope, settled = freedom.scope, freedom.settled
    guests = [g for g in board.guests[node] if g.layout in scope and g not in settled]
    board.work += _WORK_PER_GUEST * (1 + len(guests))
    for resource, missing in lacking:
        shares = {guest: guest.demand.get(resource, 0) for guest in guests}
        for guest in (*leaving, *evicted):
            missing -= shares.pop(guest, 0)
        if missing > sum(shares.values()):
            return None
        by_share = sorted(shares, key=shares.__getitem__)
        while missing > 0:  # the smallest that is enough, or else the largest
            enough = bisect_left(by_share, missing, key=shares.__getitem__)
            evicted.append(by_share.pop(min(enough, len(by_share) - 1)))
            missing -= shares[evicted[-1]]
    return evicted


class _Reach(NamedTuple):
    """The hops from a placed neighbour to each node: over free links, and by pushing."""

    neighbour: Unit
    bandwidth: int
    freely: dict[int, int]
    anyhow: dict[int, int]

    @classmethod
    def of(cls, board: Board, wire: Wire, unit: Unit, freedom: Freedom) -> "_Reach":
        neighbour = wire.other(unit)
        home = neighbour.host if unit.home == UNPLACED else unit.home
        freely = anyhow = hops_from(board, wire, neighbour.host, home)
        if freedom.room is not None and len(freely) < board.network.node_count:
            anyhow = hops_from(board, wire, neighbour.host, home, freedom.room)
        return cls(neighbour, wire.need.bandwidth, freely, anyhow)


def _leftovers(board: Board, unit: Unit) -> list[float]:
    """What each node has free of the resources that the VNF needs."""
    wanted = list(unit.demand)
    largest = np.maximum(board.network.largest_capacity[wanted], 1)
    leftovers: list[float] = (board.residual.node_free[:, wanted] / largest).sum(axis=1).tolist()
    return leftovers


def _outlets(board: Board) -> list[float]:
    """The free bandwidth around each node. It only ranks, so floats will do."""
    network, residual = board.network, board.residual
    free = np.repeat(residual.link_free * residual.link_open, 2)
    outlets: list[float] = np.bincount(network.ends.ravel(), free, network.node_count).tolist()
    return outlets
