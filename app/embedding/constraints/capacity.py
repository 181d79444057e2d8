"""A node gives no more of a resource than it has free."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.embedding.constraints.competition import competition
from app.embedding.core.bounds import most_vnfs
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Flags, Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.rule import Rule
from app.embedding.core.words import amount, counted, listed, the_nodes
from app.model.plan import Reason
from app.model.quantity import from_thousandths

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class Capacity(Rule):
    name = "capacity"

    def admit(self, occupancy: Occupancy, vnf: int, nodes: Indices) -> Indices:
        fits: Flags = (occupancy.node_free[nodes] >= occupancy.problem.demand[vnf]).all(axis=1)
        return nodes[fits]

    def obstacle(self, domains: Domains, group: VnfGroup) -> Reason:
        return shortage(domains, group, group.domain, the_nodes(group.choices, "left to it"))

    def prove(self, domains: Domains) -> Iterator[Reason]:
        """Add up VNFs that may use the same nodes, and then all of them."""
        if domains.is_narrowed_by_links:
            yield from filter(None, [competition(domains)])
            return
        groups = domains.groups
        alike: dict[bytes, list[VnfGroup]] = {}
        for group in groups:
            alike.setdefault(group.usable.tobytes(), []).append(group)
        for rivals in [*alike.values(), *([groups] if len(alike) > 1 else [])]:
            if len(rivals) > 1 and (reason := _short_in_total(domains, rivals)):
                yield reason
                return

    def encode(self, program: "Program") -> None:
        problem, takers = program.problem, defaultdict(list)
        for vnf, demand in enumerate(problem.demand.tolist()):
            for resource, needed in enumerate(demand):
                for node, on in program.on[vnf].items() if needed else ():
                    takers[node, resource].append((on, needed))
        for pool, terms in takers.items():
            program.add_at_most(terms, int(problem.residual.node_free[pool]))


def shortage(domains: Domains, group: VnfGroup, nodes: Flags, where: str) -> Reason:
    """Word the lack of room on these nodes: there must be some, and none may have room."""
    network, node_free = domains.network, domains.occupancy.node_free
    domains.budget.spend(40 + node_free.size / 100)
    among = np.flatnonzero(nodes)
    asked = [resource for resource, needed in enumerate(group.demand) if needed]
    free = node_free[among][:, asked]
    names = [network.resources[resource] for resource in asked]
    needs = [group.demand[resource] for resource in asked]
    lacking = [at for at, most in enumerate(free.max(axis=0).tolist()) if most < needs[at]]
    if lacking:
        short = lacking[0]
        best = int(free[:, short].argmax())
    else:
        shares = free / np.array(needs, np.float64)
        best = int(shares.min(axis=1).argmax())
        short = int(shares[best].argmin())
    node, left = network.node_ids[among[best]], int(free[best, short])
    if lacking:
        detail = (
            f"{group.name} needs {amount(needs[short], names[short])}; "
            f"the most free on {where} is {from_thousandths(left)}, on {node}"
        )
    else:
        detail = (
            f"{group.name} needs {listed(list(map(amount, needs, names)))}; none of {where} "
            f"has it all, and {node} comes closest, with {amount(left, names[short])} free"
        )
    if fixed := domains.fixed.get(int(among[best])):
        detail += f", with {listed(fixed)} there"
    if domains.problem.residual.state(("node", node)) == "draining":
        detail += f"; {node} is draining, and gives no more than the slice has there"
    return Reason(
        vnf=group.ids[0],
        reason="capacity",
        detail=detail,
        resource=names[short],
        needed=from_thousandths(needs[short]),
        available=from_thousandths(left),
        node=node,
    )


def _short_in_total(domains: Domains, rivals: list[VnfGroup]) -> Reason | None:
    network, node_free = domains.network, domains.occupancy.node_free
    domains.budget.spend(60 + 2 * len(rivals) + node_free.size / 15)
    nodes = np.logical_or.reduce([group.usable for group in rivals])
    free = node_free[nodes]
    names = listed([name for group in rivals for name in group.ids])
    where = the_nodes(len(free), "they may use")
    node = network.node_ids[int(nodes.argmax())] if len(free) == 1 else None
    where += f", {node}," if node else ""
    for at, resource in enumerate(network.resources):
        needed, left = sum(group.demand[at] for group in rivals), sum(free[:, at].tolist())
        if needed > left:
            return Reason(
                reason="capacity",
                detail=f"{names} need {amount(needed, resource)} in all; "
                f"the total free on {where} is {from_thousandths(left)}",
                resource=resource,
                needed=from_thousandths(needed),
                available=from_thousandths(left),
                node=node,
            )
    most = most_vnfs(np.array([group.demand for group in rivals], np.int64), free)
    if most == len(rivals):
        return None
    detail = (
        f"{names} need {counted(len(rivals), 'place')}; what is free on {where} "
        f"is so scattered that it holds at most {most}"
    )
    return Reason(reason="capacity", detail=detail, needed=len(rivals), available=most)
