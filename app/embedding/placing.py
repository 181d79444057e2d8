"""A plan under construction: which nodes are feasible for a VNF, given those placed so far."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.embedding.network import Flags
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.routing import Need, Router

Nodes = NDArray[np.integer[Any]]


class Tie(NamedTuple):
    """A virtual link from the VNF in hand to one that is placed."""

    link: int
    need: Need
    peer_host: int
    is_from_peer: bool


class Placing:
    def __init__(self, problem: Problem, deadline: float, router: Router | None = None) -> None:
        self.problem = problem
        self.solution = Solution([UNPLACED] * len(problem.vnfs))
        self._deadline = deadline
        self._hosts = self.solution.hosts
        self._allowed: list[Nodes | None] = list(problem.allowed)
        self._free = np.maximum(problem.residual.node_free, 0)
        self._router = router or Router(problem.residual)
        self._needs = [
            column.tolist()
            for column in (problem.link_need, problem.link_hops, problem.link_latency_ns)
        ]
        # VNF v's ends of links are _ends[_first_end[v]:_first_end[v + 1]]; link k has the ends
        # 2k and 2k + 1. The links with the fewest ways come first.
        vnf_at = problem.link_ends.ravel()
        tightness = -problem.link_need, problem.link_latency_ns, problem.link_hops
        ends = np.lexsort([*(key.repeat(2) for key in tightness), vnf_at])
        self._vnf_at: list[int] = vnf_at.tolist()
        self._ends: list[int] = ends.tolist()
        self._first_end = vnf_at[ends].searchsorted(np.arange(len(problem.vnfs) + 1)).tolist()
        self._apart = _hosts_of_groups(problem.apart)
        self._together = _hosts_of_groups(problem.together)

    @property
    def is_out_of_time(self) -> bool:
        return perf_counter() > self._deadline

    def place(self, vnf: int, choose: Callable[[int, Nodes], int]) -> bool:
        """Put the VNF on the feasible node that `choose` likes best, if there is one.

        Routes are dear, so they are sought only for the chosen node; if they fail, it chooses anew.
        """
        ties = self._ties(vnf)
        nodes = self._candidates(vnf, ties)
        while len(nodes) and not self.is_out_of_time:
            node = choose(vnf, nodes)
            blocked = self._route(node, ties)
            if blocked is None:
                self._occupy(vnf, node)
                return True
            in_reach = self._router.reach([blocked.peer_host], blocked.need) - {node}
            nodes = nodes[self._flags(list(in_reach))[nodes]]
        return False

    def remove(self, vnf: int) -> None:
        """Undo a placement. The VNF's groups forget their hosts, so undo its whole slice."""
        self._free[self._hosts[vnf]] += self.problem.demand[vnf]
        self._hosts[vnf] = UNPLACED
        self._unroute(self._ties(vnf))
        for hosts in self._apart.get(vnf, []) + self._together.get(vnf, []):
            hosts.clear()

    def keep_near_pinned(self, vnfs: Sequence[int]) -> bool:
        """Rule out the nodes from which a VNF could not reach the pinned VNFs of its slice.

        For a slice that must be whole and is not yet placed. Says whether any were ruled out.
        """
        waiting = dict.fromkeys(vnf for vnf in vnfs if self._allowed[vnf] is not None)
        is_narrower = False
        while waiting and not self.is_out_of_time:
            vnf, _ = waiting.popitem()
            origins = self._candidates(vnf, []).tolist()
            for end in self._ends_at(vnf):
                if not origins or self.is_out_of_time:
                    return False
                other = self._vnf_at[end ^ 1]
                in_reach = self._flags(list(self._router.reach(origins, self._need(end // 2))))
                nodes = self._candidates(other, [])
                if not in_reach[nodes].all():
                    self._allowed[other], waiting[other] = nodes[in_reach[nodes]], None
                    is_narrower = True
        return is_narrower

    def _ends_at(self, vnf: int) -> list[int]:
        return self._ends[self._first_end[vnf] : self._first_end[vnf + 1]]

    def _need(self, link: int) -> Need:
        bandwidth, hops, latency_ns = self._needs
        return Need(bandwidth[link], hops[link], latency_ns[link])

    def _ties(self, vnf: int) -> list[Tie]:
        return [
            Tie(end // 2, self._need(end // 2), peer_host, is_from_peer=bool(end % 2))
            for end in self._ends_at(vnf)
            if (peer_host := self._hosts[self._vnf_at[end ^ 1]]) != UNPLACED
        ]

    def _candidates(self, vnf: int, ties: list[Tie]) -> Nodes:
        """The nodes, ascending, that are feasible but for the routes."""
        problem = self.problem
        limits = [hosts for hosts in self._together.get(vnf, []) if hosts]
        limits += [self._router.reach([t.peer_host], t.need) for t in ties if t.need.hops == 1]
        nodes = self._allowed[vnf]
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

    def _route(self, node: int, ties: list[Tie]) -> Tie | None:
        """Book a path for every tie, or book nothing and return the tie that has none."""
        for tie in ties:
            path = None if self.is_out_of_time else self._router.path(tie.peer_host, node, tie.need)
            if path is None:
                self._unroute(ties)
                return tie
            self._router.take(path, tie.need.bandwidth)
            self.solution.paths[tie.link] = path if tie.is_from_peer else path[::-1]
        return None

    def _unroute(self, ties: list[Tie]) -> None:
        for tie in ties:
            self._router.release(self.solution.paths.pop(tie.link, []), tie.need.bandwidth)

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
