"""A problem as the read-only arrays that kernels take."""

from collections.abc import Hashable, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.embedding.network import Indices
from app.embedding.problem import Problem
from app.embedding.search.kernels.workspace import NONE, Batch, Costs, Graph, Rows

# Paths get fixed room. Only a huge batch on a huge network has its longest ones cut by this.
_MOST_STEPS = 4_000_000


def graph_of(problem: Problem) -> Graph:
    network, residual = problem.network, problem.residual
    return Graph(
        first_arc=plain(network.first_arc),
        arc_head=plain(network.arc_head),
        arc_link=plain(network.arc_link),
        capacity=plain(network.capacity),
        scarcity=plain(network.scarcity),
        bandwidth=plain(network.bandwidth),
        latency=plain(network.latency_ns),
        node_open=plain(residual.node_open),
        link_open=plain(residual.link_open),
    )


def batch_of(problem: Problem, whole: bool) -> Batch:
    count = len(problem.vnfs)
    priorities = [request.priority for request in problem.requests]
    ranks = {priority: rank for rank, priority in enumerate(sorted(set(priorities), reverse=True))}
    rank, heft = _indices([ranks[priority] for priority in priorities]), _heft(problem)
    domain_of, domains = _domains(problem)
    ends = problem.link_ends.tolist()
    links_of = _memberships(ends, count)
    peers = [sum(ends[link]) - vnf for vnf, links in enumerate(links_of) for link in links]
    apart_groups_of = _memberships(problem.apart, count)
    longest_path = max(_MOST_STEPS // max(len(ends), 1), 1)
    return Batch(
        whole=whole,
        first_vnf=_indices(problem.first_vnf),
        rank=rank,
        heft=heft,
        by_promise=np.lexsort((heft, rank)).astype(np.int32),
        slice_of=_indices(problem.slice_of),
        demand=plain(problem.demand),
        domain_of=domain_of,
        domains=domains,
        links_of=_rows(links_of),
        peer=_indices(peers),
        egress=_egress(problem, apart_groups_of) if whole else np.zeros(count),
        apart_groups_of=_rows(apart_groups_of),
        together_groups_of=_rows(_memberships(problem.together, count)),
        together_members=_rows(problem.together),
        link_ends=plain(problem.link_ends),
        need=plain(problem.link_need),
        hops=plain(problem.link_hops),
        latency=plain(problem.link_latency_ns),
        first_step=_starts([min(hops, longest_path) for hops in problem.link_hops.tolist()]),
    )


def plain(array: NDArray[Any]) -> NDArray[Any]:
    """To Numba, a read-only or strided array is another type, and would mean another compile."""
    return array if array.flags.carray else array.copy()


def _heft(problem: Problem) -> Costs:
    if len(problem.requests) == 1:
        return np.ones(1)
    demand = problem.demand / np.maximum(problem.network.largest_capacity, 1)
    slice_of, count = _indices(problem.slice_of), len(problem.requests)
    resources = np.bincount(slice_of, demand.sum(axis=1), count)
    bandwidth = np.bincount(slice_of[problem.link_ends[:, 0]], problem.link_need, count)
    share = 0.8 * resources / (resources.sum() or 1) + 0.2 * bandwidth / (bandwidth.sum() or 1)
    heft: Costs = share * len(slice_of) / np.diff(problem.first_vnf)
    return heft


def _egress(problem: Problem, apart_groups_of: list[list[int]]) -> Costs:
    egress = [0.0] * len(apart_groups_of)
    if problem.apart:
        for (one, other), need in zip(
            problem.link_ends.tolist(), problem.link_need.tolist(), strict=True
        ):
            if not set(apart_groups_of[one]).isdisjoint(apart_groups_of[other]):
                egress[one] += need
                egress[other] += need
    return np.array(egress)


def _domains(problem: Problem) -> tuple[Indices, Rows]:
    """VNFs with the same selector share a row, or the table would be VNFs by nodes."""
    numbers: dict[Hashable, int] = {}
    domain_of: list[int] = []
    domains: list[Indices] = []
    for vnf, allowed in zip(problem.vnfs, problem.allowed, strict=True):
        if allowed is None:
            domain_of.append(NONE)
            continue
        by_selector = vnf.nodes is None and len(allowed)
        key = repr(vnf.selector) if by_selector else allowed.tobytes()
        if key not in numbers:
            numbers[key] = len(domains)
            domains.append(allowed)
        domain_of.append(numbers[key])
    nodes = np.concatenate(domains, dtype=np.int32) if domains else _indices([])
    return _indices(domain_of), Rows(_starts([len(domain) for domain in domains]), nodes)


def _memberships(groups: Sequence[Sequence[int]], count: int) -> list[list[int]]:
    """For each VNF, the groups that it is in, ascending."""
    groups_of: list[list[int]] = [[] for _ in range(count)]
    for number, group in enumerate(groups):
        for vnf in group:
            groups_of[vnf].append(number)
    return groups_of


def _rows(lists: Sequence[Sequence[int]]) -> Rows:
    return Rows(_starts(list(map(len, lists))), _indices(list(chain.from_iterable(lists))))


def _starts(lengths: list[int]) -> Indices:
    return _indices([0, *accumulate(lengths)])


def _indices(numbers: list[int]) -> Indices:
    return np.array(numbers, np.int32)
