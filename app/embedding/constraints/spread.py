"""`spread`: the placed VNFs of a group are on nodes with a label, each with another value of it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Indices, Network
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.rule import GroupRule
from app.embedding.core.words import counted, listed
from app.model.base import did_you_mean
from app.model.plan import Reason

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar

    from app.embedding.solvers.cpsat.program import Program

_NO_LABEL = -1


class Spread(GroupRule):
    name = "spread"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, lambda request: [rule.vnfs for rule in request.spread])
        self._labels = [rule.by for request in problem.requests for rule in request.spread]
        by_label = {label: _numbered(problem.network, label) for label in set(self._labels)}
        self.values = [by_label[label] for label in self._labels]  # by group and node

    def separations(self) -> list[list[int]]:
        return self.groups

    def restrict(self, problem: Problem) -> None:
        for group, values in zip(self.groups, self.values, strict=True):
            labelled = np.flatnonzero(values != _NO_LABEL)
            for vnf in group:
                nodes = problem.allowed[vnf]
                if len(labelled) < len(values):
                    problem.allowed[vnf] = (
                        labelled if nodes is None else nodes[values[nodes] != _NO_LABEL]
                    )

    def ruled_out(self, problem: Problem, vnf: int, budget: Budget) -> Reason | None:
        if vnf not in self.groups_of:
            return None
        name, labels = problem.vnfs[vnf].id, [self._labels[n] for n in self.groups_of[vnf]]
        known = dict.fromkeys(label for labels in problem.network.labels[:500] for label in labels)
        hint = did_you_mean(labels[0], known) if labels[0] not in known else ""
        detail = f"{name} is spread by {listed(labels)}, which no node that it may use has{hint}"
        return Reason(vnf=name, reason="spread", detail=detail)

    def admit(self, occupancy: Occupancy, vnf: int, nodes: Indices) -> Indices:
        for number in self.groups_of.get(vnf, ()):
            values, (_, hosts) = self.values[number], self.placed_members(occupancy, number)
            nodes = nodes[~np.isin(values[nodes], values[hosts])]
        return nodes

    def obstacle(self, domains: Domains, group: VnfGroup) -> Reason:
        numbers = self.groups_of[group.vnfs[0]]
        placed = (self.placed_members(domains.occupancy, number)[0] for number in numbers)
        others = [domains.problem.vnfs[vnf].id for members in placed for vnf in members]
        detail = (
            f"{group.name} must differ from {listed(others)} in "
            f"{listed([self._labels[n] for n in numbers])}, and no node that could host it does"
        )
        return Reason(vnf=group.name, reason="spread", detail=detail)

    def prove(self, domains: Domains) -> Iterator[Reason]:
        """The pigeonhole principle, tried on the members with the fewest values first."""
        for members, label, values in zip(self.groups, self._labels, self.values, strict=True):
            domains.budget.spend(len(members) * (10 + len(values) / 50))
            options = {vnf: set(values[domains.group_of[vnf].domain].tolist()) for vnf in members}
            names, seen = [], set()
            for vnf in sorted(members, key=lambda vnf: len(options[vnf])):
                names.append(domains.problem.vnfs[vnf].id)
                seen |= options[vnf]
                if len(seen) < len(names):
                    yield Reason(
                        vnf=names[-1],
                        reason="spread",
                        detail=f"{listed(names)} must each have another {label}; the nodes that "
                        f"could host them have {counted(len(seen), 'value')} of it",
                        needed=len(names),
                        available=len(seen),
                    )
                    break

    def encode(self, program: "Program") -> None:
        for group, values in zip(self.groups, self.values, strict=True):
            by_value: dict[int, list[IntVar]] = defaultdict(list)
            for node, on_node in program.by_node(group).items():
                by_value[int(values[node])] += on_node
            for with_value in by_value.values():
                program.model.add_at_most_one(with_value)


def _numbered(network: Network, label: str) -> Indices:
    """A number for each node's value of the label."""
    numbers: dict[str | None, int] = {None: _NO_LABEL}
    values = [numbers.setdefault(labels.get(label), len(numbers)) for labels in network.labels]
    return np.array(values, np.int64)
