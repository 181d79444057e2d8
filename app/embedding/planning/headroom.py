"""How many more copies of a request can be booked.

They are embedded one after another, just as bookings would be, so that so many really succeed.
"""

from collections.abc import Callable
from typing import NamedTuple

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.explain.results import explain_solution
from app.embedding.planning.copy_bound import filled_with, most_copies
from app.embedding.repair.load import Load
from app.embedding.residual import Residual
from app.embedding.solvers.registry import require_supported, solver
from app.model.options import Options
from app.model.plan import Refusal
from app.model.request import SliceRequest

# From what is free and the number of copies so far: what the next leaves free, or its refusal.
BookNext = Callable[[Residual, int], Residual | Refusal]


class Copies(NamedTuple):
    fits: int
    upper_bound: int | None  # None if nothing limits them
    refusal: Refusal | None  # of the next; None if counting stopped before one


def copies_of(residual: Residual, request: SliceRequest, options: Options, up_to: int) -> Copies:
    """The options are those of each booking, and their time limit also bounds the counting."""
    problem, solve = problem_of(residual, [request]), solver(options.algorithm)
    require_supported(options.algorithm, problem)

    def book_next(left: Residual, _: int) -> Residual | Refusal:
        solution = solve(on_left := problem.on(left), options)
        if solution.is_complete:
            return Load(problem, solution).taken_from(left)
        plans = [solution.plan(problem, 0, options.algorithm)]
        [refusal] = explain_solution(on_left, solution, plans, "whole")
        assert isinstance(refusal, Refusal)
        return refusal

    bound = most_copies(problem)
    if len(problem.vnfs) == 1:  # wherever the copies go, each node ends up with all that it holds
        if bound is None or bound > up_to:
            return Copies(up_to, bound, None)
        refusal = book_next(filled_with(problem), bound)
        assert isinstance(refusal, Refusal)
        return Copies(bound, bound, refusal)
    return count_copies(residual, book_next, bound, options, up_to)


def count_copies(
    residual: Residual, book_next: BookNext, bound: int | None, options: Options, up_to: int
) -> Copies:
    budget, fits = Budget(seconds=options.time_limit_ms / 1000), 0
    while True:
        left = book_next(residual, fits)
        if isinstance(left, Refusal):
            return Copies(fits, 0 if left.proven and not fits else bound, left)
        if fits == up_to:
            return Copies(fits, bound, None)
        residual, fits = left, fits + 1
        if budget.is_late and fits != bound:
            return Copies(fits, bound, None)
