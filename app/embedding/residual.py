"""What is free on a network at one moment."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from app.embedding.core.network import Amounts, Flags, Network
from app.model.substrate import ElementState, Substrate
from app.model.usage import Element, Pool


@dataclass(frozen=True, eq=False)
class Residual:
    """Shared between threads: copy an array before writing to it."""

    network: Network
    node_free: Amounts  # by node and resource
    link_free: Amounts
    states: Mapping[Element, ElementState]  # only what is not up
    node_open: Flags  # up, so it takes new VNFs
    link_open: Flags  # up, and so are both its ends, so it takes new routes
    node_draining: Flags
    link_draining: Flags  # it or one of its ends is draining, and none of the three is down

    @classmethod
    def of(cls, substrate: Substrate | Network) -> "Residual":
        """The residual of a network that is all up and has nothing booked."""
        network = substrate if isinstance(substrate, Network) else Network(substrate)
        node_open = np.ones(network.node_count, np.bool_)
        link_open = np.ones(len(network.link_ids), np.bool_)
        flags = node_open, link_open, ~node_open, ~link_open
        return cls(network, network.capacity, network.bandwidth, {}, *flags)

    def has(self, element: Element) -> bool:
        kind, name = element
        return name in (self.network.node_index if kind == "node" else self.network.link_index)

    def state(self, element: Element) -> ElementState:
        return self.states.get(element, "up")

    def capacity(self, pool: Pool) -> int:
        return self._read(self.network.capacity, self.network.bandwidth, pool)

    def free(self, pool: Pool) -> int:
        return self._read(self.node_free, self.link_free, pool)

    def used(self, pool: Pool) -> int:
        return self.capacity(pool) - self.free(pool)

    def with_nothing_booked(self) -> "Residual":
        return replace(self, node_free=self.network.capacity, link_free=self.network.bandwidth)

    def taking(self, usage: Mapping[Pool, int]) -> "Residual":
        return self._changing(usage, -1, self)

    def releasing(self, usage: Mapping[Pool, int]) -> "Residual":
        return self._changing(usage, 1, self)

    def with_used(self, used: Mapping[Pool, int]) -> "Residual":
        """Set how much of these pools is used. Each must exist on the network."""
        return self._changing(used, -1, self.with_nothing_booked())

    def _changing(self, amounts: Mapping[Pool, int], sign: int, base: "Residual") -> "Residual":
        """Each of these pools gets what is free of it in `base`, plus or minus its amount."""
        if not amounts:
            return self
        network = self.network
        node_free, link_free = self.node_free.copy(), self.link_free.copy()
        for (kind, element, resource), amount in amounts.items():
            if kind == "node":
                cell = network.node_index[element], network.resource_index[resource]
                node_free[cell] = base.node_free[cell] + sign * amount
            else:
                link = network.link_index[element]
                link_free[link] = base.link_free[link] + sign * amount
        return replace(self, node_free=node_free, link_free=link_free)

    def with_states(self, changes: Mapping[Element, ElementState]) -> "Residual":
        """Set these states, passing over elements that the network does not have."""
        if not changes:
            return self
        network = self.network
        states = {
            element: state
            for element, state in {**self.states, **changes}.items()
            if state != "up" and self.has(element)
        }
        node_open, link_open = _all_but(network, states)
        node_works, link_works = _all_but(network, [e for e in states if states[e] == "down"])
        draining = node_works & ~node_open, link_works & ~link_open
        return Residual(
            network, self.node_free, self.link_free, states, node_open, link_open, *draining
        )

    def _read(self, of_nodes: Amounts, of_links: Amounts, pool: Pool) -> int:
        network = self.network
        if pool.kind == "link":
            link = network.link_index.get(pool.element)
            return 0 if link is None else int(of_links[link])
        node = network.node_index.get(pool.element)
        resource = network.resource_index.get(pool.resource)
        return 0 if node is None or resource is None else int(of_nodes[node, resource])


def _all_but(network: Network, elements: Collection[Element]) -> tuple[Flags, Flags]:
    """The other nodes, and the other links between those."""
    nodes = ~network.flags([network.node_index[name] for kind, name in elements if kind == "node"])
    links = nodes[network.ends[:, 0]] & nodes[network.ends[:, 1]]
    links[[network.link_index[name] for kind, name in elements if kind == "link"]] = False
    return nodes, links
