"""What the integer program is asked: the most VNFs, or the fewest moves."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from app.embedding.domains import Domains, prune
from app.embedding.exact.optimiser import Budget, Optimiser
from app.embedding.exact.program import Program
from app.embedding.exact.sums import Terms
from app.embedding.first_plan import first_plan
from app.embedding.problem import Problem, Solution
from app.model.errors import TooLargeForExact
from app.model.options import Admission, Options

# A model may take about half of the time limit to build and load. Memory sets the other ceiling.
_VARIABLES_PER_MS = 20
_MOST_VARIABLES = 400_000
# The time limit may be passed by 100 ms, so even the shortest admits a small model.
_GRACE_MS = 50
_SHARE_FOR_THE_HINT = 0.25
# With priorities the best plan need not be the largest, so the bound takes a solve of its own.
_SHARE_FOR_THE_BOUND = 0.25


def exact(problem: Problem, options: Options) -> Solution:
    """Raises TooLargeForExact if the model could not be built within the time limit."""
    limit_ms = options.time_limit_ms
    deadline = monotonic() + limit_ms / 1000
    most = min((limit_ms + _GRACE_MS) * _VARIABLES_PER_MS, _MOST_VARIABLES)
    domains = prune(problem, options.admission, most, deadline + _GRACE_MS / 1000)
    if domains is None:
        raise _too_large(problem, most, limit_ms)
    hint_ms = max(int((deadline - monotonic()) * 1000 * _SHARE_FOR_THE_HINT), 1)
    hint = first_plan(problem, options.model_copy(update={"time_limit_ms": hint_ms}))
    return most_vnfs(problem, options.admission, domains, hint, Budget(deadline, options.seed))


def most_vnfs(
    problem: Problem, admission: Admission, domains: Domains, start: Solution, budget: Budget
) -> Solution:
    """Better `start`: more VNFs, higher priority strictly first, then less bandwidth."""
    total = len(problem.vnfs)
    bound = sum(len(nodes) > 0 for nodes in domains.nodes)
    if start.upper_bound is not None:
        bound = min(bound, start.upper_bound)
    if bound == 0:
        return replace(start, upper_bound=0, proven_optimal=True)
    try:
        program = Program(problem, admission, domains, budget.deadline)
    except TimeoutError:
        return replace(start, upper_bound=bound)
    levels = _left_out_by_priority(program)
    optimiser = Optimiser(program, [*levels, program.bandwidth()], start, budget)
    program.model.add_bool_or(program.placed)  # so that "nothing fits" is plain infeasibility

    if start.embedded < bound:
        everything = program.left_out(range(total))
        floor, _ = optimiser.floor(everything, _SHARE_FOR_THE_BOUND if len(levels) > 1 else 1)
        if optimiser.infeasible:
            return replace(start, upper_bound=0, proven_optimal=True)
        bound = min(bound, total - floor)
    if len(levels) == 1:
        proven = optimiser.best.embedded == bound
        program.model.add(sum(program.placed) >= optimiser.best.embedded)
    else:
        proven = all(optimiser.settle(level) for level in range(len(levels)))
    if optimiser.infeasible:
        return replace(start, upper_bound=0, proven_optimal=True)
    if proven:
        optimiser.settle(len(levels))
    proven = proven or start.proven_optimal
    return replace(optimiser.best, upper_bound=bound, proven_optimal=proven)


class Homes(NamedTuple):
    nodes: Sequence[int]  # of each VNF, or UNPLACED
    links: Sequence[Collection[int]] | None = None  # of each route; None if any will do


def fewest_moves(
    problem: Problem,
    domains: Domains,
    homes: Homes,
    start: Solution,
    budget: Budget,
    *,
    all_or_none: bool = False,
) -> Solution:
    """Better `start`: more whole slices by priority, then fewer moves, then fewer new hops.

    Here `proven_optimal` covers all three.
    """
    try:
        program = Program(problem, "whole", domains, budget.deadline)
    except TimeoutError:
        return start
    (program.model.add_bool_and if all_or_none else program.model.add_bool_or)(program.placed)
    firsts = [
        vnfs[0] for number in range(len(problem.requests)) if (vnfs := problem.vnfs_of(number))
    ]
    goals = _left_out_by_priority(program, firsts)
    goals.append(program.moves_from(homes.nodes))
    if homes.links is not None:
        goals.append(program.hops_off(homes.links))
    optimiser = Optimiser(program, goals, start, budget)
    proven = all(optimiser.settle(goal) for goal in range(len(goals)))
    return replace(optimiser.best, proven_optimal=proven or optimiser.infeasible)


def _left_out_by_priority(program: Program, vnfs: Sequence[int] | None = None) -> list[Terms]:
    problem = program.problem
    levels = defaultdict(list)
    for vnf in range(len(problem.vnfs)) if vnfs is None else vnfs:
        levels[problem.requests[problem.slice_of[vnf]].priority].append(vnf)
    return [program.left_out(levels[priority]) for priority in sorted(levels, reverse=True)]


def _too_large(problem: Problem, most: int, limit_ms: int) -> TooLargeForExact:
    network = problem.network
    longer = "raise time_limit_ms, " if most < _MOST_VARIABLES else ""
    return TooLargeForExact(
        f"{len(problem.vnfs):,} VNFs and {len(problem.links):,} virtual links on "
        f"{network.node_count:,} nodes and {len(network.link_ids):,} links make too large a model: "
        f"within {limit_ms:,} ms the exact solver takes at most {most:,} variables. "
        f"Use algorithm=auto, {longer}send fewer slices at once, "
        "or narrow where VNFs may run with `nodes` or `selector`."
    )
