"""The search as an algorithm: a problem and options in, a solution out."""

from dataclasses import replace

from app.embedding.core.budget import Budget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.jit import status
from app.embedding.solvers.local_search.batch import search_batch
from app.embedding.solvers.local_search.greedy import greedy
from app.embedding.solvers.local_search.searcher import compiled_stage
from app.embedding.solvers.local_search.single import search_single
from app.embedding.solvers.paper.heuristics import best_of_four
from app.model.options import Options

_SHARE_OF_LIMIT = 0.95  # the rest is for spelling out plans and explaining refusals
_PARTIAL_FIRST_TRY_PER_VNF = 300  # work
_UNCOMPILED_WORK = 50_000


def search(problem: Problem, options: Options, share: float = _SHARE_OF_LIMIT) -> Solution:
    """`share` is of the time limit."""
    if not problem.vnfs or not problem.network.node_count:
        return Solution.empty(problem)
    if status.is_interpreting():
        return _uncompiled(problem, options, Budget.of(options, share))
    compiled_stage()  # before the clock starts, or a first call would have no time left to search
    budget, is_whole = Budget.of(options, share), options.admission == "whole"
    if len(problem.requests) == 1:
        found = search_single(
            problem,
            options,
            budget if is_whole else budget.part(_PARTIAL_FIRST_TRY_PER_VNF * len(problem.vnfs)),
        )
        if is_whole or found.is_complete:
            return found
    return search_batch(problem, options, budget)


def _uncompiled(problem: Problem, options: Options, budget: Budget) -> Solution:
    found = greedy(
        problem, options, budget.part(_UNCOMPILED_WORK), whole=options.admission == "whole"
    )
    if not found.is_complete:
        other = best_of_four(problem, options.admission, budget)
        found = max(found, other, key=lambda solution: solution.embedded_by_priority(problem))
    return replace(found, algorithm="greedy", out_of_time=budget.is_late)
