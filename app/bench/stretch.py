"""Stretch: the latency that traffic takes, over the least that the network could give it."""

from collections.abc import Iterable

import networkx as nx

from app.model.request import Vnf
from app.model.selector import matches
from app.model.substrate import Substrate
from app.model.traffic import Traffic
from app.model.usage import Booking


class Stretch:
    def __init__(self, substrate: Substrate) -> None:
        self._nodes = substrate.nodes
        self._graph: nx.MultiGraph[str] = nx.MultiGraph()
        self._graph.add_nodes_from(node.id for node in substrate.nodes)
        self._graph.add_weighted_edges_from(
            (k.source, k.target, k.latency_ms) for k in substrate.links if k.latency_ms is not None
        )
        self._least: dict[str, dict[str, float]] = {}

    def of(self, bookings: Iterable[Booking]) -> float | None:
        """Each flow, against the way to the nearest node that its far end may use; in sum.

        None if that sum is nothing, as where no VNF is pinned.
        """
        taken = least = 0.0
        for booking in bookings:
            request, plan = booking.request, booking.plan
            latencies = [route.latency_ms for route in plan.routes if route.latency_ms is not None]
            if len(latencies) < len(request.links):
                continue
            vnfs = {vnf.id: vnf for vnf in request.vnfs}
            for flow in Traffic(request).totals(latencies):
                taken += flow.total
                least += self._latency_to(vnfs[flow.target])[plan.placements[flow.source]]
        return round(taken / least, 3) if least else None

    def _latency_to(self, vnf: Vnf) -> dict[str, float]:
        key = vnf.model_dump_json(include={"nodes", "selector"})
        if key not in self._least:
            named = [node for node in self._nodes if vnf.nodes is None or node.id in vnf.nodes]
            hosts = {node.id for node in named if matches(vnf.selector, node.labels)}
            self._least[key] = nx.multi_source_dijkstra_path_length(self._graph, hosts)
        return self._least[key]
