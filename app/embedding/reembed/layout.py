"""A slice while it is being re-embedded: where each part was, and where it is now."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from app.embedding.network import Network
from app.embedding.problem import NO_LATENCY_BOUND, UNPLACED, allowed_nodes, route_along
from app.embedding.routing import ANY_HOPS, Need
from app.model.plan import Plan, Reason
from app.model.quantity import to_nanoseconds, to_thousandths
from app.model.request import SliceRequest, VirtualLink, Vnf

Path = tuple[int, ...]  # substrate links, from the source's host to the target's


@dataclass(eq=False, repr=False)
class Unit:
    """A VNF. Only the board sets `host`."""

    layout: "Layout"
    vnf: Vnf
    demand: dict[int, int]  # by resource, without the zeros
    size: float  # its demands as shares of the largest capacities, summed
    is_possible: bool  # false if it needs a resource that no node lists
    host: int = UNPLACED
    home: int = UNPLACED  # the node it had, if it may still be there; anywhere else is a move
    wires: list["Wire"] = field(default_factory=list)
    apart: list[list["Unit"]] = field(default_factory=list)
    together: list[list["Unit"]] = field(default_factory=list)
    misfortune: str = ""  # what took its place away, in words

    @property
    def is_placed(self) -> bool:
        return self.host != UNPLACED

    @property
    def is_home(self) -> bool:
        return self.host == self.home != UNPLACED

    @property
    def has_moved(self) -> bool:
        return UNPLACED not in (self.host, self.home) and self.host != self.home

    @cached_property
    def allowed(self) -> frozenset[int] | None:
        """The nodes that it may use, whatever their state; None means all."""
        if not self.is_possible:
            return frozenset()
        nodes = allowed_nodes(self.layout.network, self.vnf)
        return None if nodes is None else frozenset(nodes.tolist())

    def clashes(self, node: int) -> list["Unit"]:
        """The placed VNFs that `apart` and `together` would not let stay, were this on `node`."""
        near = [other for group in self.apart for other in group if other.host == node]
        far = [o for group in self.together for o in group if o.host not in (node, UNPLACED)]
        return [other for other in dict.fromkeys(near + far) if other is not self]


@dataclass(eq=False, repr=False)
class Wire:
    """A virtual link. Only the board sets `path`."""

    link: VirtualLink
    source: Unit
    target: Unit
    need: Need
    path: Path | None = None
    home_path: Path | None = None  # the path it had, if that may still join its ends' homes
    held: Path = ()  # links that it may go on using although they, or their ends, are draining

    @property
    def has_ends(self) -> bool:
        return self.source.host != UNPLACED and self.target.host != UNPLACED

    @property
    def is_loose(self) -> bool:
        return self.path is None and self.has_ends

    @property
    def carried(self) -> int:
        return self.need.bandwidth * len(self.path or ())

    @cached_property
    def must_span(self) -> bool:
        """Whether its ends are kept apart, so that it takes at least one hop."""
        return any(one is other for one in self.source.apart for other in self.target.apart)

    def other(self, end: Unit) -> Unit:
        return self.target if end is self.source else self.source


class Layout:
    """Starts with nothing placed."""

    def __init__(self, network: Network, request: SliceRequest) -> None:
        self.network, self.request = network, request
        self.units = units = {vnf.id: self._unit(vnf) for vnf in request.vnfs}
        self.wires = [
            Wire(link, units[link.source], units[link.target], self._need(link))
            for link in request.links
        ]
        for wire in self.wires:
            wire.source.wires.append(wire)
            wire.target.wires.append(wire)
        for group in ([units[name] for name in names] for names in request.apart):
            for unit in group:
                unit.apart.append(group)
        for group in ([units[name] for name in names] for names in request.together):
            for unit in group:
                unit.together.append(group)

    def placed(self) -> Iterator[Unit]:
        return (unit for unit in self.units.values() if unit.is_placed)

    def unplaced(self) -> list[Unit]:
        return [unit for unit in self.units.values() if not unit.is_placed]

    def loose_wires(self) -> list[Wire]:
        return [wire for wire in self.wires if wire.is_loose]

    def plan(self, algorithm: str, reasons: Mapping[str, Reason] | None = None) -> Plan:
        """No wire may be loose. Reasons for VNFs that are placed, or gone, are passed over."""
        network, reasons = self.network, reasons or {}
        return Plan(
            algorithm=algorithm,
            placements={unit.vnf.id: network.node_ids[unit.host] for unit in self.placed()},
            routes=[
                route_along(network, wire.link, wire.source.host, wire.path)
                for wire in self.wires
                if wire.path is not None
            ],
            unplaced=[reasons[unit.vnf.id] for unit in self.unplaced() if unit.vnf.id in reasons],
        )

    def _unit(self, vnf: Vnf) -> Unit:
        resources = self.network.resource_index
        wanted = [(name, amount) for name, amount in vnf.demand.items() if amount]
        demand = {resources[name]: to_thousandths(n) for name, n in wanted if name in resources}
        largest = self.network.largest_capacity.data
        size = sum(amount / (largest[resource] or 1) for resource, amount in demand.items())
        return Unit(self, vnf, demand, size, is_possible=len(demand) == len(wanted))

    def _need(self, link: VirtualLink) -> Need:
        bound = link.max_latency_ms
        return Need(
            to_thousandths(link.bandwidth),
            self.request.hop_limit(link) or ANY_HOPS,
            NO_LATENCY_BOUND if bound is None else to_nanoseconds(bound),
        )
