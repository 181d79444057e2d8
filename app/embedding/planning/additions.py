"""Capacity that could be added to a network, and the network that it would make."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from app.embedding.core.network import Amounts
from app.embedding.residual import Residual
from app.model.quantity import LARGEST_QUANTITY, to_thousandths
from app.model.radio import BLOCKS
from app.model.request import SliceRequest
from app.model.substrate import MOST_RESOURCES
from app.model.usage import Pool, Usage

# In thousandths, for a unit of each resource; `bandwidth` is that of links.
Prices = Mapping[str, int]
# Where blocks may be added: up to each carrier, beyond it, or also on nodes that have none.
Spectrum = Literal["existing", "more on cells", "anywhere"]

DEFAULT_PRICE = 1000
_LARGEST = to_thousandths(LARGEST_QUANTITY)


def cost_of(additions: Mapping[Pool, int], prices: Prices) -> int:
    """In millionths."""
    return sum(prices.get(pool.resource, DEFAULT_PRICE) * n for pool, n in additions.items())


def shortfall(residual: Residual, usage: Mapping[Pool, int]) -> Usage:
    return +Usage({pool: amount - residual.free(pool) for pool, amount in usage.items()})


def with_added(residual: Residual, additions: Mapping[Pool, int]) -> Residual:
    if not additions:
        return residual
    residual = with_resources(residual, (p.resource for p in additions if p.kind == "node"))
    network = residual.network
    on_nodes, on_links = np.zeros_like(network.capacity), np.zeros_like(network.bandwidth)
    for (kind, element, resource), amount in additions.items():
        if kind == "node":
            on_nodes[network.node_index[element], network.resource_index[resource]] = amount
        else:
            on_links[network.link_index[element]] = amount
    return _raised(residual, on_nodes, on_links)


def with_resources(residual: Residual, names: Iterable[str]) -> Residual:
    """With none of those that it lacks, as far as a substrate may have so many."""
    network = residual.network
    resources = list(dict.fromkeys([*network.resources, *names]))[:MOST_RESOURCES]
    if not (new := len(resources) - len(network.resources)):
        return residual
    capacity, free = (np.pad(a, ((0, 0), (0, new))) for a in (network.capacity, residual.node_free))
    wider = network.with_capacity(resources, capacity, network.bandwidth)
    return replace(residual, network=wider, node_free=free)


def with_all_added(
    residual: Residual, requests: Sequence[SliceRequest], spectrum: Spectrum = "existing"
) -> Residual:
    """With so much more on every node and link that the requests can lack nothing."""
    network, asked = residual.network, dict.fromkeys(residual.network.resources, 0)
    for vnf in (vnf for request in requests for vnf in request.vnfs):
        for resource in vnf.demand.keys() & asked.keys():
            asked[resource] += to_thousandths(vnf.demand[resource])
    totals = np.array([min(total, _LARGEST) for total in asked.values()], np.int64)
    on_nodes = np.minimum(totals, _LARGEST - network.capacity)
    if (column := network.resource_index.get(BLOCKS)) is not None:
        blocks, is_cell = on_nodes[:, column], network.carrier > 0
        if spectrum != "anywhere":
            blocks[[BLOCKS not in listed for listed in network.listed_resources]] = 0
        # A slice books less than a block and a percent more than each of its VNFs asks for.
        rounding = sum(len(request.vnfs) for request in requests) * (1000 + 10 * network.carrier)
        kept_back = 1000 * network.carrier - network.capacity[:, column]
        blocks[is_cell] = (kept_back if spectrum == "existing" else blocks + rounding)[is_cell]
    carried = sum(to_thousandths(link.bandwidth) for each in requests for link in each.links)
    on_links = np.minimum(min(carried, _LARGEST), _LARGEST - network.bandwidth)
    return _raised(residual, on_nodes, on_links)


def _raised(residual: Residual, on_nodes: Amounts, on_links: Amounts) -> Residual:
    network = residual.network
    return replace(
        residual,
        network=network.with_capacity(
            network.resources, network.capacity + on_nodes, network.bandwidth + on_links
        ),
        node_free=residual.node_free + on_nodes,
        link_free=residual.link_free + on_links,
    )
