"""What a rule of embedding provides. Each file in `constraints` has one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.routing import Need
from app.model.plan import Reason
from app.model.request import SliceRequest

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class Rule:
    """Made for each problem, from its requests. It keeps no problem, as variants share it."""

    name: ClassVar[str]  # as users know it
    is_used = True  # if false, nothing in the problem is subject to it, and it is never asked

    def __init__(self, problem: Problem) -> None:
        pass

    def restrict(self, problem: Problem) -> None:
        """Once, as the problem is made: narrow its `allowed` nodes, or its `needs`."""

    def ruled_out(self, problem: Problem, vnf: int, budget: Budget) -> Reason | None:
        """If `restrict` is why the VNF may use no node, say so. That is often a misspelt name."""
        return None

    def admit(self, occupancy: Occupancy, vnf: int, nodes: Indices) -> Indices:
        """Those of the nodes that the VNF may use, beside the VNFs that are placed."""
        return nodes

    def tighten(self, occupancy: Occupancy, link: int, need: Need) -> Need:
        """What a virtual link may still ask of a path, beside those that have one."""
        return need

    def surcharge(self, occupancy: Occupancy, vnf: int, node: int) -> tuple[int, int] | None:
        """A resource of which an unplaced VNF would book more than its demand, and how much."""
        return None

    def obstacle(self, domains: Domains, group: VnfGroup) -> Reason:
        """Why `admit` leaves a VNF none of its domain, which is not empty."""
        raise NotImplementedError

    def prove(self, domains: Domains) -> Iterator[Reason]:
        """Reasons why the one slice cannot be whole. It may also narrow the domains."""
        return iter(())

    def encode(self, program: "Program") -> None:
        """Add the rule to the exact solver's model."""

    def plan_fields(
        self, problem: Problem, number: int, hosts: Mapping[str, str]
    ) -> dict[str, Any]:
        """What it adds to the plan of a slice."""
        return {}

    def separations(self) -> list[list[int]]:
        """Groups of VNFs of which it lets no two share a node. Solvers use that to look ahead."""
        return []


class GroupRule(Rule):
    """A rule about groups of VNFs."""

    def __init__(
        self, problem: Problem, groups_in: Callable[[SliceRequest], Sequence[Sequence[str]]]
    ) -> None:
        self.groups = [
            [numbers[name] for name in group]
            for request, numbers in zip(problem.requests, problem.vnf_numbers, strict=True)
            for group in groups_in(request)
        ]
        self.is_used = bool(self.groups)
        self.groups_of: dict[int, list[int]] = {}  # by VNF, ascending
        for number, group in enumerate(self.groups):
            for vnf in group:
                self.groups_of.setdefault(vnf, []).append(number)
        self._members = [np.array(group, np.int64) for group in self.groups]

    def placed_members(self, occupancy: Occupancy, number: int) -> tuple[Indices, Indices]:
        """Those of a group's VNFs that are placed, and their hosts."""
        members = self._members[number]
        members = members[occupancy.hosts[members] >= 0]
        return members, occupancy.hosts[members]
