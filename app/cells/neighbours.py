"""Picks a number of cells that lie together and have room."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from app.cells.cell_map import CellMap, may_use
from app.cells.geometry import distances_km
from app.embedding.residual import Residual
from app.model.patterns import VnfPattern
from app.model.quantity import to_thousandths
from app.model.radio import BLOCKS, least_ratio
from app.model.substrate import Node
from app.model.usage import Pool

# So many cells with room are compared for the centre, however large the network is.
_CENTRES_COMPARED = 32
_STRIDE = 7919  # a prime, so that successive turns start in different places


@dataclass
class Room:
    """What is free while cells are picked, for one request or for a batch."""

    residual: Residual
    turn: int = 0  # on a large network, it sets where the search for a centre starts
    promised: Counter[Pool] = field(default_factory=Counter)  # to the batch's earlier requests

    def left_after(self, node: Node, demand: Mapping[str, float]) -> float:
        """The share of its scarcest resource that would stay free; negative if it has no room."""
        if self.residual.state(("node", node.id)) != "up":
            return -1
        shares = (
            (self.residual.free(pool) - self.promised[pool] - amount)
            / max(self.residual.capacity(pool), 1)
            for pool, amount in _as_booked(node, demand)
        )
        return min(shares, default=1)

    def copies(self, node: Node, demand: Mapping[str, float]) -> int | None:
        """How many slices could each take this much there; None if that is nothing."""
        if self.residual.state(("node", node.id)) != "up":
            return 0
        amounts = _as_booked(node, demand)
        return min((self.residual.free(pool) // n for pool, n in amounts if n), default=None)

    def promise(self, node: Node, demand: Mapping[str, float]) -> None:
        self.promised.update(dict(_as_booked(node, demand)))


def _as_booked(node: Node, demand: Mapping[str, float]) -> Iterator[tuple[Pool, int]]:
    for resource, asked in demand.items():
        amount = to_thousandths(asked)
        if node.radio and resource == BLOCKS:
            amount = least_ratio(amount, node.radio.blocks) * node.radio.blocks * 10
        yield Pool("node", node.id, resource), amount


@dataclass(frozen=True)
class Neighbours:
    cell_map: CellMap
    vnf: VnfPattern
    demand_on: Callable[[Node], Mapping[str, float]]

    def pick(
        self, room: Room, kept: Sequence[Node | None], avoided: Collection[str]
    ) -> list[Node] | None:
        """Fill the gaps in `kept`, or return None if there are too few cells besides `avoided`.

        If too few have room, full ones make up the number, so that the solver says what is short.
        """
        held = [node for node in kept if node]
        centre = held[0] if held else self._centre(room, avoided)
        if centre is None:
            return None
        passed_over, wanted = {*avoided, *(node.id for node in held)}, len(kept) - len(held)
        roomy: list[Node] = []
        full: list[Node] = []
        for node in chain([centre], self.cell_map.nearest(centre)):
            if len(roomy) == wanted:
                break
            if node.id not in passed_over and may_use(self.vnf, node):
                passed_over.add(node.id)
                (roomy if self._left(room, node) >= 0 else full).append(node)
        if len(roomy) + len(full) < wanted:
            return None
        fillers = chain(roomy, full)
        picked = [node or next(fillers) for node in kept]
        for node in picked:
            room.promise(node, self.demand_on(node))
        return picked

    def _centre(self, room: Room, avoided: Collection[str]) -> Node | None:
        """The cell with the most room; or after a refusal, the farthest from its trouble."""
        usable, _ = self.cell_map.usable_by(self.vnf)
        start = room.turn * _STRIDE if len(usable) > _CENTRES_COMPARED else 0
        in_turn = (usable[(start + step) % len(usable)] for step in range(len(usable)))
        left = ((self._left(room, node), node) for node in in_turn if node.id not in avoided)
        compared = list(islice((pair for pair in left if pair[0] >= 0), _CENTRES_COMPARED))
        if not compared:
            return next((node for node in usable if node.id not in avoided), None)
        places = (self.cell_map.by_id[name].location for name in avoided)
        lats, lons = np.array([(at.lat, at.lon) for at in places if at]).reshape(-1, 2).T

        def clearance(node: Node) -> float:
            if node.location is None or not len(lats):
                return 0
            return float(distances_km(node.location.lat, node.location.lon, lats, lons).min())

        return max(compared, key=lambda pair: (clearance(pair[1]), pair[0]))[1]

    def _left(self, room: Room, node: Node) -> float:
        return room.left_after(node, self.demand_on(node))
