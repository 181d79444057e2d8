"""A plan under construction: which nodes are feasible for a VNF, given those placed so far."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.embedding.network import Flags
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.routing import Router, needs_of

Nodes = NDArray[np.integer[Any]]


class Placing:
    def __init__(self, problem: Problem, deadline: float, router: Router | None = None) -> None:
        self.problem = problem
        self.solution = Solution([UNPLACED] * len(problem.vnfs))
        self._deadline = deadline
        self._hosts = self.solution.hosts
        self._free = np.maximum(problem.residual.node_free, 0)
        self._router = router or Router(problem.residual)
        self._needs = needs = needs_of(problem)
        self._ends: list[list[int]] = problem.link_ends.tolist()

        # Each VNF's (link, VNF at its other end). Those with the fewest ways go first.
        self._links: list[list[tuple[int, int]]] = [[] for _ in problem.vnfs]
        tightness = [(need.hops, need.latency_ns, -need.bandwidth) for need in needs]
        for link in sorted(range(len(needs)), key=tightness.__getitem__):
            source, target = self._ends[link]
            self._links[source].append((link, target))
            self._links[target].append((link, source))
        self._apart = _hosts_of_groups(problem.apart)
        self._together = _hosts_of_groups(problem.together)

    @property
    def is_out_of_time(self) -> bool:
        return perf_counter() > self._deadline

    def place(self, vnf: int, choose: Callable[[int, Nodes], int]) -> bool:
        """Put the VNF on the feasible node that `choose` likes best, if there is one.

        Routes are dear, so they are sought only for the chosen node; if they fail, it chooses anew.
        """
        hosts = self._hosts
        links = [(k, hosts[other]) for k, other in self._links[vnf] if hosts[other] != UNPLACED]
        nodes = self._candidates(vnf, links)
        while len(nodes) and not self.is_out_of_time:
            node = choose(vnf, nodes)
            blocked = self._route(vnf, node, links)
            if blocked is None:
                self._occupy(vnf, node)
                return True
            link, peer = blocked
            in_reach = self._router.reach([peer], self._needs[link]) - {node}
            nodes = nodes[self._flags(list(in_reach))[nodes]]
        return False

    def remove(self, vnf: int) -> None:
        """Undo a placement. The VNF's groups forget their hosts, so undo its whole slice."""
        self._free[self._hosts[vnf]] += self.problem.demand[vnf]
        self._hosts[vnf] = UNPLACED
        self._unroute(vnf)
        for hosts in self._apart.get(vnf, []) + self._together.get(vnf, []):
            hosts.clear()

    def _candidates(self, vnf: int, links: list[tuple[int, int]]) -> Nodes:
        """The nodes, ascending, that are feasible but for the routes."""
        problem = self.problem
        limits = [hosts for hosts in self._together.get(vnf, []) if hosts]
        limits += [
            self._router.reach([peer], self._needs[link])
            for link, peer in links
            if self._needs[link].hops == 1
        ]
        nodes: Nodes | None = problem.allowed[vnf]
        if limits:
            near = np.array(sorted(set.intersection(*limits)), np.intp)
            if not len(near):
                return near
            nodes = near if nodes is None else near[self._flags(nodes)[near]]
        among = slice(None) if nodes is None else nodes
        fits = (self._free[among] >= problem.demand[vnf]).all(axis=1)
        fits &= problem.residual.node_open[among]
        nodes = np.flatnonzero(fits) if nodes is None else nodes[fits]
        if taken := set().union(*self._apart.get(vnf, [])):
            nodes = nodes[~self._flags(list(taken))[nodes]]
        return nodes

    def _flags(self, nodes: Nodes | list[int]) -> Flags:
        flags = np.zeros(self.problem.network.node_count, np.bool_)
        flags[nodes] = True
        return flags

    def _route(self, vnf: int, node: int, links: list[tuple[int, int]]) -> tuple[int, int] | None:
        """Book a path for every link, or book nothing and return the link that has none."""
        for link, peer in links:
            need = self._needs[link]
            path = None if self.is_out_of_time else self._router.path(peer, node, need)
            if path is None:
                self._unroute(vnf)
                return link, peer
            self._router.take(path, need.bandwidth)
            self.solution.paths[link] = path[::-1] if self._ends[link][0] == vnf else path
        return None

    def _unroute(self, vnf: int) -> None:
        for link, _ in self._links[vnf]:
            self._router.release(self.solution.paths.pop(link, []), self._needs[link].bandwidth)

    def _occupy(self, vnf: int, node: int) -> None:
        self._hosts[vnf] = node
        self._free[node] -= self.problem.demand[vnf]
        for hosts in self._apart.get(vnf, []) + self._together.get(vnf, []):
            hosts.add(node)


def _hosts_of_groups(groups: list[list[int]]) -> dict[int, list[set[int]]]:
    """For each VNF, one set for each of its groups, shared with the other members."""
    of_vnf: dict[int, list[set[int]]] = {}
    for group in groups:
        hosts: set[int] = set()
        for vnf in group:
            of_vnf.setdefault(vnf, []).append(hosts)
    return of_vnf
