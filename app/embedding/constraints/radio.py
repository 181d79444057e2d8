"""On a cell, a slice's resource blocks are booked as the gNB grants them: in whole percents."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Amounts, Flags, Indices, Network
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.rule import Rule
from app.embedding.core.words import amount
from app.model.plan import RadioShare, Reason
from app.model.quantity import from_thousandths, to_thousandths
from app.model.radio import BLOCKS, granted_blocks, least_ratio
from app.model.request import Vnf

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class WholePercents(Rule):
    name = "radio"

    def __init__(self, problem: Problem) -> None:
        self.resource = problem.network.resource_index.get(BLOCKS, -1)
        self._carrier = problem.network.carrier
        is_possible = problem.network.has_cells and self.resource >= 0
        self._asked: Amounts = (
            problem.demand[:, self.resource] if is_possible else np.zeros(0, np.int64)
        )
        self.is_used = bool(self._asked.any())

    def surcharge(self, occupancy: Occupancy, vnf: int, node: int) -> tuple[int, int] | None:
        asked = int(self._asked[vnf])
        if not (asked and self._carrier[node]):
            return None
        return self.resource, int(self._added(occupancy, vnf, asked, np.array([node]))[0]) - asked

    def admit(self, occupancy: Occupancy, vnf: int, nodes: Indices) -> Indices:
        if not self._asked[vnf]:
            return nodes
        added = self._added(occupancy, vnf, int(self._asked[vnf]), nodes)
        fits: Flags = added <= occupancy.node_free[nodes, self.resource]
        return nodes[fits]

    def obstacle(self, domains: Domains, group: VnfGroup) -> Reason:
        return self._too_few_percents(domains, group, domains.occupancy.node_free, 0)

    def prove(self, domains: Domains) -> Iterator[Reason]:
        """On what was free at first, since the prover counts fixed VNFs without rounding."""
        free = domains.problem.residual.node_free
        for group in domains.groups:
            if asked := int(self._asked[group.vnfs].sum()):
                domains.budget.spend(12 + len(free) / 1000)
                nodes = np.flatnonzero(group.domain)
                fixed = (free - domains.occupancy.node_free)[nodes, self.resource]
                total = fixed + (asked if group.demand[self.resource] else 0)
                too_full = nodes[self.booked(total, nodes) > free[nodes, self.resource]]
                if len(too_full) == len(nodes):
                    yield self._too_few_percents(domains, group, free, int(total.min()))
                else:
                    group.domain[too_full] = False

    def encode(self, program: "Program") -> None:
        for node, ratios in self.ratios(program).items():
            free = int(program.problem.residual.node_free[node, self.resource])
            program.model.add(10 * int(self._carrier[node]) * sum(ratios) <= free)

    def ratios(self, program: "Program") -> dict[int, list[Any]]:
        """By cell, a new variable for each slice: a percentage that grants its blocks there."""
        problem, model = program.problem, program.model
        asking: defaultdict[tuple[int, int], list[Any]] = defaultdict(list)
        for vnf in np.flatnonzero(self._asked).tolist():
            for node, on in program.on[vnf].items():
                if self._carrier[node]:
                    asking[node, problem.slice_of[vnf]].append(int(self._asked[vnf]) * on)
        ratios = defaultdict(list)
        for (node, _), terms in asking.items():
            carrier = int(self._carrier[node])
            ratio, blocks = model.new_int_var(0, 100, ""), model.new_int_var(0, carrier, "")
            model.add(sum(terms) <= 1000 * blocks)
            model.add(100 * blocks <= carrier * ratio)
            ratios[node].append(ratio)
        return ratios

    def plan_fields(
        self, problem: Problem, number: int, hosts: Mapping[str, str]
    ) -> dict[str, Any]:
        return {"radio": shares_on(problem.network, problem.requests[number].vnfs, hosts)}

    def booked(self, asked: Amounts, nodes: Indices) -> Amounts:
        """What a slice books on each node, for all the blocks that it asks for there."""
        carrier = self._carrier[nodes]
        ratio = -(-100 * -(-asked // 1000) // np.maximum(carrier, 1))
        return np.where(carrier, 10 * ratio * carrier, asked)

    def _added(self, occupancy: Occupancy, vnf: int, asked: int, nodes: Indices) -> Amounts:
        """What a VNF that is not placed adds on each node, beside the rest of its slice."""
        problem, number = occupancy.problem, occupancy.problem.slice_of[vnf]
        own = slice(problem.first_vnf[number], problem.first_vnf[number + 1])
        hosts, others = occupancy.hosts[own], np.zeros(len(nodes), np.int64)
        for at in np.flatnonzero(np.isin(nodes, hosts) if len(nodes) > 1 else nodes >= 0).tolist():
            others[at] = self._asked[own][hosts == nodes[at]].sum()
        return self.booked(others + asked, nodes) - self.booked(others, nodes)

    def _too_few_percents(
        self, domains: Domains, group: VnfGroup, free: Amounts, total: int
    ) -> Reason:
        nodes = np.flatnonzero(group.domain)
        node = int(nodes[free[nodes, self.resource].argmax()])
        asked, left = total or group.demand[self.resource], int(free[node, self.resource])
        share, name = _share(asked, int(self._carrier[node])), domains.network.node_ids[node]
        return Reason(
            vnf=group.ids[0],
            reason="capacity",
            detail=f"{group.name} needs {amount(asked, BLOCKS)}, which the gNB on {name} grants "
            f"as {share.ratio}% of its carrier, or {share.booked}; "
            f"{from_thousandths(left)} are free",
            resource=BLOCKS,
            needed=share.booked,
            available=from_thousandths(left),
            node=name,
        )


def shares_on(
    network: Network, vnfs: Iterable[Vnf], hosts: Mapping[str, str]
) -> dict[str, RadioShare]:
    """By cell, for one slice."""
    asked: Counter[int] = Counter()
    for vnf in vnfs if network.has_cells else ():
        node = network.node_index.get(hosts.get(vnf.id, ""))
        if node is not None and network.carrier[node] and vnf.demand.get(BLOCKS):
            asked[node] += to_thousandths(vnf.demand[BLOCKS])
    return {
        network.node_ids[n]: _share(total, int(network.carrier[n])) for n, total in asked.items()
    }


def _share(asked: int, carrier: int) -> RadioShare:
    """`asked` is in thousandths of a block."""
    ratio = least_ratio(asked, carrier)
    booked = from_thousandths(10 * ratio * carrier)
    return RadioShare(ratio=ratio, blocks=granted_blocks(ratio, carrier), booked=booked)
