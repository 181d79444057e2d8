"""What a proof reasons about: the nodes that are not yet ruled out for each VNF."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.embedding.core.network import Flags
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.words import listed


@dataclass(eq=False)
class VnfGroup:
    """A VNF, or several that must share a node."""

    vnfs: list[int]
    ids: list[str]
    demand: list[int]  # by resource; zero once it is counted on its only node
    usable: Flags  # the open nodes that it may use
    domain: Flags  # those of them that nothing has ruled out so far
    is_narrowed_by_links: bool = False

    @property
    def name(self) -> str:
        first, *others = self.ids
        return f"{first} (with {listed(others)})" if others else first

    @property
    def choices(self) -> int:
        return int(np.count_nonzero(self.domain))


class Domains:
    def __init__(self, occupancy: Occupancy) -> None:
        self.occupancy, self.problem, self.budget = occupancy, occupancy.problem, occupancy.budget
        self.network, self.router = occupancy.network, occupancy.router
        self.group_of: list[VnfGroup] = []  # by VNF
        # By node: the VNFs that can go nowhere else, and are counted there.
        self.fixed: dict[int, list[str]] = {}
        self.is_narrowed_by_links = False  # until then, some proofs would only waste the budget

    @property
    def groups(self) -> list[VnfGroup]:
        return list(dict.fromkeys(self.group_of))

    def new_group(self, vnf: int) -> VnfGroup:
        demand, usable = self.problem.demand[vnf].tolist(), self.problem.residual.node_open
        if (allowed := self.problem.allowed[vnf]) is not None:
            usable = usable & self.network.flags(allowed)
        name = self.problem.vnfs[vnf].id
        return VnfGroup([vnf], [name], demand, usable, self.with_room(usable, demand))

    def with_room(self, nodes: Flags, demand: Sequence[int]) -> Flags:
        free, nodes = self.occupancy.node_free, nodes.copy()
        for resource, needed in enumerate(demand):
            if needed:
                nodes &= free[:, resource] >= needed
        self.budget.spend(8 + free.size / 500)
        return nodes

    def are_apart(self, one: VnfGroup, other: VnfGroup) -> bool:
        return any(self.problem.are_apart(a, b) for a in one.vnfs for b in other.vnfs)

    def names(self, nodes: Flags) -> list[str]:
        return [self.network.node_ids[node] for node in np.flatnonzero(nodes).tolist()]
