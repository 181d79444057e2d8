"""A solution under construction, with what it leaves free. The one such book for Python code."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.network import Amounts, Flags, Indices
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.routing import Need, Router
from app.embedding.core.solution import Solution
from app.embedding.residual import Residual


class Occupancy:
    """With a budget, all that is done with it is charged, and may raise OutOfBudget."""

    def __init__(self, problem: Problem, budget: Budget | None = None) -> None:
        self.problem, self.network, self.budget = problem, problem.network, budget or Budget()
        self.budget.spend(15 + (problem.residual.node_free.size + len(self.network.link_ids)) / 200)
        self.allowed = list(problem.allowed)
        self.node_free = problem.residual.node_free.copy()
        self.router = Router(problem.residual, budget)
        self.hosts: Indices = np.full(len(problem.vnfs), UNPLACED)
        self.paths: dict[int, list[int]] = {}

    @classmethod
    def of(cls, problem: Problem, solution: Solution, budget: Budget | None = None) -> "Occupancy":
        occupancy = cls(problem, budget)
        occupancy.add(solution, range(len(problem.vnfs)), range(len(problem.links)))
        return occupancy

    @classmethod
    def without(cls, problem: Problem, solution: Solution) -> "Occupancy":
        """Give back a solution that the problem's residual counts as booked."""
        occupancy = cls(problem)
        occupancy.hosts[:], occupancy.paths = solution.hosts, dict(solution.paths)
        for vnf in np.flatnonzero(occupancy.hosts != UNPLACED).tolist():
            occupancy.remove(vnf)
        return occupancy

    def solution(self) -> Solution:
        return Solution(self.hosts.tolist(), dict(self.paths))

    def residual(self) -> Residual:
        """What is left. It shares this occupancy's arrays, so change that no further."""
        free = {"node_free": self.node_free, "link_free": self.router.link_free}
        return replace(self.problem.residual, **free)  # type: ignore[arg-type]

    def usable(self, vnf: int) -> Indices:
        """The open nodes that a VNF may use, full or not, ascending."""
        allowed, is_open = self.allowed[vnf], self.problem.residual.node_open
        return np.flatnonzero(is_open) if allowed is None else allowed[is_open[allowed]]

    def hosts_for(self, vnf: int, among: Indices | None = None) -> Indices:
        """Where may this VNF go, beside those that are placed? All rules but those of paths."""
        if among is None:
            nodes = self.usable(vnf)
        else:
            nodes = among[self.problem.residual.node_open[among]]
            if (allowed := self.allowed[vnf]) is not None:
                nodes = nodes[self.network.flags(allowed)[nodes]]
        for rule in self.problem.rules:
            nodes = rule.admit(self, vnf, nodes)
        return nodes

    def placed_peers(self, vnf: int) -> list[tuple[int, int]]:
        """The VNF's virtual links to VNFs that are placed, each with that VNF."""
        hosts = self.hosts.data
        return [pair for pair in self.problem.links_at[vnf] if hosts[pair[1]] != UNPLACED]

    def need(self, link: int) -> Need:
        """Of a virtual link that has no path."""
        need = self.problem.needs[link]
        for rule in self.problem.rules:
            need = rule.tighten(self, link, need)
        return need

    def add(self, solution: Solution, vnfs: Iterable[int], links: Iterable[int]) -> None:
        """Take this part of a solution as it is, unchecked."""
        for vnf in vnfs:
            if solution.hosts[vnf] != UNPLACED:
                self.put(vnf, solution.hosts[vnf])
        for link in links:
            for path in self.problem.paths_of(link):
                if path in solution.paths:
                    self._lay(path, solution.paths[path])

    def put(self, vnf: int, node: int) -> None:
        """Take the node's resources. Routing the links is left to the caller."""
        self.node_free[node] -= self._booking(vnf, node)
        self.hosts[vnf] = node

    def remove(self, vnf: int) -> None:
        """Take a VNF off its node, and its virtual links off their paths."""
        self.unroute(link for link, _ in self.problem.links_at[vnf])
        node, self.hosts[vnf] = self.hosts[vnf], UNPLACED
        self.node_free[node] += self._booking(vnf, node)

    def route(self, node: int, peers: Sequence[tuple[int, int]]) -> tuple[int, int] | None:
        """Lay paths, but no backups, to placed peers in turn. Returns the first that has none."""
        problem = self.problem
        for link, peer in peers:
            path = self.router.path(int(self.hosts[peer]), node, self.need(link))
            if path is None or self.budget.is_late:
                return link, peer
            self._lay(link, path if problem.ends[link][0] == peer else path[::-1])
        return None

    def unroute(self, links: Iterable[int]) -> None:
        for link in links:
            for path in self.problem.paths_of(link):
                self.router.take(self.paths.pop(path, []), -self.problem.needs[link].bandwidth)

    def keep_near_pinned(self, vnfs: Sequence[int]) -> bool:
        """Arc consistency: rule out the nodes from which a VNF could not reach the pinned ones.

        For a slice that must be whole and is not yet placed. Says whether any were ruled out.
        """
        waiting = dict.fromkeys(vnf for vnf in vnfs if self.allowed[vnf] is not None)
        is_narrower = False
        while waiting and not self.budget.is_late:
            vnf, _ = waiting.popitem()
            origins = self.hosts_for(vnf).tolist()
            reach: dict[Need, Flags] = {}  # a CU has many links, and they are alike
            for link, other in self.problem.links_at[vnf]:
                if not origins or self.budget.is_late:
                    return False
                if (need := self.problem.needs[link]) not in reach:
                    reach[need] = self.network.flags(list(self.router.reach(origins, need)))
                nodes = self.hosts_for(other)
                if not (in_reach := reach[need][nodes]).all():
                    self.allowed[other], waiting[other] = nodes[in_reach], None
                    is_narrower = True
        return is_narrower

    def _booking(self, vnf: int, node: int) -> Amounts:
        amounts: Amounts = self.problem.demand[vnf]
        for rule in self.problem.rules:
            if surcharge := rule.surcharge(self, vnf, node):
                amounts = amounts.copy()
                amounts[surcharge[0]] += surcharge[1]
        return amounts

    def _lay(self, link: int, path: list[int]) -> None:
        self.paths[link] = path
        self.router.take(path, self.problem.needs[link].bandwidth)
