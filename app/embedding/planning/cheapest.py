"""Plans for all of some requests that exceed what is free by as little as possible.

The exact solver improves the first plans: all at once if the problem is small, or else around one
shortage after another.
"""

from collections.abc import Sequence
from typing import NamedTuple

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.embed import embed
from app.embedding.jit import status
from app.embedding.planning.additions import (
    Prices,
    Spectrum,
    cost_of,
    shortfall,
    with_added,
    with_all_added,
    with_resources,
)
from app.embedding.planning.first_plans import raising_gradually
from app.embedding.planning.neighbourhood import nodes_around, variables_around
from app.embedding.planning.spectrum import lack_of_spectrum
from app.embedding.residual import Residual
from app.embedding.solvers.cpsat.domains import variables_of
from app.model.options import Effort, Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking, Pool, Usage, total_of

_WORK_PER_MS = 300
_MOST_VARIABLES_AT_ONCE = 3_000
_NEIGHBOURHOODS = (16, 48)  # nodes
_MOST_VNFS_IN_A_NEIGHBOURHOOD = 150
_LEAST_SHARE = 0.25  # of what is left; with less, the solver ends before it has begun
_MOST_REASONS = 10


class Cheapest(NamedTuple):
    bookings: list[Booking]
    pinned: Usage  # what the VNFs that have only one node take, under any plans
    most: Residual  # with all that could be added
    is_proven: bool  # no plans cost less


def cheapest_plans(
    residual: Residual, requests: Sequence[SliceRequest], prices: Prices, effort: Effort
) -> Cheapest | Refusal:
    """A refusal says why no capacity would admit them all."""
    demands = (vnf.demand for request in requests for vnf in request.vnfs)
    residual = with_resources(residual, (name for each in demands for name in each if each[name]))
    return _Search(residual, requests, prices, effort).run()


