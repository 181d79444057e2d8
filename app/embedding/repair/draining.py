"""What a booked slice may use of the nodes and links that are draining."""

from dataclasses import replace

import numpy as np

from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.residual import Residual
from app.model.usage import Booking


def opened(residual: Residual) -> Residual:
    """With all that is draining open, for a slice that would otherwise lose a VNF."""
    node_open, link_open = (
        residual.node_open | residual.node_draining,
        residual.link_open | residual.link_draining,
    )
    return replace(residual, node_open=node_open, link_open=link_open)


def closed(residual: Residual) -> Residual:
    node_open, link_open = (
        residual.node_open & ~residual.node_draining,
        residual.link_open & ~residual.link_draining,
    )
    return replace(residual, node_open=node_open, link_open=link_open)


def within_holdings(problem: Problem, booking: Booking) -> Problem:
    """A variant in which the slice may keep what it holds of them, and gain nothing."""
    residual, network = problem.residual, problem.network
    held = {element for element in booking.elements() if residual.state(element) == "draining"}
    if not held:
        return problem
    view = residual.with_states(dict.fromkeys(held, "up"))
    node_free, link_free = residual.node_free.copy(), residual.link_free.copy()
    nodes = [network.node_index[name] for kind, name in held if kind == "node"]
    node_free[nodes] = link_free[[network.link_index[n] for kind, n in held if kind == "link"]] = 0
    for pool, amount in booking.usage().items():
        if (pool.kind, pool.element) in held and pool.kind == "link":
            link_free[network.link_index[pool.element]] = amount
        elif (pool.kind, pool.element) in held:
            node_free[network.node_index[pool.element], network.resource_index[pool.resource]] = (
                amount
            )
    view = replace(
        residual,
        node_open=view.node_open,
        link_open=view.link_open,
        node_free=node_free,
        link_free=link_free,
    )

    # No VNF may move onto such a node. Those that share an array of nodes go on sharing one.
    is_held, every_node = network.flags(nodes), np.arange(network.node_count)
    narrowed, allowed = {}, []
    for vnf, its_nodes in zip(problem.vnfs, problem.allowed, strict=True):
        host = network.node_index.get(booking.plan.placements.get(vnf.id, ""), -1)
        if (key := (id(its_nodes), host if host >= 0 and is_held[host] else -1)) not in narrowed:
            among = every_node if its_nodes is None else its_nodes
            narrowed[key] = among[~is_held[among] | (among == host)]
        allowed.append(narrowed[key])
    return problem.on(view).allowing(allowed) if nodes else problem.on(view)


def load_on_draining(residual: Residual, solution: Solution) -> tuple[int, int]:
    """How many VNFs are on what is draining, and how many hops."""
    nodes, links = residual.node_draining.data, residual.link_draining.data
    return (
        sum(host >= 0 and nodes[host] for host in solution.hosts),
        sum(links[link] for path in solution.paths.values() for link in path),
    )
