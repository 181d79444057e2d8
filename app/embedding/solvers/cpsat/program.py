"""The paper's integer program, with a unit flow for each virtual link, for multi-hop routes.

This file has the variables. Each rule adds its own constraints.
"""

from collections import defaultdict, deque
from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.solvers.cpsat.domains import Variables
from app.embedding.solvers.cpsat.sums import Terms, add_at_most
from app.model.options import Admission


class Program:
    """The constraints, without an objective. Raises OutOfBudget if built past the deadline."""

    def __init__(
        self, problem: Problem, admission: Admission, variables: Variables, budget: Budget
    ) -> None:
        self.problem, self.size = problem, variables.size
        self.model = model = CpModel()
        network = problem.network
        # An arc is a link in one direction.
        self.tail_of: list[int] = network.arc_tail.tolist()
        self.head_of: list[int] = network.arc_head.tolist()
        self.link_of: list[int] = network.arc_link.tolist()

        if admission == "whole":
            admitted = [model.new_bool_var("") for _ in problem.requests]
            self.placed = [admitted[number] for number in problem.slice_of]
        else:
            self.placed = [model.new_bool_var("") for _ in problem.vnfs]
        self.on = [self._new_choices(nodes.tolist()) for nodes in variables.nodes]  # by VNF, node
        for placed, choices in zip(self.placed, self.on, strict=True):
            model.add_exactly_one([~placed, *choices.values()])
        self.flows: list[dict[int, IntVar]] = []  # by virtual link and arc
        self.routed: list[IntVar] = []
        for link, arcs in enumerate(variables.arcs):
            if budget.is_late:
                raise OutOfBudget
            self.flows.append(self._new_choices(arcs.tolist()))
            self._add_route(link)
        for rule in problem.rules:
            rule.encode(self)

    def add_at_most(self, terms: Terms, limit: int) -> None:
        add_at_most(self.model, terms, limit)

    def by_node(self, vnfs: Sequence[int]) -> dict[int, list[IntVar]]:
        """For each node, the variables that put one of these VNFs on it."""
        on_node = defaultdict(list)
        for vnf in vnfs:
            for node, on in self.on[vnf].items():
                on_node[node].append(on)
        return on_node

    def latency(self, link: int) -> Terms:
        latency_ns = self.problem.network.latency_ns.data
        return [(on, latency_ns[self.link_of[arc]]) for arc, on in self.flows[link].items()]

    def left_out(self, vnfs: Sequence[int]) -> Terms:
        return [(~self.placed[vnf], 1) for vnf in vnfs]

    def bandwidth(self) -> Terms:
        flows = zip(self.flows, self.problem.needs, strict=True)
        return [(on, need.bandwidth) for flow, need in flows for on in flow.values()]

    def moves_from(self, home: Solution) -> Terms:
        return [
            (on, 1)
            for choices, host in zip(self.on, home.hosts, strict=True)
            for node, on in choices.items()
            if host not in (node, UNPLACED)
        ]

    def hops_off(self, home: Solution) -> Terms:
        return [
            (on, 1)
            for link, flow in enumerate(self.flows)
            for arc, on in flow.items()
            if self.link_of[arc] not in home.paths.get(link, ())
        ]

    def chosen_by(self, solution: Solution) -> set[int]:
        """The indices of the variables that are true in a solution."""
        chosen = set()
        for vnf, host in enumerate(solution.hosts):
            if host != UNPLACED:
                chosen |= {self.placed[vnf].index, self.on[vnf][host].index}
        for link, (source, target) in enumerate(self.problem.ends):
            node = solution.hosts[source]
            if UNPLACED not in (node, solution.hosts[target]):
                chosen.add(self.routed[link].index)
                for hop in solution.paths[link]:
                    arc = self._arc_from(node, hop)
                    chosen.add(self.flows[link][arc].index)
                    node = self.head_of[arc]
        return chosen

    def hint(self, solution: Solution) -> None:
        chosen = self.chosen_by(solution)
        variables = {variable.index for variable in (*self.placed, *self.routed)}
        variables.update(v.index for choice in (*self.on, *self.flows) for v in choice.values())
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        hint = self.model.proto.solution_hint
        hint.vars.extend(list(variables))
        hint.values.extend([int(index in chosen) for index in variables])

    def read(self, values: Sequence[int]) -> Solution:
        hosts = [
            next((node for node, on in choices.items() if values[on.index]), UNPLACED)
            for choices in self.on
        ]
        paths = {}
        for link, (source, target) in enumerate(self.problem.ends):
            if UNPLACED not in (hosts[source], hosts[target]):
                flow = [arc for arc, crossed in self.flows[link].items() if values[crossed.index]]
                paths[link] = self._path_within(flow, hosts[source], hosts[target])
        latency = self.problem.network.latency_ns
        for link, backup in self.problem.backups.items():  # the faster of a pair is the first
            if link in paths and latency[paths[backup]].sum() < latency[paths[link]].sum():
                paths[link], paths[backup] = paths[backup], paths[link]
        return Solution(hosts, paths)

    def _new_choices(self, keys: list[int]) -> dict[int, IntVar]:
        return {key: self.model.new_bool_var("") for key in keys}

    def _add_route(self, link: int) -> None:
        source, target = self.problem.ends[link]
        self.routed.append(self._both(self.placed[source], self.placed[target]))
        self._add_flow(link)
        if self.problem.needs[link].hops == 1:  # implied, but it propagates far better
            for arc, crossed in self.flows[link].items():
                ends = [self.on[source][self.tail_of[arc]], self.on[target][self.head_of[arc]]]
                self.model.add_bool_and(ends).only_enforce_if(crossed)

    def _add_flow(self, link: int) -> None:
        """One unit leaves the source's host and reaches the target's, if both are placed."""
        source, target = self.problem.ends[link]
        starts, ends = self.on[source], self.on[target]
        leaving, entering = defaultdict(list), defaultdict(list)
        for arc, crossed in self.flows[link].items():
            leaving[self.tail_of[arc]].append(crossed)
            entering[self.head_of[arc]].append(crossed)
        always = self.placed[source] is self.placed[target]
        apart = self.problem.are_apart(source, target)
        for node in sorted({*starts, *ends, *leaving, *entering}):
            out = LinearExpr.sum(leaving[node] + ([ends[node]] if node in ends else []))
            into = LinearExpr.sum(entering[node] + ([starts[node]] if node in starts else []))
            rules = [self.model.add(out == into)]
            if apart and node in starts:
                # Implied for integers, but without it the relaxation uses no bandwidth at all.
                rules.append(self.model.add(LinearExpr.sum(leaving[node]) >= starts[node]))
            for rule in () if always else rules:
                rule.only_enforce_if(self.routed[link])

    def _both(self, one: IntVar, other: IntVar) -> IntVar:
        if one is other:
            return one
        both = self.model.new_bool_var("")
        self.model.add_bool_and([one, other]).only_enforce_if(both)
        self.model.add_bool_or([~one, ~other, both])
        return both

    def _arc_from(self, node: int, link: int) -> int:
        return self.link_of.index(link, int(self.problem.network.first_arc[node]))

    def _path_within(self, flow: list[int], start: int, end: int) -> list[int]:
        """A flow may hold loops. The shortest path within it is simple, and keeps its bounds."""
        paths: dict[int, list[int]] = {start: []}
        waiting = deque([start])
        while end not in paths:
            node = waiting.popleft()
            for arc in flow:
                if self.tail_of[arc] == node and self.head_of[arc] not in paths:
                    paths[self.head_of[arc]] = [*paths[node], self.link_of[arc]]
                    waiting.append(self.head_of[arc])
        return paths[end]
