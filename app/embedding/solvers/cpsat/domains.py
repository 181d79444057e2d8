"""Where each VNF and each route could lie at all. What is ruled out here needs no variable."""

from typing import NamedTuple

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.network import UNKNOWN_LATENCY, Amounts, Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import NO_NODES, Problem
from app.embedding.core.routing import NO_LATENCY_BOUND, Need
from app.model.options import Admission

_FAR = 2**61
# Pruning looks at each node for each VNF, and at each arc for each virtual link.
_CELLS_PER_VARIABLE = 200


class Variables(NamedTuple):
    nodes: list[Indices]  # of each VNF
    arcs: list[Indices]  # of each virtual link, directed from its source to its target

    @property
    def size(self) -> int:
        return sum(map(len, self.nodes)) + sum(map(len, self.arcs))


def variables_of(
    problem: Problem, admission: Admission, most: int, budget: Budget
) -> Variables | None:
    """Returns None as soon as it is clear that there are more than `most`, or time is up."""
    network = problem.network
    cells = len(problem.vnfs) * network.node_count + len(problem.links) * len(network.arc_link)
    if cells > most * _CELLS_PER_VARIABLE:
        return None
    occupancy = Occupancy(problem, Budget(seconds=budget.seconds_left))
    nodes: list[Indices] = []
    for vnfs in map(problem.vnfs_of, range(len(problem.requests))):
        if admission == "whole":
            occupancy.keep_near_pinned(vnfs)
        hosts = [occupancy.hosts_for(vnf) for vnf in vnfs]
        is_possible = admission == "partial" or all(map(len, hosts))
        nodes += hosts if is_possible else [NO_NODES] * len(vnfs)
    size, arcs = sum(map(len, nodes)), []
    for need, (source, target) in zip(problem.needs, problem.ends, strict=True):
        if size > most or budget.is_late:
            return None
        arcs.append(_arcs_between(occupancy, need, nodes[source], nodes[target]))
        size += len(arcs[-1])
    return Variables(nodes, arcs) if size <= most else None


def _arcs_between(occupancy: Occupancy, need: Need, sources: Indices, targets: Indices) -> Indices:
    """Hops and latency are bounded one at a time, so this keeps a little more than it must."""
    network, residual = occupancy.network, occupancy.problem.residual
    links, tails, heads = network.arc_link, network.arc_tail, network.arc_head
    hops_before, latency_before = _distances(occupancy, need, sources)
    hops_after, latency_after = _distances(occupancy, need, targets)
    kept = residual.link_open[links] & (residual.link_free[links] >= need.bandwidth)
    kept &= hops_before[tails] + 1 + hops_after[heads] <= need.hops
    if need.latency_ns != NO_LATENCY_BOUND:
        latency = network.latency_ns[links]
        kept &= latency != UNKNOWN_LATENCY
        kept &= latency_before[tails] + latency + latency_after[heads] <= need.latency_ns
    return np.flatnonzero(kept)


def _distances(occupancy: Occupancy, need: Need, origins: Indices) -> tuple[Amounts, Amounts]:
    """The fewest hops and the least latency to each node, with one hop to spare."""
    hops, latency = np.full((2, occupancy.network.node_count), _FAR)
    layers = occupancy.router.layers(origins.tolist(), need._replace(hops=need.hops - 1))
    for count, layer in enumerate(layers):
        nodes = list(layer)
        hops[nodes] = np.minimum(hops[nodes], count)
        latency[nodes] = [step[1] for step in layer.values()]
    return hops, latency
