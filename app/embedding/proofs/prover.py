"""Rules out nodes for each VNF of one slice: by its own needs, by the rules, and along its links.

Every step rules out only what no plan can do. So a reason from here is a proof, but the lack of
one proves nothing.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import chain, count, islice

import numpy as np

from app.embedding.constraints.capacity import shortage
from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.proofs.link_feasibility import LinkFeasibility
from app.embedding.proofs.single_vnf import no_node, ruled_out
from app.model.plan import Reason

MOST_REASONS = 10
# A domain of up to so many nodes is worth following along links, even if nothing pinned it.
_FEW_NODES = 8
_MANY_LINKS = 3000


def budget_for(problem: Problem) -> Budget:
    """For proving and explaining one refusal. Larger networks and slices get more."""
    return Budget(min(24_000 + 3 * len(problem.network.link_ids), 45_000) + 150 * len(problem.vnfs))


def is_impossible(problem: Problem, budget: Budget) -> bool:
    """Whether there is a quick proof that the one slice cannot be whole."""
    try:
        return bool(Prover(problem, budget.part(budget_for(problem).work)).reasons())
    except OutOfBudget:
        return False


class Prover:
    """Takes a problem of one request. Its domains stay useful where it finds no proof."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self.domains = Domains(Occupancy(problem, budget))

    def reasons(self) -> list[Reason]:
        """Raises OutOfBudget if that comes before any is found."""
        by_rules = [rule.prove for rule in self._problem.rules]
        checks = (
            *(_each_vnf_alone, *by_rules),
            # The rules get a second turn, on the domains that the links have narrowed.
            *(_fitting_no_link, _arc_consistency, *by_rules),
        )
        for check in checks:
            found: list[Reason] = []
            try:
                for reason in islice(check(self.domains), MOST_REASONS):
                    found.append(reason)
            except OutOfBudget:
                if not found:
                    raise
            if found:
                return found
        return []


def _each_vnf_alone(domains: Domains) -> Iterator[Reason]:
    for vnf in range(len(domains.problem.vnfs)):
        domains.group_of.append(group := domains.new_group(vnf))
        if reason := ruled_out(domains.problem, vnf, domains.budget) or no_node(domains, group):
            yield reason


def _fitting_no_link(domains: Domains) -> Iterator[Reason]:
    """On a smaller network, searching paths says the same and more, and is affordable."""
    if len(domains.network.link_ids) > _MANY_LINKS:
        both_ways = chain.from_iterable(_links_from(domains).values())
        one_way = (link for link in both_ways if link.link.source in link.peer.ids)
        yield from islice(filter(None, map(LinkFeasibility.fits_no_link, one_way)), 1)


def _arc_consistency(domains: Domains) -> Iterator[Reason]:
    """Narrow the domains along links, outwards from the VNFs that have the least choice."""
    links_from, waiting = _links_from(domains), _ByChoices()
    for group in links_from:
        waiting.add(group)
    open_nodes = np.count_nonzero(domains.problem.residual.node_open)
    anchored = {group for group in links_from if np.count_nonzero(group.usable) < open_nodes}
    unfixed = dict.fromkeys(links_from)
    for peer, choices in waiting:
        domains.budget.spend(3)
        if choices == 1 and peer in unfixed:
            del unfixed[peer]
            if reason := _fix(domains, peer, unfixed, waiting):
                yield reason
                return
        for link in links_from[peer]:
            group = link.group
            if peer in anchored or choices <= _FEW_NODES:
                domain = link.narrowed()
            elif group not in waiting or link.is_possible():
                continue  # a VNF that has had its turn has checked this link
            else:
                domain = domains.network.flags([])
            if not (left := int(np.count_nonzero(domain))):
                yield from link.reasons()
                return
            if left < group.choices:
                group.domain, group.is_narrowed_by_links = domain, True
                waiting.add(group)
                anchored.update([group] if peer in anchored else [])
    domains.is_narrowed_by_links = True


class _ByChoices:
    """A queue of groups whose links are still to be followed, the fewest nodes first."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int, VnfGroup]] = []
        self._choices: dict[VnfGroup, int] = {}
        self._arrivals = count()

    def add(self, group: VnfGroup) -> None:
        self._choices[group] = group.choices
        heappush(self._heap, (self._choices[group], next(self._arrivals), group))

    def __contains__(self, group: VnfGroup) -> bool:
        return group in self._choices

    def __iter__(self) -> Iterator[tuple[VnfGroup, int]]:
        while self._heap:
            choices, _, group = heappop(self._heap)
            if self._choices.get(group) == choices:
                del self._choices[group]
                yield group, choices


def _fix(
    domains: Domains, fixed: VnfGroup, rivals: dict[VnfGroup, None], waiting: _ByChoices
) -> Reason | None:
    """Count a group on its only node, and take that node from those that it leaves no room."""
    node = int(fixed.domain.argmax())
    domains.budget.spend(10 + len(rivals) / 8)
    # The bare demand, which is the least that any rule books for it.
    domains.occupancy.node_free[node] -= np.array(fixed.demand, np.int64)
    domains.fixed.setdefault(node, []).extend(fixed.ids)
    fixed.demand = [0] * len(fixed.demand)
    free, name = domains.occupancy.node_free[node].tolist(), domains.network.node_ids[node]
    for group in [rival for rival in rivals if rival.domain[node]]:
        domains.budget.spend(2)
        is_apart = domains.are_apart(group, fixed)
        if not is_apart and all(map(int.__le__, group.demand, free)):
            continue
        if group.choices > 1:
            group.domain[node] = False
            waiting.add(group)
        elif is_apart:
            detail = f"{group.name} and {fixed.name} must be apart, but both can only be on {name}"
            return Reason(vnf=group.ids[0], reason="apart", detail=detail, node=name)
        else:
            reason = shortage(domains, group, group.domain, "the only node left to it")
            rivals_there = {"vnfs": group.ids + domains.fixed[node], "nodes": [name]}
            return reason.model_copy(update=rivals_there)
    return None


def _links_from(domains: Domains) -> dict[VnfGroup, list[LinkFeasibility]]:
    """For each group, its virtual links, each as it limits the other end."""
    problem = domains.problem
    domains.budget.spend(4 * len(problem.links))
    links: dict[VnfGroup, list[LinkFeasibility]] = {group: [] for group in domains.group_of}
    for link, need, (source, target) in zip(
        problem.links, problem.needs, problem.ends, strict=False
    ):
        one, other = domains.group_of[source], domains.group_of[target]
        if one is not other:
            are_apart = domains.are_apart(one, other)
            links[one].append(LinkFeasibility(domains, link, need, other, one, are_apart))
            links[other].append(LinkFeasibility(domains, link, need, one, other, are_apart))
    return links
