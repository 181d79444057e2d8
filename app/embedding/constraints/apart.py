"""`apart`: the placed VNFs of a group are on distinct nodes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.rule import GroupRule
from app.embedding.core.words import listed, the_nodes
from app.model.plan import Reason

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class Apart(GroupRule):
    name = "apart"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, lambda request: request.apart)

    def separations(self) -> list[list[int]]:
        return self.groups

    def admit(self, occupancy: Occupancy, vnf: int, nodes: Indices) -> Indices:
        for number in self.groups_of.get(vnf, ()):
            _, taken = self.placed_members(occupancy, number)
            nodes = nodes[~occupancy.network.flags(taken)[nodes]]
        return nodes

    def obstacle(self, domains: Domains, group: VnfGroup) -> Reason:
        rivals = [
            domains.problem.vnfs[member].id
            for number in self.groups_of[group.vnfs[0]]
            for member, host in zip(*self.placed_members(domains.occupancy, number), strict=True)
            if group.domain[host]
        ]
        hosts = domains.names(group.domain)
        detail = (
            f"{group.name} must be apart from {listed(rivals)}, on {listed(hosts)}: "
            f"{the_nodes(len(hosts), 'that could host it')}"
        )
        return Reason(vnf=group.name, reason="apart", detail=detail, node=hosts[0])

    def prove(self, domains: Domains) -> Iterator[Reason]:
        for members in self.groups:
            domains.budget.spend(len(members) * (4 + domains.network.node_count / 1000))
            names: dict[VnfGroup, str] = {}
            for vnf in members:
                group, name = domains.group_of[vnf], domains.problem.vnfs[vnf].id
                if names.setdefault(group, name) != name:
                    detail = f"{names[group]} and {name} must be both apart and together"
                    yield Reason(vnf=name, reason="apart", detail=detail)
                    return
            yield from _too_few_nodes(domains, names)

    def encode(self, program: "Program") -> None:
        for group in self.groups:
            for on_node in program.by_node(group).values():
                program.model.add_at_most_one(on_node)


def _too_few_nodes(domains: Domains, members: dict[VnfGroup, str]) -> Iterator[Reason]:
    """The pigeonhole principle, tried on the members with the fewest nodes first."""
    nodes, names = domains.network.flags([]), []
    for group in sorted(members, key=lambda member: member.choices):
        nodes |= group.domain
        names.append(members[group])
        if (count := int(np.count_nonzero(nodes))) < len(names):
            hosts = domains.names(nodes)
            yield Reason(
                vnf=names[-1],
                reason="apart",
                detail=f"{listed(names)} must be apart, which takes {len(names)} nodes; "
                f"only {count} could host any of them: {listed(hosts)}",
                needed=len(names),
                available=count,
                node=hosts[0],
            )
            return
