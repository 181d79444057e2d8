"""Bandwidth, `max_hops` and `max_latency_ms`: what a virtual link asks of its path.

Routing keeps to them, as a `Need`. `proofs.link_feasibility` says which of them is in the way.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

from app.embedding.core.routing import NO_LATENCY_BOUND
from app.embedding.core.rule import Rule

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class PathLimits(Rule):
    name = "bandwidth, max_hops and max_latency_ms"

    def encode(self, program: "Program") -> None:
        problem, carried = program.problem, defaultdict(list)
        for link, flow in enumerate(program.flows):
            bandwidth, hops, bound = problem.needs[link]
            program.model.add(sum(flow.values()) <= hops * program.routed[link])
            if bound != NO_LATENCY_BOUND:
                program.add_at_most(program.latency(link), bound)
            for arc, crossed in flow.items() if bandwidth else ():
                carried[program.link_of[arc]].append((crossed, bandwidth))
        for hop, terms in carried.items():
            program.add_at_most(terms, int(problem.residual.link_free[hop]))
