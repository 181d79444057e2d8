"""What every algorithm takes, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from app.embedding.network import Amounts, Indices, Network
from app.embedding.residual import Residual
from app.model.plan import Plan, Route
from app.model.quantity import to_nanoseconds, to_thousandths
from app.model.request import SliceRequest, VirtualLink, Vnf

UNPLACED = -1
NO_LATENCY_BOUND = 2**62


class Problem:
    """Requests as arrays. The VNFs of all slices are pooled and numbered, and so are the links."""

    def __init__(self, residual: Residual, requests: Sequence[SliceRequest]) -> None:
        self.residual = residual
        self.network = network = residual.network
        self.requests = requests
        self.vnfs = [vnf for request in requests for vnf in request.vnfs]
        self.links = [link for request in requests for link in request.links]

        self.first_vnf, self.first_link = [0], [0]
        self.slice_of: list[int] = []
        self.apart: list[list[int]] = []
        self.together: list[list[int]] = []
        ends, hops = [], []
        any_hops = max(network.node_count, 1)
        for number, request in enumerate(requests):
            index = {vnf.id: at for at, vnf in enumerate(request.vnfs, self.first_vnf[-1])}
            self.slice_of += [number] * len(index)
            self.apart += [[index[v] for v in group] for group in request.apart if len(group) > 1]
            self.together += [[index[v] for v in g] for g in request.together if len(g) > 1]
            ends += [(index[link.source], index[link.target]) for link in request.links]
            hops += [min(request.hop_limit(link) or any_hops, any_hops) for link in request.links]
            self.first_vnf.append(len(self.slice_of))
            self.first_link.append(len(ends))

        self.link_ends: Indices = np.array(ends, np.int32).reshape(-1, 2)
        self.link_hops: Indices = np.array(hops, np.int32)
        self.link_need: Amounts = np.array(
            [to_thousandths(k.bandwidth) for k in self.links], np.int64
        )
        self.link_latency_ns: Amounts = np.array([_latency_bound(k) for k in self.links], np.int64)

        self.demand: Amounts = np.zeros((len(self.vnfs), len(network.resources)), np.int64)
        # The nodes that each VNF may use, ascending, whatever their state; None means all.
        self.allowed: list[Indices | None] = []
        for at, vnf in enumerate(self.vnfs):
            allowed = allowed_nodes(network, vnf)
            for resource, amount in vnf.demand.items():
                if resource in network.resource_index:
                    self.demand[at, network.resource_index[resource]] = to_thousandths(amount)
                elif amount:
                    allowed = np.empty(0, np.int32)
            self.allowed.append(allowed)

    def vnfs_of(self, number: int) -> range:
        return range(self.first_vnf[number], self.first_vnf[number + 1])

    def links_of(self, number: int) -> range:
        return range(self.first_link[number], self.first_link[number + 1])


@dataclass
class Solution:
    """Under whole admission, each slice has all of its VNFs placed or none."""

    hosts: list[int]  # the node of each VNF, or UNPLACED
    # For each virtual link with both ends placed: the substrate links from source to target.
    paths: dict[int, list[int]] = field(default_factory=dict)
    # What the algorithm proved, if anything: no plan embeds more VNFs than this ...
    upper_bound: int | None = None
    # ... and no plan does better, counting VNFs by priority.
    proven_optimal: bool = False

    @property
    def embedded(self) -> int:
        return len(self.hosts) - self.hosts.count(UNPLACED)

    def plan(self, problem: Problem, number: int, algorithm: str) -> Plan:
        """Spell out the part for one slice. Saying why VNFs are unplaced is left to the caller."""
        network, hosts = problem.network, self.hosts
        placements = {
            problem.vnfs[vnf].id: network.node_ids[hosts[vnf]]
            for vnf in problem.vnfs_of(number)
            if hosts[vnf] != UNPLACED
        }
        routes = []
        for link in problem.links_of(number):
            source, target = problem.link_ends[link].tolist()
            if UNPLACED not in (hosts[source], hosts[target]):
                routes.append(
                    route_along(network, problem.links[link], hosts[source], self.paths[link])
                )
        return Plan(algorithm=algorithm, placements=placements, routes=routes)


def allowed_nodes(network: Network, vnf: Vnf) -> Indices | None:
    """The nodes that a VNF's `nodes` and `selector` leave it; None if it has neither."""
    if vnf.nodes is None:
        return network.matching(vnf.selector) if vnf.selector else None
    named = {network.node_index[name] for name in vnf.nodes if name in network.node_index}
    wanted = vnf.selector.items()
    return np.array(sorted(n for n in named if wanted <= network.labels[n].items()), np.int32)


def route_along(network: Network, link: VirtualLink, start: int, path: Sequence[int]) -> Route:
    nodes = [start]
    for hop in path:
        one, other = network.ends[hop].tolist()
        nodes.append(other if one == nodes[-1] else one)
    return Route(
        source=link.source,
        target=link.target,
        nodes=[network.node_ids[node] for node in nodes],
        links=[network.link_ids[hop] for hop in path],
        latency_ms=network.latency_ms(path),
    )


def _latency_bound(link: VirtualLink) -> int:
    return NO_LATENCY_BOUND if link.max_latency_ms is None else to_nanoseconds(link.max_latency_ms)
