"""A baseline, as a planner would script it: the cheapest host for each VNF, once and for all."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import networkx as nx

from app.embedding.constraints import problem_of
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.residual import Residual
from app.model.plan import Plan
from app.model.request import SliceRequest

_COST_OF_FULL = 4  # a full node or link costs as much as so many links of median latency


class _Way(NamedTuple):
    cost: float
    node: int
    latency_ns: int
    links: tuple[int, ...]


def plain_plan(residual: Residual, request: SliceRequest) -> Plan | None:
    """For a request with no protected link."""
    problem = problem_of(residual, [request])
    occupancy = Occupancy(problem)
    is_whole = all(_place(occupancy, vnf) for vnf in _order(problem))
    return occupancy.solution().plan(problem, 0, "plain") if is_whole else None


def _order(problem: Problem) -> Iterator[int]:
    """The pinned VNFs, and then depth first from them: one cell after another."""
    pinned = [at for at, vnf in enumerate(problem.vnfs) if vnf.nodes]
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from([*pinned, *range(len(problem.vnfs))])
    graph.add_edges_from(problem.ends)
    yield from dict.fromkeys([*pinned, *nx.dfs_preorder_nodes(graph)])


def _place(occupancy: Occupancy, vnf: int) -> bool:
    problem, capacity = occupancy.problem, occupancy.network.capacity
    peers = occupancy.placed_peers(vnf)
    ways = [_ways(occupancy, link, int(occupancy.hosts[peer])) for link, peer in peers]
    hosts = [n for n in occupancy.hosts_for(vnf).tolist() if all(n in each for each in ways)]
    if not hosts:
        return False
    after = 1 - (occupancy.node_free - problem.demand[vnf]) / capacity.clip(1)
    fullest = (after * (problem.demand[vnf] > 0)).max(axis=1, initial=0)
    host = min(hosts, key=lambda n: _COST_OF_FULL * fullest[n] ** 2 + sum(w[n].cost for w in ways))
    occupancy.put(vnf, host)
    for link, peer in peers:  # again, since each path takes bandwidth from the next
        way = _ways(occupancy, link, int(occupancy.hosts[peer]), host).get(host)
        if way is None:
            return False
        path = list(way.links if problem.ends[link][0] == peer else way.links[::-1])
        occupancy.add(Solution([], {link: path}), [], [link])
    return True


def _ways(occupancy: Occupancy, virtual: int, source: int, target: int = -1) -> dict[int, _Way]:
    """Dijkstra, by latency and utilisation, dropping what passes the link's bounds."""
    network, router, need = occupancy.network, occupancy.router, occupancy.need(virtual)
    bandwidth, typical = network.bandwidth.data, max(network.median_latency_ns, 1)
    found: dict[int, _Way] = {}
    queue = [_Way(0.0, source, 0, ())]
    while queue and target not in found:
        if (way := heappop(queue)).node in found:
            continue
        found[way.node] = way
        if len(way.links) == need.hops or (way.links and not network.transit[way.node]):
            continue
        for node, link in network.arcs[way.node]:
            delay, left = router.latency_ns[link], router.free[link] - need.bandwidth
            is_usable = router.is_open[link] and left >= 0 and delay >= 0
            if is_usable and node not in found and way.latency_ns + delay <= need.latency_ns:
                cost = delay / typical + _COST_OF_FULL * (1 - left / max(bandwidth[link], 1)) ** 2
                heappush(
                    queue, _Way(way.cost + cost, node, way.latency_ns + delay, (*way.links, link))
                )
    return found
