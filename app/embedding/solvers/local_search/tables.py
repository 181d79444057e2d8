"""A problem as the read-only arrays that kernels take."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.embedding.constraints.apart import Apart
from app.embedding.constraints.chains import Chains
from app.embedding.constraints.spread import Spread
from app.embedding.constraints.together import Together
from app.embedding.core.biconnected import components_of
from app.embedding.core.network import UNKNOWN_LATENCY, Indices, Network
from app.embedding.core.problem import Problem
from app.embedding.solvers.local_search.kernels.workspace import (
    NONE,
    Batch,
    Costs,
    Graph,
    Groups,
    Rows,
    Units,
)
from app.model.radio import BLOCKS
from app.model.traffic import Traffic

# Paths get fixed room. Only a huge batch on a huge network has its longest ones cut by this.
_MOST_HOPS = 4_000_000
_LEAST_WEIGHT = 0.01  # so that links of no bandwidth also stay short
# A link of median latency costs each flow this much, over the square root of the slice's slack:
# its loosest latency bound in such links.
_LATENCY_COST, _MOST_SLACK = 2.0, 400
_FEW_NODES, _DEEPEST = 4, 8


def graph_of(problem: Problem) -> Graph:
    network, residual = problem.network, problem.residual
    if "graph" not in network.memo:
        network.memo["graph"] = _graph(network)
    graph: Graph = network.memo["graph"]
    if problem.backups and not len(graph.component):
        component, root, in_backbone = map(plain, components_of(network))
        graph = graph._replace(component=component, component_root=root, in_backbone=in_backbone)
        network.memo["graph"] = graph
    return graph._replace(
        node_open=plain(residual.node_open),
        link_open=plain(residual.link_open),
        node_draining=plain(residual.node_draining),
        link_draining=plain(residual.link_draining),
    )


def _graph(network: Network) -> Graph:
    """What depends on the topology alone."""
    latency, no_flags = network.latency_ns, np.zeros(0, np.bool_)
    return Graph(
        first_arc=plain(network.first_arc),
        arc_head=plain(network.arc_head),
        arc_link=plain(network.arc_link),
        ends=plain(network.ends),
        capacity=plain(network.capacity),
        scarcity=plain(network.scarcity),
        bandwidth=plain(network.bandwidth),
        latency=plain(latency),
        typical_latency=np.where(latency == UNKNOWN_LATENCY, network.median_latency_ns, latency),
        transit=plain(network.transit),
        carrier=plain(network.carrier),
        blocks=network.resource_index.get(BLOCKS, NONE) if network.has_cells else NONE,
        risks=_rows(network.risks),
        component=_indices([]),
        component_root=_indices([]),
        in_backbone=no_flags,
        node_open=no_flags,
        link_open=no_flags,
        node_draining=no_flags,
        link_draining=no_flags,
    )


def batch_of(problem: Problem, whole: bool) -> Batch:
    if "batch" not in problem.memo:
        problem.memo["batch"] = _whole_batch(problem)
    batch: Batch = problem.memo["batch"]
    return batch if whole else batch._replace(whole=False, egress=np.zeros(len(problem.vnfs)))


def units_of(problem: Problem, batch: Batch, *, leaves_room: bool) -> Units:
    """An average virtual link costs 1 for each hop.

    To leave room, equal shares of the largest link and of the largest node cost the same. To pack,
    an average VNF costs 1. So does one of a pinned slice, or its node would outweigh its latency.
    """
    network, link = problem.network, _link_unit(problem)
    largest = np.maximum(network.largest_capacity, 1)
    if leaves_room and not batch.is_anchored.any():
        whole_node = min(max(float(network.widest_link) * link, 1.0), 1000.0)
    else:
        unpinned = problem.demand[batch.depth > 0]
        whole_node = len(unpinned) / (unpinned / largest).sum() if unpinned.any() else 1.0
    widest_need = max((need.bandwidth for need in problem.needs), default=0)
    return Units(link, whole_node / largest, largest, max(widest_need, 1))


def plain(array: NDArray[Any]) -> NDArray[Any]:
    """To Numba, a read-only or strided array is another type."""
    return array if array.flags.carray else array.copy()


def _whole_batch(problem: Problem) -> Batch:
    priorities = [request.priority for request in problem.requests]
    ranks = {priority: rank for rank, priority in enumerate(sorted(set(priorities), reverse=True))}
    rank, load = _indices([ranks[priority] for priority in priorities]), _load(problem)
    domain_of, domains = _domains(problem)
    need, hops, latency = np.array(problem.needs, np.int64).reshape(-1, 3).T.copy()
    longest_path = max(_MOST_HOPS // max(len(need), 1), 1)
    slice_of, depth = _indices(problem.slice_of), _indices(_depths(problem))
    links_of = _rows([[link for link, _ in links] for links in problem.links_at])
    weight = np.maximum(need * _link_unit(problem), _LEAST_WEIGHT)
    chains, backup_of = problem.rule(Chains), np.full(len(need), NONE)
    backup_of[list(problem.backups)] = list(problem.backups.values())
    apart, together, spread = problem.rule(Apart), problem.rule(Together), problem.rule(Spread)
    return Batch(
        whole=True,
        looks_ahead=bool(len(domains.items) or together.groups or problem.backups),
        first_vnf=_indices(problem.first_vnf),
        rank=rank,
        load=load,
        lightest_first=np.lexsort((load, rank)),
        is_anchored=np.bincount(slice_of[depth == 0], minlength=len(rank)) > 0,
        slice_of=slice_of,
        depth=depth,
        shallowest_first=np.lexsort(
            (np.diff(links_of.first) * (depth < _DEEPEST), depth, slice_of)
        ),
        worth=np.ones(len(problem.vnfs), np.int64),
        demand=plain(problem.demand),
        domain_of=domain_of,
        domains=domains,
        links_of=links_of,
        peer=_indices([peer for links in problem.links_at for _, peer in links]),
        egress=_egress(problem),
        apart=_groups(apart.groups, apart.groups_of, len(depth)),
        together=_groups(together.groups, together.groups_of, len(depth)),
        spread=_groups(spread.groups, spread.groups_of, len(depth)),
        spread_values=np.array(spread.values, np.int64).reshape(-1, problem.network.node_count),
        chains=_groups(chains.links, chains.chains_of, len(need)),
        chain_latency=_indices(chains.bounds),
        backup_of=backup_of,
        may_lack_backup=np.zeros(len(need), np.bool_),
        weight=weight,
        latency_price=_latency_costs(problem) / weight,
        link_ends=np.array(problem.ends, np.int64).reshape(-1, 2),
        need=need,
        hops=hops,
        latency=latency,
        first_hop=_starts(np.minimum(hops, longest_path).tolist()),
    )


def _link_unit(problem: Problem) -> float:
    total = sum(need.bandwidth for need in problem.needs)
    return len(problem.needs) / total if total else 1.0


def _latency_costs(problem: Problem) -> Costs:
    """For each nanosecond of each path: by its flows, and by how tight its slice is."""
    costs, typical = np.zeros(len(problem.needs)), problem.network.median_latency_ns
    for number, request in enumerate(problem.requests) if typical else ():
        links, flows = problem.links_of(number), Traffic(request).flows_by_link()
        loosest = max((problem.needs[link].latency_ns for link in links), default=0)
        slack = min(max(loosest / typical, 1), _MOST_SLACK)
        counts = [max(flows[at], 1) for at in range(len(links))]
        costs[links.start : links.stop] = np.array(counts) * (
            _LATENCY_COST / (typical * slack**0.5)
        )
    for link, backup in problem.backups.items():
        costs[backup] = costs[link] / 4  # it is seldom in use
    return costs


def _depths(problem: Problem) -> list[int]:
    """Breadth first from the pinned VNFs. Those that none leads to come last."""
    pins = zip(problem.vnfs, problem.allowed, strict=True)
    layer = [
        at
        for at, (vnf, nodes) in enumerate(pins)
        if vnf.nodes and nodes is not None and len(nodes) <= _FEW_NODES
    ]
    depths = [_DEEPEST] * len(problem.vnfs)
    for depth in range(_DEEPEST):
        if not layer:
            break
        for vnf in layer:
            depths[vnf] = depth
        layer = list(
            {p: 0 for vnf in layer for _, p in problem.links_at[vnf] if depths[p] == _DEEPEST}
        )
    return depths


def _load(problem: Problem) -> Costs:
    if len(problem.requests) == 1:
        return np.ones(1)
    demand = problem.demand / np.maximum(problem.network.largest_capacity, 1)
    slice_of, count = _indices(problem.slice_of), len(problem.requests)
    resources = np.bincount(slice_of, demand.sum(axis=1), count)
    sources = _indices([source for source, _ in problem.ends])
    bandwidth = np.bincount(slice_of[sources], [need.bandwidth for need in problem.needs], count)
    share = 0.8 * resources / (resources.sum() or 1) + 0.2 * bandwidth / (bandwidth.sum() or 1)
    load: Costs = share * len(slice_of) / np.diff(problem.first_vnf)
    return load


def _egress(problem: Problem) -> Costs:
    egress = [0.0] * len(problem.vnfs)
    for (one, other), need in (
        zip(problem.ends, problem.needs, strict=True) if problem.separated else ()
    ):
        if problem.are_apart(one, other):
            egress[one] += need.bandwidth
            egress[other] += need.bandwidth
    return np.array(egress)


def _domains(problem: Problem) -> tuple[Indices, Rows]:
    """VNFs that share an array of nodes share a row, or the table would be VNFs by nodes."""
    domains = {id(allowed): allowed for allowed in problem.allowed if allowed is not None}
    numbers = {key: number for number, key in enumerate(domains)}
    domain_of = [numbers.get(id(allowed), NONE) for allowed in problem.allowed]
    nodes = np.concatenate([*domains.values(), _indices([])])
    return _indices(domain_of), Rows(_starts(list(map(len, domains.values()))), nodes)


def _groups(
    groups: Sequence[Sequence[int]], of_member: Mapping[int, list[int]], count: int
) -> Groups:
    if not groups:
        return Groups(_NO_ROWS, Rows(np.zeros(count + 1, np.int64), _NO_ROWS.items))
    return Groups(_rows(groups), _rows([of_member.get(member, ()) for member in range(count)]))


def _rows(lists: Sequence[Sequence[int]]) -> Rows:
    return Rows(_starts(list(map(len, lists))), _indices(list(chain.from_iterable(lists))))


def _starts(lengths: list[int]) -> Indices:
    return _indices([0, *accumulate(lengths)])


def _indices(numbers: Sequence[int]) -> Indices:
    return np.array(numbers, np.int64)


_NO_ROWS = _rows([])
