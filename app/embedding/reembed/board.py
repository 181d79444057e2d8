"""The network with slices laid out on it. Every change can be undone."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from app.embedding.problem import UNPLACED
from app.embedding.reembed.layout import Path, Unit, Wire
from app.embedding.residual import Residual
from app.model.usage import Usage

Change = tuple[Unit, int] | tuple[Wire, Path | None]


class Board:
    """It keeps count and checks nothing: a node or link can be overfull until someone leaves."""

    def __init__(self, vacant: Residual) -> None:
        self.network = network = vacant.network
        self.vacant = vacant
        # Unlike any other residual this one changes, so `snapshot` is what to hand out.
        self.residual = _copy(vacant)
        self._node_free = self.residual.node_free.data
        self.link_free = self.residual.link_free.data
        # Dictionaries serve as sets, so that a run repeats its order.
        self.guests: defaultdict[int, dict[Unit, None]] = defaultdict(dict)
        self.riders: defaultdict[int, dict[Wire, None]] = defaultdict(dict)
        self.carried = 0  # bandwidth times hops, over all wires
        self.work = 0  # about one for each arc or node that a search has looked at
        draining = [element for element, state in vacant.states.items() if state == "draining"]
        self.draining_nodes = {network.node_index[n] for kind, n in draining if kind == "node"}
        self.draining_links = {network.link_index[n] for kind, n in draining if kind == "link"}
        self.has_draining = bool(draining)
        self._trail: list[Change] = []

    def snapshot(self) -> Residual:
        return _copy(self.residual)

    def block(self, usage: Usage) -> None:
        """Take room for good, on behalf of something that is not on the board."""
        network = self.network
        for (kind, element, resource), amount in usage.items():
            if kind == "node":
                cell = network.node_index[element], network.resource_index[resource]
                self._node_free[cell] -= amount
            else:
                self.link_free[network.link_index[element]] -= amount

    def lacks(self, node: int, demand: Mapping[int, int]) -> list[tuple[int, int]]:
        """The resources of which the node has too little, each with the amount missing."""
        free = self._node_free
        return [(r, n - free[node, r]) for r, n in demand.items() if n > free[node, r]]

    def carries(self, path: Path, bandwidth: int) -> bool:
        return not bandwidth or all(self.link_free[link] >= bandwidth for link in path)

    def put(self, unit: Unit, node: int) -> None:
        self._trail.append((unit, unit.host))
        self._set_host(unit, node)

    def lay(self, wire: Wire, path: Path | None) -> None:
        self._trail.append((wire, wire.path))
        self._set_path(wire, path)

    def lift(self, unit: Unit) -> None:
        """Take a VNF off its node, and its wires off their links."""
        for wire in unit.wires:
            if wire.path is not None:
                self.lay(wire, None)
        self.put(unit, UNPLACED)

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            match self._trail.pop():
                case Unit() as unit, int(node):
                    self._set_host(unit, node)
                case Wire() as wire, path:
                    self._set_path(wire, path)

    def changes_since(self, mark: int) -> list[Change]:
        parts = dict.fromkeys(part for part, _ in self._trail[mark:])
        return [(p, p.host) if isinstance(p, Unit) else (p, p.path) for p in parts]

    def redo(self, changes: Iterable[Change]) -> None:
        for change in changes:
            match change:
                case Unit() as unit, int(node):
                    self.put(unit, node)
                case Wire() as wire, path:
                    self.lay(wire, path)

    def _set_host(self, unit: Unit, node: int) -> None:
        if unit.host != UNPLACED:
            del self.guests[unit.host][unit]
            for resource, amount in unit.demand.items():
                self._node_free[unit.host, resource] += amount
        unit.host = node
        if node != UNPLACED:
            self.guests[node][unit] = None
            for resource, amount in unit.demand.items():
                self._node_free[node, resource] -= amount

    def _set_path(self, wire: Wire, path: Path | None) -> None:
        bandwidth = wire.need.bandwidth
        self.carried -= wire.carried
        for link in wire.path or ():
            del self.riders[link][wire]
            self.link_free[link] += bandwidth
        wire.path = path
        self.carried += wire.carried
        for link in path or ():
            self.riders[link][wire] = None
            self.link_free[link] -= bandwidth


def _copy(residual: Residual) -> Residual:
    return replace(
        residual, node_free=residual.node_free.copy(), link_free=residual.link_free.copy()
    )
