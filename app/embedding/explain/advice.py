"""Quick tries at embedding one request, so that advice rests on a plan that exists."""

import re
from typing import NamedTuple

from app.embedding.core.budget import Budget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.proofs.prover import Prover
from app.embedding.solvers.local_search.greedy import greedy
from app.embedding.solvers.local_search.searcher import is_loaded
from app.model.options import Effort
from app.model.plan import Reason
from app.model.request import MOST_HOPS, SliceRequest

_WORK_PER_TRY = 400
_SHORTEST = re.compile(r"; the shortest path that could carry it, .* takes (\d+)$")


class HopAdvice(NamedTuple):
    hops: int | None  # a plan was found with no hop limit below this; 0 if none had to rise
    obstacles: list[Reason]  # proof that no hop limit would do


def attempt(problem: Problem, budget: Budget, *, whole: bool = True) -> Solution:
    """A partial one is not searched further, so it shows where the first try got stuck."""
    work = len(problem.vnfs) * (8 + problem.network.node_count / 500) + len(problem.links)
    budget.spend(200 + work * (1 if is_loaded() else 20))
    return greedy(problem, Effort(), Budget(_WORK_PER_TRY if whole else 0), whole=whole)


def advise_on_hops(problem: Problem, budget: Budget) -> HopAdvice:
    """Find a hop limit with which the request fits: the least, as far as quick tries can tell."""
    any_hops = problem.network.node_count
    too_few = min((need.hops for need in problem.needs), default=any_hops)
    if too_few >= any_hops - 1:
        return HopAdvice(None, [])
    too_few += 1
    if (advice := _with_hops(problem, too_few, budget)).hops is not None:
        return advice
    enough, obstacles = _with_hops(problem, any_hops, budget)
    if enough is None:
        return HopAdvice(None, obstacles)
    # The longest route of a plan is often the least limit, so one hop fewer is tried first.
    trial = enough - 1
    while trial > too_few and budget.is_ample:
        found = _with_hops(problem, trial, budget).hops
        too_few, enough = (trial, enough) if found is None else (too_few, found)
        trial = (too_few + enough) // 2
    return HopAdvice(enough, [])


def with_hop_limit(reason: Reason, request: SliceRequest, hops: int, outcome: str) -> Reason:
    """Add to a reason the hop limit that is known to be enough."""
    has_own = any(isinstance(k.max_hops, int) and k.max_hops < hops for k in request.links)
    limit = hops if hops <= MOST_HOPS else '"any"'
    where = ", also on the links that set a lower one" if has_own else ""
    detail = reason.detail
    # That path was the shortest only while the slice's other links kept to their limits.
    if (told := _SHORTEST.search(detail)) and int(told[1]) > hops:
        detail = f"{detail[: told.start()]}, and no plan keeps to that and the other links' limits"
    detail = f"{detail}; {outcome} with a max_hops of {limit}{where}"
    return reason.model_copy(update={"detail": detail, "available": hops})


def for_template(reason: Reason, template: str) -> Reason:
    """Whoever orders from a template cannot set a hop limit; its operator can."""
    advice = f"if the operator raises the max_hops of the template '{template}' to"
    return reason.model_copy(update={"detail": reason.detail.replace("with a max_hops of", advice)})


def with_hops(problem: Problem, least: int) -> Problem:
    return problem.needing([need._replace(hops=max(need.hops, least)) for need in problem.needs])


def _with_hops(problem: Problem, hops: int, budget: Budget) -> HopAdvice:
    relaxed = with_hops(problem, hops)
    if obstacles := Prover(relaxed, budget).reasons():
        return HopAdvice(None, obstacles)
    if not (solution := attempt(relaxed, budget)).is_complete:
        return HopAdvice(None, [])
    paths = solution.paths.items()
    over = [len(path) for link, path in paths if len(path) > problem.needs[link].hops]
    return HopAdvice(max(over, default=0), [])
