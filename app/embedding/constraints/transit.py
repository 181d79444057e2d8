"""`transit: false`: a path may start or end at such a node, and not pass through it.

Routing keeps to that. `proofs.link_feasibility` tells when it is what parts two nodes.
"""

from typing import TYPE_CHECKING

from app.embedding.core.problem import Problem
from app.embedding.core.rule import Rule

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program


class Transit(Rule):
    name = "transit"

    def __init__(self, problem: Problem) -> None:
        self.is_used = problem.network.has_dead_ends

    def encode(self, program: "Program") -> None:
        transit = program.problem.network.transit.data
        for flow, (source, _) in zip(program.flows, program.problem.ends, strict=True):
            for arc, crossed in flow.items():
                if not transit[tail := program.tail_of[arc]]:
                    starts_here = [program.on[source][tail]] if tail in program.on[source] else []
                    program.model.add_bool_or([~crossed, *starts_here])
