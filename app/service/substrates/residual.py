"""Reports what is free on a substrate."""

import numpy as np

from app.embedding.core.network import Amounts, Flags
from app.embedding.residual import Residual
from app.model.base import did_you_mean, now
from app.model.errors import InvalidInput
from app.model.quantity import from_thousandths
from app.model.queries import ResidualFilter
from app.model.reports import LinkResidual, NodeResidual, ResidualReport, Total, Totals
from app.model.substrate import ElementState
from app.model.usage import Kind
from app.model.window import CLOCK_SKEW, Window
from app.service.context import Context
from app.service.substrates import usage


def report(context: Context, substrate: str, wanted: ResidualFilter) -> ResidualReport:
    """Filters on nodes also narrow the links, to those that end on a listed node."""
    if wanted.at and wanted.at < now():
        revision, residual = usage.past_residual(context, substrate, wanted.at)
    else:
        revision, calendar = context.cache.current(context.database, substrate)
        residual = calendar.over(Window.at(wanted.at) if wanted.at else _window(wanted))
    nodes = _nodes_matching(residual, wanted)
    links = nodes[residual.network.ends[:, 0]] | nodes[residual.network.ends[:, 1]]
    if wanted.min_free_bandwidth is not None:
        links &= residual.link_free / 1000 >= wanted.min_free_bandwidth
    if wanted.state is not None:
        nodes &= _in_state(residual, "node", residual.network.node_ids, wanted.state)
        links &= _in_state(residual, "link", residual.network.link_ids, wanted.state)
    return ResidualReport(
        generation=revision.generation,
        nodes=[_node(residual, node) for node in np.flatnonzero(nodes).tolist()],
        links=[_link(residual, link) for link in np.flatnonzero(links).tolist()],
        totals=totals(residual, nodes, links),
    )


def totals(
    residual: Residual, nodes: Flags | slice = slice(None), links: Flags | slice = slice(None)
) -> Totals:
    network = residual.network
    return Totals(
        resources={
            name: _total(network.capacity[nodes, column], residual.node_free[nodes, column])
            for column, name in enumerate(network.resources)
        },
        bandwidth=_total(network.bandwidth[links], residual.link_free[links]),
    )


def _window(wanted: ResidualFilter) -> Window:
    """As admission sees it: a slice takes its room until its end has been carried out."""
    moment = now()
    if not (wanted.from_ or wanted.until):
        return Window(end=Window.at(moment).end)
    for name, given in (("from", wanted.from_), ("until", wanted.until)):
        if given and given < moment - CLOCK_SKEW:
            raise InvalidInput.in_parameter(
                name, "lies in the past, which `at` and `usage` tell of"
            )
    start = wanted.from_ if wanted.from_ and wanted.from_ > moment else None
    return Window.between(start, wanted.until)


def _nodes_matching(residual: Residual, wanted: ResidualFilter) -> Flags:
    network = residual.network
    nodes = np.ones(network.node_count, np.bool_)
    for label in wanted.label:
        key, separator, value = label.partition("=" if "=" in label else ":")
        if not separator:
            raise InvalidInput.in_parameter("label", f"'{label}' must look like tier=edge")
        nodes &= np.isin(np.arange(network.node_count), network.matching({key: value}))
    free = residual.node_free
    if (resource := wanted.resource) is not None:
        if resource not in network.resource_index:
            hint = did_you_mean(resource, network.resources)
            raise InvalidInput.in_parameter("resource", f"no node has '{resource}'{hint}")
        nodes &= np.array([resource in listed for listed in network.listed_resources])
        free = free[:, [network.resource_index[resource]]]
    if wanted.min_free is not None:
        nodes &= free.max(axis=1, initial=0) / 1000 >= wanted.min_free
    return nodes


def _in_state(residual: Residual, kind: Kind, ids: list[str], state: ElementState) -> Flags:
    return np.array([residual.state((kind, name)) == state for name in ids], np.bool_)


def _node(residual: Residual, node: int) -> NodeResidual:
    network = residual.network
    capacity, free = network.capacity[node].tolist(), residual.node_free[node].tolist()
    columns = [(name, network.resource_index[name]) for name in network.listed_resources[node]]
    return NodeResidual(
        id=network.node_ids[node],
        state=residual.state(("node", network.node_ids[node])),
        capacity={name: from_thousandths(capacity[at]) for name, at in columns},
        used={name: from_thousandths(capacity[at] - free[at]) for name, at in columns},
        residual={name: from_thousandths(free[at]) for name, at in columns},
    )


def _link(residual: Residual, link: int) -> LinkResidual:
    network = residual.network
    source, target = network.ends[link].tolist()
    bandwidth, free = int(network.bandwidth[link]), int(residual.link_free[link])
    return LinkResidual(
        id=network.link_ids[link],
        source=network.node_ids[source],
        target=network.node_ids[target],
        state=residual.state(("link", network.link_ids[link])),
        bandwidth=from_thousandths(bandwidth),
        used=from_thousandths(bandwidth - free),
        residual=from_thousandths(free),
    )


def _total(capacities: Amounts, frees: Amounts) -> Total:
    # Summed in Python, since the total of many large pools overflows 64 bits.
    capacity, free = sum(capacities.tolist()), sum(frees.tolist())
    return Total(
        capacity=from_thousandths(capacity),
        used=from_thousandths(capacity - free),
        residual=from_thousandths(free),
    )
