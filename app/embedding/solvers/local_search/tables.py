"""A problem as the read-only arrays that kernels take."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.embedding.constraints.apart import Apart
from app.embedding.constraints.together import Together
from app.embedding.core.network import Indices
from app.embedding.core.problem import Problem
from app.embedding.core.rule import GroupRule
from app.embedding.residual import Residual
from app.embedding.solvers.local_search.kernels.workspace import (
    NONE,
    Batch,
    Costs,
    Graph,
    Groups,
    Rows,
    Units,
)

# Paths get fixed room. Only a huge batch on a huge network has its longest ones cut by this.
_MOST_HOPS = 4_000_000


def graph_of(residual: Residual) -> Graph:
    network = residual.network
    return Graph(
        first_arc=plain(network.first_arc),
        arc_head=plain(network.arc_head),
        arc_link=plain(network.arc_link),
        ends=plain(network.ends),
        capacity=plain(network.capacity),
        scarcity=plain(network.scarcity),
        bandwidth=plain(network.bandwidth),
        latency=plain(network.latency_ns),
        node_open=plain(residual.node_open),
        link_open=plain(residual.link_open),
        node_draining=plain(residual.node_draining),
        link_draining=plain(residual.link_draining),
    )


def batch_of(problem: Problem, whole: bool) -> Batch:
    if "batch" not in problem.memo:
        problem.memo["batch"] = _whole_batch(problem)
    batch: Batch = problem.memo["batch"]
    return batch if whole else batch._replace(whole=False, egress=np.zeros(len(problem.vnfs)))


def units_of(problem: Problem, *, leaves_room: bool) -> Units:
    """An average virtual link costs 1 for each hop.

    To leave room, equal shares of the largest link and of the largest node cost the same. To pack,
    an average VNF costs 1.
    """
    network, needs = problem.network, [need.bandwidth for need in problem.needs]
    largest = np.maximum(network.largest_capacity, 1)
    link = len(needs) / sum(needs) if any(needs) else 1.0
    if leaves_room:
        whole_node = min(max(float(network.widest_link) * link, 1.0), 1000.0)
    else:
        whole_node = 1 / ((problem.demand / largest).sum() / len(problem.vnfs) or 1.0)
    return Units(link, whole_node / largest, largest)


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
    return Batch(
        whole=True,
        first_vnf=_indices(problem.first_vnf),
        rank=rank,
        load=load,
        lightest_first=np.lexsort((load, rank)),
        slice_of=_indices(problem.slice_of),
        worth=np.ones(len(problem.vnfs), np.int64),
        demand=plain(problem.demand),
        domain_of=domain_of,
        domains=domains,
        links_of=_rows([[link for link, _ in links] for links in problem.links_at]),
        peer=_indices([peer for links in problem.links_at for _, peer in links]),
        egress=_egress(problem),
        apart=_groups(problem, problem.rule(Apart)),
        together=_groups(problem, problem.rule(Together)),
        link_ends=np.array(problem.ends, np.int64).reshape(-1, 2),
        need=need,
        hops=hops,
        latency=latency,
        first_hop=_starts(np.minimum(hops, longest_path).tolist()),
    )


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


def _groups(problem: Problem, rule: GroupRule) -> Groups:
    if not rule.is_used:
        return Groups(_NO_ROWS, Rows(np.zeros(len(problem.vnfs) + 1, np.int64), _NO_ROWS.items))
    of_vnf = [rule.groups_of.get(vnf, ()) for vnf in range(len(problem.vnfs))]
    return Groups(_rows(rule.groups), _rows(of_vnf))


def _rows(lists: Sequence[Sequence[int]]) -> Rows:
    return Rows(_starts(list(map(len, lists))), _indices(list(chain.from_iterable(lists))))


def _starts(lengths: list[int]) -> Indices:
    return _indices([0, *accumulate(lengths)])


def _indices(numbers: Sequence[int]) -> Indices:
    return np.array(numbers, np.int64)


_NO_ROWS = _rows([])
