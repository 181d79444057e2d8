"""A bound on how many copies of one request any plans could fit, by counting capacity."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from app.embedding.constraints.radio import WholePercents
from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.network import Amounts, Flags, Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.routing import NO_LATENCY_BOUND, Need
from app.embedding.residual import Residual

_WORK_FOR_REACH = 20_000
_MOST_REACHED = 64  # a link that gets further than so many nodes narrows too little to pay
_MOST_COMPARISONS = 2_000_000  # sets of hosts, times the nodes and links of the network


def most_copies(problem: Problem) -> int | None:
    """None if nothing limits them."""
    hosts = _hosts(problem)
    if not all(map(len, hosts)):
        return 0
    alone = (_copies_by_node(problem, vnf, nodes) for vnf, nodes in enumerate(hosts))
    counts = (sum(each.tolist()) for each in alone if each is not None)
    return min(chain(counts, _by_sets_of_hosts(problem, hosts)), default=None)


def filled_with(problem: Problem) -> Residual:
    """What is left when each node has all the copies that it can hold of the problem's one VNF."""
    nodes, free = Occupancy(problem).hosts_for(0), problem.residual.node_free.copy()
    if (counts := _copies_by_node(problem, 0, nodes)) is not None:
        free[nodes] -= counts[:, None] * _booked(problem, problem.demand[0], nodes)
    return replace(problem.residual, node_free=free)


def _hosts(problem: Problem) -> list[Indices]:
    """Of each VNF. Booking only takes room away, so no later copy can use any other."""
    occupancy = Occupancy(problem)
    hosts = [occupancy.hosts_for(vnf) for vnf in range(len(problem.vnfs))]
    pinned = [vnf for vnf, nodes in enumerate(hosts) if len(nodes) == 1]
    with suppress(OutOfBudget):
        occupancy = Occupancy(problem, Budget(_WORK_FOR_REACH))
        for vnf in pinned:
            for link, other in problem.links_at[vnf]:
                if reach := _reach(occupancy, int(hosts[vnf][0]), problem.needs[link]):
                    hosts[other] = hosts[other][problem.network.flags(reach)[hosts[other]]]
                if not len(hosts[other]):
                    return hosts
    return hosts


def _reach(occupancy: Occupancy, node: int, need: Need) -> list[int] | None:
    if need.latency_ns == NO_LATENCY_BOUND and need.hops > _MOST_REACHED:
        return None
    reached: set[int] = set()
    for layer in occupancy.router.layers([node], need):
        reached.update(layer)
        if len(reached) > _MOST_REACHED:
            return None
    return list(reached)


def _booked(problem: Problem, demand: Amounts, nodes: Indices) -> Amounts:
    """By node and resource, for a slice that asks for this much there."""
    amounts = np.tile(demand, (len(nodes), 1))
    if (radio := problem.rule(WholePercents)).is_used:
        amounts[:, radio.resource] = radio.booked(amounts[:, radio.resource], nodes)
    return amounts


def _copies_by_node(problem: Problem, vnf: int, nodes: Indices) -> Amounts | None:
    demand = problem.demand[vnf]
    if not (asked := demand > 0).any():
        return None
    free, booked = problem.residual.node_free[nodes], _booked(problem, demand, nodes)
    counts: Amounts = (free[:, asked] // booked[:, asked]).min(axis=1)
    return counts


def _by_sets_of_hosts(problem: Problem, hosts: list[Indices]) -> Iterator[int]:
    """What must lie within a set of nodes takes its resources, and what must leave it its links."""
    network = problem.network
    distinct = {nodes.tobytes(): nodes for nodes in hosts}
    numbers = {key: number for number, key in enumerate(distinct)}
    set_of = np.array([numbers[nodes.tobytes()] for nodes in hosts])
    members = np.concatenate(list(distinct.values()))
    starts = np.cumsum([0, *map(len, distinct.values())])[:-1]
    most = _MOST_COMPARISONS // (len(members) + network.node_count + len(network.link_ids))
    for nodes in [np.unique(members), *sorted(distinct.values(), key=len)[:most]]:
        is_member = network.flags(nodes)
        within = np.logical_and.reduceat(is_member[members], starts)[set_of]
        outside = ~np.logical_or.reduceat(is_member[members], starts)[set_of]
        yield from _by_resources(problem, nodes, within)
        yield from _by_links(problem, is_member, within, outside)


def _by_resources(problem: Problem, nodes: Indices, within: Flags) -> Iterator[int]:
    # In Python's integers, as these sums can pass 64 bits.
    asked = [sum(column) for column in problem.demand[within].T.tolist()]
    free = [sum(column) for column in problem.residual.node_free[nodes].T.tolist()]
    if len(nodes) == 1 and all(map(int.__le__, asked, free)):
        asked = _booked(problem, np.array(asked, np.int64), nodes)[0].tolist()
    return (left // needed for needed, left in zip(asked, free, strict=True) if needed)


def _by_links(problem: Problem, is_member: Flags, within: Flags, outside: Flags) -> Iterator[int]:
    residual, ends = problem.residual, np.array(problem.ends, np.int64).reshape(-1, 2)
    leaving = np.flatnonzero((within[ends] & outside[ends[:, ::-1]]).any(axis=1)).tolist()
    if carried := [problem.needs[path].bandwidth for path in leaving]:
        sides = is_member[problem.network.ends]
        free = residual.link_free[(sides[:, 0] != sides[:, 1]) & residual.link_open].tolist()
        if widest := max(carried):
            yield sum(free) // sum(carried)
            yield sum(left // widest for left in free) // carried.count(widest)
