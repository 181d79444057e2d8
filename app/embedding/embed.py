"""The library's entry point."""

from collections.abc import Sequence
from time import perf_counter

from app.embedding.constraints import problem_of
from app.embedding.core.bounds import upper_bound
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.explain.results import explain_solution
from app.embedding.outcome import Outcome, ms_since
from app.embedding.residual import Residual
from app.embedding.solvers.registry import require_supported, solver
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest

_DEFAULTS = Options()


def embed(
    residual: Residual, requests: Sequence[SliceRequest], options: Options = _DEFAULTS
) -> Outcome:
    """Embed the requests jointly on what is free. Nothing is booked, and nothing is changed."""
    solve = solver(options.algorithm)
    start = perf_counter()
    problem = problem_of(residual, requests)
    require_supported(options.algorithm, problem)
    solution = solve(problem, _less_time(options, ms_since(start))) if requests else Solution([])
    algorithm = solution.algorithm or options.algorithm
    plans = [solution.plan(problem, number, algorithm) for number in range(len(requests))]
    embedded = solution.embedded
    if solution.is_complete:
        return Outcome(list(plans), embedded, proven_optimal=True, solve_ms=ms_since(start))

    results = explain_solution(problem, solution, plans, options.admission, options.time_limit_ms)
    bound = _least_bound(problem, solution, results, options)
    if bound == 0:
        results = [
            result.model_copy(update={"proven": True, "out_of_time": False}) for result in results
        ]
    # With several priorities, a plan of as many VNFs could still serve the higher ones better.
    count_decides = bound == 0 or len({request.priority for request in requests}) == 1
    proven_optimal = solution.proven_optimal or (count_decides and embedded == bound)
    return Outcome(results, bound, proven_optimal, ms_since(start))


def _least_bound(
    problem: Problem, solution: Solution, results: list[Plan | Refusal], options: Options
) -> int:
    bound = sum(
        len(request.vnfs)
        for request, result in zip(problem.requests, results, strict=True)
        if not (isinstance(result, Refusal) and result.proven)
    )
    if solution.upper_bound is not None:
        bound = min(bound, solution.upper_bound)
    if bound > solution.embedded:
        bound = min(bound, upper_bound(problem, options.admission))
    return bound


def _less_time(options: Options, spent_ms: float) -> Options:
    """Reading a huge batch takes a while, and the time limit covers that too."""
    if spent_ms < 10:
        return options
    left_ms = max(options.time_limit_ms - int(spent_ms), 1)
    return options.model_copy(update={"time_limit_ms": left_ms})
