"""What the integer program is asked: the most VNFs, or the fewest moves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.solvers.cpsat.domains import Variables, variables_of
from app.embedding.solvers.cpsat.optimiser import Optimiser
from app.embedding.solvers.cpsat.program import Program
from app.embedding.solvers.cpsat.sums import Terms
from app.embedding.solvers.local_search.search import search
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
    budget = Budget(seconds=limit_ms / 1000, seed=options.seed)
    most = min((limit_ms + _GRACE_MS) * _VARIABLES_PER_MS, _MOST_VARIABLES)
    with_grace = Budget(seconds=(limit_ms + _GRACE_MS) / 1000)
    if (variables := variables_of(problem, options.admission, most, with_grace)) is None:
        raise _too_large(problem, most, limit_ms)
    hint = search(problem, options, _SHARE_FOR_THE_HINT)
    found = most_vnfs(problem, options.admission, variables, hint, budget)
    return replace(found, algorithm=None, out_of_time=not found.proven_optimal)


def most_vnfs(
    problem: Problem, admission: Admission, variables: Variables, start: Solution, budget: Budget
) -> Solution:
    """Improve on `start`: more VNFs, higher priority strictly first, then less bandwidth."""
    total = len(problem.vnfs)
    bound = sum(len(nodes) > 0 for nodes in variables.nodes)
    if start.upper_bound is not None:
        bound = min(bound, start.upper_bound)
    if bound == 0:
        return replace(start, upper_bound=0, proven_optimal=True)
    try:
        program = Program(problem, admission, variables, budget)
    except OutOfBudget:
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


def fewest_moves(
    problem: Problem,
    variables: Variables,
    home: Solution,
    start: Solution,
    budget: Budget,
    *,
    all_or_none: bool = False,
) -> Solution:
    """Improve on `start`: more whole slices by priority, then fewer moves, then fewer new hops.

    Here `proven_optimal` covers all three.
    """
    try:
        program = Program(problem, "whole", variables, budget)
    except OutOfBudget:
        return start
    (program.model.add_bool_and if all_or_none else program.model.add_bool_or)(program.placed)
    firsts = [
        vnfs[0] for number in range(len(problem.requests)) if (vnfs := problem.vnfs_of(number))
    ]
    goals = _left_out_by_priority(program, firsts)
    goals.append(program.moves_from(home))
    if home.paths:
        goals.append(program.hops_off(home))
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
