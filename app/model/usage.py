"""What a plan takes from the substrate, in integer thousandths."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from app.model.plan import Plan, Route
from app.model.quantity import to_thousandths
from app.model.radio import BLOCKS
from app.model.request import SliceRequest, VirtualLink

Kind = Literal["node", "link"]
Element = tuple[Kind, str]


class Pool(NamedTuple):
    """One resource of one node, or the bandwidth of one link."""

    kind: Kind
    element: str
    resource: str = "bandwidth"

    def __str__(self) -> str:
        return f"{self.resource} of {self.kind} '{self.element}'"


Usage = Counter[Pool]


@dataclass(frozen=True)
class Booking:
    """A request with its plan."""

    request: SliceRequest
    plan: Plan
    # The VNFs that a failure took from the plan. Those that partial admission left out are not.
    lost: frozenset[str] = frozenset()

    @property
    def owed(self) -> frozenset[str]:
        """The VNFs that the slice was admitted with, and that repair tries to keep placed."""
        return self.lost.union(self.plan.placements)

    def routed_links(self) -> Iterator[tuple[VirtualLink, Route]]:
        hosts = self.plan.placements
        links = (
            link for link in self.request.links if link.source in hosts and link.target in hosts
        )
        return zip(links, self.plan.routes, strict=True)

    def routes_by_link(self) -> dict[int, Route]:
        """By position in the request's links."""
        hosts, links = self.plan.placements, enumerate(self.request.links)
        routed = (at for at, link in links if link.source in hosts and link.target in hosts)
        return dict(zip(routed, self.plan.routes, strict=True))

    def usage(self) -> Usage:
        # Summed under plain keys first, since a `Pool` is slow to make and most links recur.
        on_nodes: defaultdict[tuple[str, str], int] = defaultdict(int)
        on_links: defaultdict[str, int] = defaultdict(int)
        hosts = self.plan.placements
        for vnf in self.request.vnfs:
            if (host := hosts.get(vnf.id)) is not None:
                for resource, amount in vnf.demand.items():
                    if amount:
                        on_nodes[host, resource] += to_thousandths(amount)
        for cell, share in self.plan.radio.items():
            on_nodes[cell, BLOCKS] = to_thousandths(share.booked)
        for link, route in self.routed_links():
            if bandwidth := to_thousandths(link.bandwidth):
                for hop in route.links + route.backup.links if route.backup else route.links:
                    on_links[hop] += bandwidth
        return Usage(
            {Pool("node", *key): amount for key, amount in on_nodes.items()}
            | {Pool("link", hop): amount for hop, amount in on_links.items()}
        )

    def elements(self) -> set[Element]:
        """Every node and link that the plan depends on, also where it takes nothing."""
        elements: set[Element] = {("node", host) for host in self.plan.placements.values()}
        paths = [path for route in self.plan.routes for path in route.paths()]
        elements.update([("node", node) for path in paths for node in path.nodes])
        elements.update([("link", link) for path in paths for link in path.links])
        return elements

    def unprotected(self) -> list[VirtualLink]:
        """The protected links that have a path, and no backup."""
        return [
            link
            for link, route in self.routed_links()
            if link.protected and route.links and route.backup is None
        ]


def total_of(bookings: Iterable[Booking]) -> Usage:
    usage = Usage()
    for each in bookings:
        usage.update(each.usage())
    return usage


def bandwidth_in(usage: Usage) -> int:
    return sum(amount for pool, amount in usage.items() if pool.kind == "link")
