"""Where each VNF and each route could lie at all. What is ruled out here needs no variable."""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from app.embedding.network import UNKNOWN_LATENCY, Amounts, Flags, Indices
from app.embedding.problem import NO_LATENCY_BOUND, Problem
from app.model.options import Admission

_FAR = 2**61
# Pruning holds a flag for each VNF and node, and looks at each arc for each virtual link.
_CELLS_PER_VARIABLE = 200


@dataclass(frozen=True)
class Domains:
    nodes: list[Indices]  # of each VNF
    arcs: list[Indices]  # of each virtual link, directed from its source to its target

    @property
    def size(self) -> int:
        """The number of variables that they make."""
        return sum(map(len, self.nodes)) + sum(map(len, self.arcs))


def prune(problem: Problem, admission: Admission, most: int, deadline: float) -> Domains | None:
    """Return None as soon as it is clear that there are more than `most` variables."""
    network = problem.network
    cells = len(problem.vnfs) * network.node_count + len(problem.links) * len(network.arc_link)
    if cells > most * _CELLS_PER_VARIABLE:
        return None
    reach = _Reach(problem)
    hosts = [_hosts_with_room(problem, vnf) for vnf in range(len(problem.vnfs))]
    if admission == "whole":
        _narrow_within_slices(problem, reach, hosts, deadline)
    nodes = [np.flatnonzero(flags).astype(np.int32) for flags in hosts]
    size, arcs = sum(map(len, nodes)), []
    for link, (source, target) in enumerate(problem.link_ends.tolist()):
        if size > most or monotonic() > deadline:
            return None
        arcs.append(reach.arcs_between(link, hosts[source], hosts[target]))
        size += len(arcs[-1])
    return Domains(nodes, arcs) if size <= most else None


def arc_tails(problem: Problem) -> Indices:
    network = problem.network
    return np.repeat(np.arange(network.node_count, dtype=np.int32), np.diff(network.first_arc))


def _hosts_with_room(problem: Problem, vnf: int) -> Flags:
    residual, demand = problem.residual, problem.demand[vnf]
    hosts: Flags = residual.node_open & ((residual.node_free >= demand) | (demand == 0)).all(axis=1)
    if (allowed := problem.allowed[vnf]) is not None:
        listed = np.zeros_like(hosts)
        listed[allowed] = True
        hosts &= listed
    return hosts


def _narrow_within_slices(
    problem: Problem, reach: "_Reach", hosts: list[Flags], deadline: float
) -> None:
    """A whole slice has every VNF placed, so each must be within reach of its neighbours."""
    for group in problem.together:
        shared = np.logical_and.reduce([hosts[vnf] for vnf in group])
        for vnf in group:
            hosts[vnf] = shared.copy()
    neighbours: list[list[tuple[int, int]]] = [[] for _ in hosts]
    for link, (source, target) in enumerate(problem.link_ends.tolist()):
        neighbours[source].append((link, target))
        neighbours[target].append((link, source))
    # Spreading from a VNF that can go almost anywhere costs time and rules out little.
    few = max(problem.network.node_count // 4, 2)
    waiting = dict.fromkeys(range(len(hosts)))
    while waiting and monotonic() < deadline:
        vnf, _ = waiting.popitem()
        for link, other in neighbours[vnf] if np.count_nonzero(hosts[vnf]) <= few else ():
            beyond = hosts[other] & ~reach.nodes_near(link, hosts[vnf])
            if beyond.any():
                hosts[other] &= ~beyond
                waiting[other] = None
    for vnfs in map(problem.vnfs_of, range(len(problem.requests))):
        if not all(hosts[vnf].any() for vnf in vnfs):
            for vnf in vnfs:
                hosts[vnf][:] = False


class _Reach:
    """Hops and latency are bounded one at a time, so this keeps a little more than it must."""

    def __init__(self, problem: Problem) -> None:
        network, residual = problem.network, problem.residual
        self._problem = problem
        self._tails, self._heads = arc_tails(problem), network.arc_head
        self._open = residual.link_open[network.arc_link]
        self._free = np.maximum(residual.link_free[network.arc_link], 0)
        self._latency = network.latency_ns[network.arc_link]
        self._one_hop = np.ones_like(self._latency)

    def nodes_near(self, link: int, origins: Flags) -> Flags:
        arcs = self._usable(link)
        near = np.ones_like(origins)
        for lengths, limit in self._limits(link):
            near &= self._distances(link, origins, arcs, lengths) <= limit
        return near

    def arcs_between(self, link: int, sources: Flags, targets: Flags) -> Indices:
        arcs = self._usable(link)
        kept = np.ones(len(arcs), np.bool_)
        for lengths, limit in self._limits(link):
            before = self._distances(link, sources, arcs, lengths)[self._tails[arcs]]
            after = self._distances(link, targets, arcs, lengths)[self._heads[arcs]]
            kept &= before + lengths[arcs] + after <= limit
        return arcs[kept]

    def _usable(self, link: int) -> Indices:
        usable = self._open & (self._free >= self._problem.link_need[link])
        if self._problem.link_latency_ns[link] != NO_LATENCY_BOUND:
            usable &= self._latency != UNKNOWN_LATENCY
        return np.flatnonzero(usable).astype(np.int32)

    def _limits(self, link: int) -> list[tuple[Amounts, int]]:
        limits = [(self._one_hop, int(self._problem.link_hops[link]))]
        if (latency := int(self._problem.link_latency_ns[link])) != NO_LATENCY_BOUND:
            limits.append((self._latency, latency))
        return limits

    def _distances(self, link: int, origins: Flags, arcs: Indices, lengths: Amounts) -> Amounts:
        distances = np.where(origins, 0, _FAR)
        tails, heads, steps = self._tails[arcs], self._heads[arcs], lengths[arcs]
        for _ in range(self._problem.link_hops[link]):
            offered = distances[tails] + steps
            shorter = offered < distances[heads]
            if not shorter.any():
                break
            np.minimum.at(distances, heads[shorter], offered[shorter])
        return distances
