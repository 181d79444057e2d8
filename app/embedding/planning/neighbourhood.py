"""The part of a plan that lies near one shortage, small enough for the exact solver."""

from dataclasses import replace
from itertools import chain, islice

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.network import Flags, Indices
from app.embedding.core.problem import Problem
from app.embedding.core.routing import Need, Router
from app.embedding.core.solution import Solution
from app.embedding.residual import Residual
from app.embedding.solvers.cpsat.domains import Variables, variables_of
from app.model.usage import Pool

_FEW_HOSTS = 8  # a VNF with no more than these may try them all, however far they are
_VARIABLES_PER_NODE = 100


def nodes_around(residual: Residual, pool: Pool, count: int) -> list[int]:
    """The nearest first."""
    network = residual.network
    if pool.kind == "node":
        centre = [network.node_index[pool.element]]
    else:
        centre = network.ends[network.link_index[pool.element]].tolist()
    layers = Router(residual.with_nothing_booked()).layers(centre, Need(), through_any=True)
    return list(islice(chain.from_iterable(layers), count))


def variables_around(
    problem: Problem, solution: Solution, near: list[int], budget: Budget
) -> Variables | None:
    """VNFs on these nodes may move among them, and paths through them may change."""
    network, residual = problem.network, problem.residual
    is_near = network.flags(near)
    allowed: list[Indices | None] = [np.array([host]) for host in solution.hosts]
    moving = _movable(problem, solution, near, is_near)
    for vnf in moving:
        nodes = problem.allowed[vnf]
        if nodes is not None and len(nodes) <= _FEW_HOSTS:
            for node in nodes[~is_near[nodes]].tolist():
                path = Router(residual).path(near[0], node, Need()) or []
                is_near[network.nodes_along(near[0], path)] = True
        allowed[vnf] = np.flatnonzero(is_near) if nodes is None else nodes[is_near[nodes]]

    links = []  # by virtual link: the links that its paths may use
    for link, ends in enumerate(problem.ends[: len(problem.links)]):
        own: Flags = np.zeros(len(network.link_ids), np.bool_)
        own[[hop for path in problem.paths_of(link) for hop in solution.paths[path]]] = True
        if not moving.isdisjoint(ends) or is_near[network.ends[own]].all(axis=1).any():
            passed = network.flags(network.ends[own].ravel()) | is_near
            own = passed[network.ends[:, 0]] & passed[network.ends[:, 1]]
        links.append(own)
    links += [links[link] for link in problem.backups]

    link_open = residual.link_open & np.any(links, axis=0) if links else residual.link_open
    narrowed = problem.on(replace(residual, link_open=link_open)).allowing(allowed)
    budget.charge(100 * (len(allowed) + len(links)))
    if (found := variables_of(narrowed, "whole", 2**40, budget)) is None:
        return None
    arcs = [each[own[network.arc_link[each]]] for each, own in zip(found.arcs, links, strict=True)]
    return Variables(found.nodes, arcs)


def _movable(problem: Problem, solution: Solution, near: list[int], is_near: Flags) -> set[int]:
    """The nearest first, as long as the routes of their links stay few enough."""
    rank = {node: at for at, node in enumerate(near)}
    arcs = 2 * int(is_near[problem.network.ends].all(axis=1).sum())
    room, moving = _VARIABLES_PER_NODE * len(near), set[int]()
    there = [vnf for vnf, host in enumerate(solution.hosts) if host in rank]
    for vnf in sorted(there, key=lambda vnf: rank[solution.hosts[vnf]]):
        nodes, size = problem.allowed[vnf], len(near) + arcs * len(problem.links_at[vnf])
        if (nodes is None or len(nodes) > 1) and (size <= room or not moving):
            moving.add(vnf)
            room -= size
    return moving
