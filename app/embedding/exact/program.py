"""The paper's integer program, with a unit flow for each virtual link, for multi-hop routes."""

from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from time import monotonic

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from app.embedding.domains import Domains, arc_tails
from app.embedding.exact.sums import Terms, add_at_most
from app.embedding.problem import NO_LATENCY_BOUND, UNPLACED, Problem, Solution
from app.model.options import Admission


class Program:
    """The constraints, without an objective. Raises TimeoutError if built past the deadline."""

    def __init__(
        self, problem: Problem, admission: Admission, domains: Domains, deadline: float
    ) -> None:
        self.problem, self.size = problem, domains.size
        self.model = model = CpModel()
        network = problem.network
        self._tails: list[int] = arc_tails(problem).tolist()
        self._heads: list[int] = network.arc_head.tolist()
        self._links: list[int] = network.arc_link.tolist()
        self._ends: list[list[int]] = problem.link_ends.tolist()
        self._groups_apart: defaultdict[int, set[int]] = defaultdict(set)

        if admission == "whole":
            admitted = [model.new_bool_var("") for _ in problem.requests]
            self.placed = [admitted[number] for number in problem.slice_of]
        else:
            self.placed = [model.new_bool_var("") for _ in problem.vnfs]
        self.on = [self._new_choices(nodes.tolist()) for nodes in domains.nodes]
        self._add_placement()
        self._add_groups()
        self.crosses: list[dict[int, IntVar]] = []
        self._routed: list[IntVar] = []
        for link, arcs in enumerate(domains.arcs):
            if monotonic() > deadline:
                raise TimeoutError
            self.crosses.append(self._new_choices(arcs.tolist()))
            self._add_route(link)
        self._add_bandwidth()

    def left_out(self, vnfs: Sequence[int]) -> Terms:
        return [(~self.placed[vnf], 1) for vnf in vnfs]

    def bandwidth(self) -> Terms:
        needs = zip(self.crosses, self.problem.link_need.tolist(), strict=True)
        return [(crossed, need) for arcs, need in needs if need for crossed in arcs.values()]

    def moves_from(self, homes: Sequence[int]) -> Terms:
        return [
            (on, 1)
            for choices, home in zip(self.on, homes, strict=True)
            for node, on in choices.items()
            if home not in (node, UNPLACED)
        ]

    def hops_off(self, routes: Sequence[Collection[int]]) -> Terms:
        return [
            (crossed, 1)
            for arcs, route in zip(self.crosses, routes, strict=True)
            for arc, crossed in arcs.items()
            if self._links[arc] not in route
        ]

    def chosen_by(self, solution: Solution) -> set[int]:
        """The indices of the variables that are true in a solution."""
        chosen = set()
        for vnf, host in enumerate(solution.hosts):
            if host != UNPLACED:
                chosen |= {self.placed[vnf].index, self.on[vnf][host].index}
        for link, (source, target) in enumerate(self._ends):
            node = solution.hosts[source]
            if UNPLACED not in (node, solution.hosts[target]):
                chosen.add(self._routed[link].index)
                for hop in solution.paths[link]:
                    arc = self._arc_from(node, hop)
                    chosen.add(self.crosses[link][arc].index)
                    node = self._heads[arc]
        return chosen

    def hint(self, solution: Solution) -> None:
        chosen = self.chosen_by(solution)
        variables = {variable.index for variable in (*self.placed, *self._routed)}
        variables.update(v.index for choice in (*self.on, *self.crosses) for v in choice.values())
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
        for link, (source, target) in enumerate(self._ends):
            if UNPLACED not in (hosts[source], hosts[target]):
                flow = [arc for arc, crossed in self.crosses[link].items() if values[crossed.index]]
                paths[link] = self._path_within(flow, hosts[source], hosts[target])
        return Solution(hosts, paths)

    def _new_choices(self, keys: list[int]) -> dict[int, IntVar]:
        return {key: self.model.new_bool_var("") for key in keys}

    def _add_placement(self) -> None:
        takers: defaultdict[tuple[int, int], list[tuple[IntVar, int]]] = defaultdict(list)
        for vnf, demand in enumerate(self.problem.demand.tolist()):
            self.model.add_exactly_one([~self.placed[vnf], *self.on[vnf].values()])
            for resource, amount in enumerate(demand):
                for node, on in self.on[vnf].items() if amount else ():
                    takers[node, resource].append((on, amount))
        for pool, terms in takers.items():
            add_at_most(self.model, terms, int(self.problem.residual.node_free[pool]))

    def _add_groups(self) -> None:
        for number, group in enumerate(self.problem.apart):
            for guests in self._by_node(group):
                self.model.add_at_most_one(guests)
            for vnf in group:
                self._groups_apart[vnf].add(number)
        for group in self.problem.together:
            used = []
            for guests in self._by_node(group):
                used.append(self.model.new_bool_var(""))
                self.model.add_max_equality(used[-1], guests)
            self.model.add_at_most_one(used)

    def _by_node(self, vnfs: list[int]) -> list[list[IntVar]]:
        guests = defaultdict(list)
        for vnf in vnfs:
            for node, on in self.on[vnf].items():
                guests[node].append(on)
        return list(guests.values())

    def _add_route(self, link: int) -> None:
        model, problem, crosses = self.model, self.problem, self.crosses[link]
        source, target = self._ends[link]
        routed = self._both(self.placed[source], self.placed[target])
        self._routed.append(routed)
        self._add_flow(link)
        hops = int(problem.link_hops[link])
        if hops == 1:
            model.add_at_most_one([~routed, *crosses.values()])
            for arc, crossed in crosses.items():
                ends = [self.on[source][self._tails[arc]], self.on[target][self._heads[arc]]]
                model.add_bool_and(ends).only_enforce_if(crossed)
        else:
            model.add(LinearExpr.sum(list(crosses.values())) <= hops * routed)
        if (bound := int(problem.link_latency_ns[link])) != NO_LATENCY_BOUND:
            latencies = problem.network.latency_ns[[self._links[arc] for arc in crosses]].tolist()
            add_at_most(model, list(zip(crosses.values(), latencies, strict=True)), bound)

    def _add_flow(self, link: int) -> None:
        """One unit leaves the source's host and reaches the target's, if both are placed."""
        source, target = self._ends[link]
        starts, ends = self.on[source], self.on[target]
        leaving, entering = defaultdict(list), defaultdict(list)
        for arc, crossed in self.crosses[link].items():
            leaving[self._tails[arc]].append(crossed)
            entering[self._heads[arc]].append(crossed)
        always = self.placed[source] is self.placed[target]
        apart = not self._groups_apart[source].isdisjoint(self._groups_apart[target])
        for node in sorted({*starts, *ends, *leaving, *entering}):
            out = LinearExpr.sum(leaving[node] + ([ends[node]] if node in ends else []))
            into = LinearExpr.sum(entering[node] + ([starts[node]] if node in starts else []))
            rules = [self.model.add(out == into)]
            if apart and node in starts:
                # Implied for integers, but without it the relaxation uses no bandwidth at all.
                rules.append(self.model.add(LinearExpr.sum(leaving[node]) >= starts[node]))
            for rule in () if always else rules:
                rule.only_enforce_if(self._routed[link])

    def _both(self, one: IntVar, other: IntVar) -> IntVar:
        if one is other:
            return one
        both = self.model.new_bool_var("")
        self.model.add_bool_and([one, other]).only_enforce_if(both)
        self.model.add_bool_or([~one, ~other, both])
        return both

    def _add_bandwidth(self) -> None:
        riders = defaultdict(list)
        for crosses, need in zip(self.crosses, self.problem.link_need.tolist(), strict=True):
            for arc, crossed in crosses.items() if need else ():
                riders[self._links[arc]].append((crossed, need))
        for hop, terms in riders.items():
            add_at_most(self.model, terms, int(self.problem.residual.link_free[hop]))

    def _arc_from(self, node: int, link: int) -> int:
        return self._links.index(link, int(self.problem.network.first_arc[node]))

    def _path_within(self, flow: list[int], start: int, end: int) -> list[int]:
        """A flow may hold loops. The shortest path within it is simple, and keeps its bounds."""
        paths: dict[int, list[int]] = {start: []}
        waiting = deque([start])
        while end not in paths:
            node = waiting.popleft()
            for arc in flow:
                if self._tails[arc] == node and self._heads[arc] not in paths:
                    paths[self._heads[arc]] = [*paths[node], self._links[arc]]
                    waiting.append(self._heads[arc])
        return paths[end]
