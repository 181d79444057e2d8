"""`protected`: a virtual link has a second path, which shares no link, inner node or risk.

In a problem, each backup is one more path with the same ends and needs, after all the others.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.embedding.constraints.protected_hub import no_host_for_hub
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.problem import Problem
from app.embedding.core.routing import Need, links_to
from app.embedding.core.rule import Rule
from app.embedding.core.words import the_nodes
from app.model.plan import LinkEnds, Reason

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar

    from app.embedding.solvers.cpsat.program import Program

_MOST_HOSTS_EXAMINED = 8


class Protection(Rule):
    name = "protected"

    def __init__(self, problem: Problem) -> None:
        self.is_used = any(link.protected for link in problem.links)

    def restrict(self, problem: Problem) -> None:
        for link, asked in enumerate(problem.links):
            if asked.protected:
                problem.backups[link] = len(problem.ends)
                problem.ends.append(problem.ends[link])
                problem.needs.append(problem.needs[link])

    def prove(self, domains: Domains) -> Iterator[Reason]:
        if domains.is_narrowed_by_links:
            for link in domains.problem.backups:
                ends = (domains.group_of[end] for end in domains.problem.ends[link])
                if reason := without_backup(domains, link, *ends):
                    yield reason
        else:
            yield from filter(None, [no_host_for_hub(domains)])

    def encode(self, program: "Program") -> None:
        problem, model = program.problem, program.model
        for link, backup in problem.backups.items():
            source = problem.ends[link][0]
            users: defaultdict[tuple[str, int], tuple[list[IntVar], ...]] = defaultdict(
                lambda: ([], [])
            )
            for side, path in enumerate((link, backup)):
                for arc, on in program.flows[path].items():
                    hop = program.link_of[arc]
                    users["link", hop][side].append(on)
                    users["node", program.tail_of[arc]][side].append(on)
                    for risk in problem.network.risks[hop]:
                        users["risk", risk][side].append(on)
            for (kind, number), sides in users.items():
                if all(sides):
                    is_first = model.new_bool_var("")  # which of the two paths may use it
                    # Both may leave the node on which they start.
                    starts = program.on[source].get(number) if kind == "node" else None
                    for ons, barred in zip(sides, (~is_first, is_first), strict=True):
                        when = [barred] if starts is None else [barred, ~starts]
                        model.add_bool_and([~on for on in ons]).only_enforce_if(when)


def without_backup(domains: Domains, link: int, one: VnfGroup, other: VnfGroup) -> Reason | None:
    """A proof that a protected link has no pair of paths, from each host of one end in turn."""
    near, far = sorted((one, other), key=lambda group: group.choices)
    can_share = (near.domain & far.domain).any() and not domains.are_apart(near, far)
    if one is other or can_share or near.choices > _MOST_HOSTS_EXAMINED:
        return None
    first = None
    for host in np.flatnonzero(near.domain).tolist():
        if not (cut := _cut(domains, host, far, domains.problem.needs[link])):
            return None
        first = first or (host, *cut)
    if first is None:
        return None
    host, kind, name = first
    asked, start = domains.problem.links[link], domains.network.node_ids[host]
    what = {"substrate_link": "the link", "node": "the node", "risk": "the risk group"}[kind]
    others = f", and likewise from its other {near.choices - 1}" if near.choices > 1 else ""
    detail = (
        f"the link from {asked.source} to {asked.target} is protected, but from {start}, every "
        f"path that could carry it to {the_nodes(far.choices, f'that could host {far.name}')} "
        f"shares {what} {name}{others}"
    )
    ends = LinkEnds(source=asked.source, target=asked.target)
    return Reason(vnf=far.ids[0], link=ends, reason="protection", detail=detail, **{kind: name})


def _cut(domains: Domains, host: int, far: VnfGroup, need: Need) -> tuple[str, str] | None:
    """A link, risk or node that all feasible paths from a host to the far end's domain share."""
    network, router, is_target = domains.network, domains.router, far.domain.data

    def path_without(links: list[int]) -> list[int] | None:
        with router.without(links):
            steps = (step for layer in router.layers([host], need) for step in layer.values())
            return next(
                (links_to(step) for step in steps if is_target[step[0]] and step[0] != host), None
            )

    if (path := path_without([])) is None:
        return None
    for hop in path:
        if path_without([hop]) is None:
            return "substrate_link", network.link_ids[hop]
    for risk in dict.fromkeys(risk for hop in path for risk in network.risks[hop]):
        if path_without(network.links_by_risk[network.risk_ids[risk]]) is None:
            return "risk", network.risk_ids[risk]
    for node in network.nodes_along(host, path)[1:-1]:
        if path_without([link for _, link in network.arcs[node]]) is None:
            return "node", network.node_ids[node]
    return None
