"""What explanations reason about: what is free, and a VNF that looks for a host in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.embedding.explain.budget import Budget, MeteredRouter
from app.embedding.explain.words import amount, listed
from app.embedding.network import Flags, Indices
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.residual import Residual
from app.model.plan import Reason
from app.model.quantity import from_thousandths


@dataclass(eq=False)
class Guest:
    """A VNF, or several that must be together."""

    vnfs: list[str]
    demand: list[int]  # by resource
    usable: Flags  # the open nodes that it may use
    domain: Flags  # those of them that nothing has ruled out so far
    is_held_by_links: bool = False  # they ruled out some

    @property
    def name(self) -> str:
        first, *others = self.vnfs
        return f"{first} (with {listed(others)})" if others else first


class Scene:
    """A private copy of what is free. All that is done with it is charged to the budget."""

    def __init__(self, residual: Residual, budget: Budget) -> None:
        self.network = network = residual.network
        budget.spend(15 + (residual.node_free.size + len(network.link_ids)) / 200)
        self.residual, self.budget = residual, budget
        self.router = MeteredRouter(residual, budget)
        self.free = np.maximum(residual.node_free, 0)
        # The VNFs of the request that have only one node to go to, and are counted there.
        self.settled: dict[int, list[str]] = {}

    def guest(self, name: str, demand: list[int], allowed: Indices | None) -> Guest:
        usable = self.residual.node_open
        if allowed is not None:
            usable = usable & self.flags(allowed)
        return Guest([name], demand, usable, self.with_room(usable, demand))

    def flags(self, nodes: Indices | Sequence[int]) -> Flags:
        flags = np.zeros(self.network.node_count, np.bool_)
        flags[nodes] = True
        return flags

    def with_room(self, nodes: Flags, demand: Sequence[int]) -> Flags:
        nodes = nodes.copy()
        for resource, needed in enumerate(demand):
            if needed:
                nodes &= self.free[:, resource] >= needed
        self.budget.spend(8 + self.free.size / 500)
        return nodes

    def shortage(self, guest: Guest, nodes: Flags, where: str) -> Reason:
        """Word the lack of room on these nodes: there must be some, and none may have room."""
        self.budget.spend(40 + self.free.size / 100)
        among = np.flatnonzero(nodes)
        asked = [resource for resource, needed in enumerate(guest.demand) if needed]
        free = self.free[among][:, asked]
        names = [self.network.resources[resource] for resource in asked]
        needs = [guest.demand[resource] for resource in asked]
        lacking = [at for at, most in enumerate(free.max(axis=0).tolist()) if most < needs[at]]
        if lacking:
            short = lacking[0]
            best = int(free[:, short].argmax())
        else:
            shares = free / np.array(needs, np.float64)
            best = int(shares.min(axis=1).argmax())
            short = int(shares[best].argmin())
        node, left = self.network.node_ids[among[best]], int(free[best, short])
        if lacking:
            detail = (
                f"{guest.name} needs {amount(needs[short], names[short])}; "
                f"the most free on {where} is {from_thousandths(left)}, on {node}"
            )
        else:
            detail = (
                f"{guest.name} needs {listed(list(map(amount, needs, names)))}; none of {where} "
                f"has it all, and {node} comes closest, with {amount(left, names[short])} free"
            )
        if settled := self.settled.get(int(among[best])):
            detail += f", with {listed(settled)} there"
        return Reason(
            vnf=guest.vnfs[0],
            reason="capacity",
            detail=detail,
            resource=names[short],
            needed=from_thousandths(needs[short]),
            available=from_thousandths(left),
            node=node,
        )


def left_by(problem: Problem, solution: Solution, vnfs: range, links: range) -> Residual:
    """The residual after this part of a solution has taken its share."""
    residual, hosts = problem.residual, solution.hosts
    node_free, link_free = residual.node_free.copy(), residual.link_free.copy()
    placed = [vnf for vnf in vnfs if hosts[vnf] != UNPLACED]
    np.subtract.at(node_free, [hosts[vnf] for vnf in placed], problem.demand[placed])
    ends = problem.link_ends[links.start : links.stop].tolist()
    for link, (source, target) in zip(links, ends, strict=True):
        if UNPLACED not in (hosts[source], hosts[target]):
            for hop in solution.paths[link]:
                link_free[hop] -= problem.link_need[link]
    return replace(residual, node_free=node_free, link_free=link_free)


def left_by_all(problem: Problem, solution: Solution) -> Residual:
    return left_by(problem, solution, range(len(problem.vnfs)), range(len(problem.links)))
