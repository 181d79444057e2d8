"""A topology as arrays. Nodes, links and resources are numbered in document order."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.model.quantity import from_nanoseconds, to_nanoseconds, to_thousandths
from app.model.selector import NoneOf, Selector, values_of
from app.model.substrate import Substrate

Indices = NDArray[np.int64]
Amounts = NDArray[np.int64]
Flags = NDArray[np.bool_]

UNKNOWN_LATENCY = -1
_MOST_SCARCITY = 4.0


class Network:
    """Built once for each topology and shared by all threads, so never write to its arrays.

    Amounts are thousandths, up to 10^15: a sum of more than 9,000 of them can overflow.
    """

    def __init__(self, substrate: Substrate) -> None:
        nodes, links = substrate.nodes, substrate.links
        self.node_ids = [node.id for node in nodes]
        self.link_ids = substrate.link_ids()
        self.resources = list(dict.fromkeys(name for node in nodes for name in node.capacity))
        self.node_index = {name: index for index, name in enumerate(self.node_ids)}
        self.link_index = {name: index for index, name in enumerate(self.link_ids)}
        self.resource_index = {name: index for index, name in enumerate(self.resources)}
        self.labels = [node.labels for node in nodes]
        self.listed_resources = [tuple(node.capacity) for node in nodes]

        self.capacity: Amounts = np.zeros((len(nodes), len(self.resources)), np.int64)
        for index, node in enumerate(nodes):
            for resource, amount in node.capacity.items():
                self.capacity[index, self.resource_index[resource]] = to_thousandths(amount)
        self.largest_capacity: Amounts = self.capacity.max(axis=0, initial=0)

        self.transit: Flags = np.array([node.transit for node in nodes], np.bool_)
        self.carrier: Indices = np.array(
            [n.radio.blocks if n.radio else 0 for n in nodes], np.int64
        )
        self.has_dead_ends, self.has_cells = not self.transit.all(), bool(self.carrier.any())
        # What solvers work out from the topology alone.
        self.memo: dict[str, Any] = {}

        ends = [(self.node_index[link.source], self.node_index[link.target]) for link in links]
        self.ends: Indices = np.array(ends, np.int64).reshape(-1, 2)
        self.bandwidth: Amounts = np.array([to_thousandths(k.bandwidth) for k in links], np.int64)
        self.widest_link = int(self.bandwidth.max(initial=1))
        self.links_by_risk: dict[str, list[int]] = {}
        for index, link in enumerate(links):
            for risk in dict.fromkeys(link.risks):
                self.links_by_risk.setdefault(risk, []).append(index)
        self.risk_ids = list(self.links_by_risk)
        numbers = {risk: number for number, risk in enumerate(self.risk_ids)}
        self.risks = [tuple({numbers[risk]: 0 for risk in link.risks}) for link in links]
        self.latency_ns: Amounts = np.array(
            [
                UNKNOWN_LATENCY if k.latency_ms is None else to_nanoseconds(k.latency_ms)
                for k in links
            ],
            np.int64,
        )
        measured = self.latency_ns[self.latency_ns > 0]
        self.median_latency_ns = int(np.median(measured)) if len(measured) else 0

        # Node n's arcs are first_arc[n]:first_arc[n + 1], in the document order of their links.
        tails = self.ends.ravel()
        arcs = np.argsort(tails, kind="stable")
        self.first_arc: Indices = np.searchsorted(tails[arcs], np.arange(len(nodes) + 1))
        self.arc_link: Indices = arcs // 2
        self.arc_tail: Indices = tails[arcs]
        self.arc_head: Indices = tails[arcs ^ 1]

    def with_capacity(
        self, resources: list[str], capacity: Amounts, bandwidth: Amounts
    ) -> "Network":
        """The same graph, as it would be after an upgrade."""
        other = copy(self)
        other.resources, other.capacity, other.bandwidth = resources, capacity, bandwidth
        other.resource_index = {name: index for index, name in enumerate(resources)}
        other.largest_capacity = capacity.max(axis=0, initial=0)
        other.widest_link, other.memo = int(bandwidth.max(initial=1)), {}
        vars(other).pop("scarcity", None)
        return other

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @cached_property
    def arcs(self) -> list[list[tuple[int, int]]]:
        """Each node's (neighbour, link) pairs, for searches written in plain Python."""
        pairs = list(zip(self.arc_head.tolist(), self.arc_link.tolist(), strict=True))
        first = self.first_arc.tolist()
        return [pairs[first[node] : first[node + 1]] for node in range(self.node_count)]

    @cached_property
    def scarcity(self) -> NDArray[np.float64]:
        """By node and resource: links for each unit of capacity, where 1 is the average.

        A small node with many links is soon full, and few others can stand in for it.
        """
        degree = np.diff(self.first_arc)[:, None] * (self.capacity > 0)
        average = degree.sum(axis=0) / np.maximum(self.capacity.sum(axis=0, dtype=float), 1)
        relative = degree / np.maximum(self.capacity, 1) / np.where(average, average, 1)
        return np.minimum(relative, _MOST_SCARCITY)

    def flags(self, nodes: Indices | Sequence[int]) -> Flags:
        flags = np.zeros(self.node_count, np.bool_)
        flags[nodes] = True
        return flags

    def nodes_along(self, start: int, path: Sequence[int]) -> list[int]:
        nodes, ends = [start], self.ends.data
        for link in path:
            nodes.append(ends[link, 0] + ends[link, 1] - nodes[-1])
        return nodes

    def latency_ms(self, path: Sequence[int]) -> float | None:
        """Along these links; None if that of any is unknown."""
        latencies = list(map(self.latency_ns.item, path))
        return None if UNKNOWN_LATENCY in latencies else from_nanoseconds(sum(latencies))

    def matching(self, selector: Selector) -> Indices:
        """The nodes whose labels suit the selector, in ascending order."""
        suits = np.ones(self.node_count, np.bool_)
        for label, condition in selector.items():
            has_value = np.zeros_like(suits)
            for value in values_of(condition):
                has_value[self._by_label.get((label, value), [])] = True
            suits &= ~has_value if isinstance(condition, NoneOf) else has_value
        return np.flatnonzero(suits)

    @cached_property
    def _by_label(self) -> dict[tuple[str, str], Indices]:
        nodes: dict[tuple[str, str], list[int]] = {}
        for node, labels in enumerate(self.labels):
            for pair in labels.items():
                nodes.setdefault(pair, []).append(node)
        return {pair: np.array(found, np.int64) for pair, found in nodes.items()}
