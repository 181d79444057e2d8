"""`together`: the placed VNFs of a group are on one node."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.embedding.constraints.capacity import shortage
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.rule import GroupRule
from app.embedding.core.words import listed, the_nodes
from app.model.plan import Reason

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class Together(GroupRule):
    name = "together"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, lambda request: request.together)

    def admit(self, occupancy: Occupancy, vnf: int, nodes: Indices) -> Indices:
        for _, host in self._placed_partners(occupancy, vnf):
            nodes = nodes[nodes == host]
        return nodes

    def obstacle(self, domains: Domains, group: VnfGroup) -> Reason:
        partners = list(self._placed_partners(domains.occupancy, group.vnfs[0]))
        partner, host = next((pair for pair in partners if not group.domain[pair[1]]), partners[0])
        name = domains.network.node_ids[host]
        must = f"{group.name} must be together with {domains.problem.vnfs[partner].id}, on {name}"
        if group.usable[host] and not group.domain[host]:
            reason = shortage(domains, group, domains.network.flags([host]), "that node")
            detail = f"{must}: {reason.detail}"
            return reason.model_copy(update={"reason": "together", "detail": detail})
        state = domains.problem.residual.state(("node", name))
        why = "where it may not run" if state == "up" else f"which is {state}"
        if group.domain[host]:
            why = "and with a VNF on another node"
        return Reason(vnf=group.name, reason="together", detail=f"{must}, {why}", node=name)

    def prove(self, domains: Domains) -> Iterator[Reason]:
        """Merge the VNFs that must share a node, also by way of overlapping groups."""
        for members in self.groups:
            parts = list(dict.fromkeys(domains.group_of[vnf] for vnf in members))
            if len(parts) < 2:
                continue
            vnfs = [vnf for part in parts for vnf in part.vnfs]
            names = [name for part in parts for name in part.ids]
            domains.budget.spend(len(vnfs) / 10 + 3 * len(parts))
            demand = [sum(column) for column in zip(*(part.demand for part in parts), strict=True)]
            usable = np.logical_and.reduce([part.usable for part in parts])
            joint = VnfGroup(vnfs, names, demand, usable, domains.with_room(usable, demand))
            for vnf in vnfs:
                domains.group_of[vnf] = joint
            if not usable.any():
                detail = f"{listed(names)} must be together, but may use no common node that is up"
                yield Reason(vnf=names[0], reason="together", detail=detail)
                return
            if not joint.domain.any():
                where = the_nodes(int(usable.sum()), "they may share")
                reason = shortage(domains, joint, usable, where)
                detail = f"{listed(names)} must be together: {reason.detail}"
                yield reason.model_copy(update={"reason": "together", "detail": detail})
                return

    def encode(self, program: "Program") -> None:
        for group in self.groups:
            is_used = []
            for on_node in program.by_node(group).values():
                is_used.append(program.model.new_bool_var(""))
                program.model.add_max_equality(is_used[-1], on_node)
            program.model.add_at_most_one(is_used)

    def _placed_partners(self, occupancy: Occupancy, vnf: int) -> Iterator[tuple[int, int]]:
        """One placed member of each of the VNF's groups that has any, with its host."""
        for number in self.groups_of.get(vnf, ()):
            members, hosts = self.placed_members(occupancy, number)
            if len(members):
                yield int(members[0]), int(hosts[0])