class _Search:
    def __init__(
        self, residual: Residual, requests: Sequence[SliceRequest], prices: Prices, effort: Effort
    ) -> None:
        self._actual, self._requests, self._prices = residual, requests, prices
        self._options = Options(**effort.model_dump(include=set(Effort.model_fields)))
        self._most = with_all_added(residual, requests)
        self._problem = problem_of(self._most, requests)
        self._pinned = _usage_of_pinned(self._problem)
        self._unavoidable = shortfall(residual, self._pinned)
        self._best: list[Booking] = []
        self._usage = Usage()  # of the best

    def run(self) -> Cheapest | Refusal:
        first = self._first_plans()
        if isinstance(first, Refusal):
            return first
        self._consider(first)
        limit_ms = self._options.time_limit_ms
        budget = Budget(limit_ms * _WORK_PER_MS, limit_ms / 1000, self._options.seed)
        is_proven = self._is_at_floor() or (status.has_exact_solver() and self._improve(budget))
        return Cheapest(self._best, self._pinned, self._most, is_proven)

    def _first_plans(self) -> list[Booking] | Refusal:
        if self._actual.network.node_count and not shortfall(self._most, self._pinned):
            tight = with_added(self._actual, self._unavoidable)
            if found := raising_gradually(self._problem, tight, self._prices, self._options):
                return _bookings(self._problem, found)
        if isinstance(plans := self._embedded(self._most), list):
            return plans
        spectra: tuple[Spectrum, ...] = ("more on cells", "anywhere")
        for spectrum in spectra:
            wider = with_all_added(self._actual, self._requests, spectrum)
            if isinstance(other := self._embedded(wider), list):
                reasons = lack_of_spectrum(self._most, other)[:_MOST_REASONS]
                return Refusal(reasons=reasons, proven=plans.proven) if reasons else other
        return other

    def _embedded(self, residual: Residual) -> list[Booking] | Refusal:
        results = embed(residual, self._requests, self._options).results
        pairs = list(zip(self._requests, results, strict=True))
        if not (refused := [(each, why) for each, why in pairs if isinstance(why, Refusal)]):
            return [Booking(each, plan) for each, plan in pairs if isinstance(plan, Plan)]
        reasons = [
            reason.model_copy(update={"detail": f"in '{each.name}', {reason.detail}"})
            if len(pairs) > 1
            else reason
            for each, refusal in refused
            for reason in refusal.reasons
        ]
        is_proven = any(refusal.proven for _, refusal in refused)
        return Refusal(reasons=reasons[:_MOST_REASONS], proven=is_proven)

    def _cost(self, usage: Usage) -> int:
        return cost_of(shortfall(self._actual, usage), self._prices)

    def _is_at_floor(self) -> bool:
        return self._cost(self._usage) == self._cost(self._pinned)

    def _consider(self, bookings: list[Booking]) -> None:
        usage = total_of(bookings)
        if not self._best or self._cost(usage) < self._cost(self._usage):
            self._best, self._usage = bookings, usage

    def _improve(self, budget: Budget) -> bool:
        """Says whether the best is proven."""
        from app.embedding.planning.least_shortfall import least_shortfall  # OR-Tools loads slowly

        problem, network = self._problem, self._problem.network
        size = len(problem.vnfs) * network.node_count + len(problem.ends) * len(network.arc_link)
        if size <= 2 * _MOST_VARIABLES_AT_ONCE and (
            variables := variables_of(problem, "whole", _MOST_VARIABLES_AT_ONCE, budget)
        ):
            start, part = Solution.of(problem, self._best), budget.part(share=0.6)
            found = least_shortfall(problem, variables, self._actual, self._prices, start, part)
            self._consider(_bookings(problem, found.solution))
            if found.is_proven:
                return True
        for count in _NEIGHBOURHOODS:
            places = self._places(count)
            for left, (pool, near) in zip(range(len(places), 0, -1), places, strict=True):
                if not budget.is_spent and shortfall(self._actual, self._usage)[pool]:
                    self._improve_around(pool, near, budget.part(share=max(1 / left, _LEAST_SHARE)))
        return self._is_at_floor()

    def _places(self, count: int) -> list[tuple[Pool, list[int]]]:
        """The dearest shortage that other plans might not have, with its nodes; and so on."""
        short = shortfall(self._actual, self._usage) - self._unavoidable
        places: list[tuple[Pool, list[int]]] = []
        covered: set[int] = set()
        for pool in sorted(short, key=lambda pool: -cost_of({pool: short[pool]}, self._prices)):
            if (near := nodes_around(self._actual, pool, count))[0] not in covered:
                places.append((pool, near))
                covered.update(near[: count // 2])
        return places

    def _improve_around(self, pool: Pool, near: list[int], budget: Budget) -> None:
        from app.embedding.planning.least_shortfall import least_shortfall

        chosen = self._slices_near(pool, near)
        moving = [self._best[at] for at in chosen]
        others = self._usage - total_of(moving)
        problem = problem_of(self._most.taking(others), [each.request for each in moving])
        start = Solution.of(problem, moving)
        if variables := variables_around(problem, start, near, budget):
            actual = self._actual.taking(others)
            found = least_shortfall(problem, variables, actual, self._prices, start, budget)
            changed = dict(zip(chosen, _bookings(problem, found.solution), strict=True))
            self._consider([changed.get(at, each) for at, each in enumerate(self._best)])

    def _slices_near(self, pool: Pool, near: list[int]) -> list[int]:
        """Those that use the pool come first."""
        names = {self._actual.network.node_ids[node] for node in near}
        ranks = [
            (pool not in each.usage(), at)
            for at, each in enumerate(self._best)
            if not names.isdisjoint(name for kind, name in each.elements() if kind == "node")
        ]
        chosen: list[int] = []
        room = _MOST_VNFS_IN_A_NEIGHBOURHOOD
        for _, at in sorted(ranks):
            if (size := len(self._requests[at].vnfs)) <= room or not chosen:
                chosen.append(at)
                room -= size
        return chosen


def _bookings(problem: Problem, solution: Solution) -> list[Booking]:
    requests = enumerate(problem.requests)
    return [Booking(request, solution.plan(problem, at, "auto")) for at, request in requests]


def _usage_of_pinned(problem: Problem) -> Usage:
    """What the VNFs that have only one node take there."""
    hosts = [int(n[0]) if n is not None and len(n) == 1 else UNPLACED for n in problem.allowed]
    return total_of(
        Booking(each.request.model_copy(update={"links": []}), each.plan)
        for each in _bookings(problem, Solution(hosts))
    )
