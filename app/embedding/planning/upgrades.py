"""The least capacity to add so that some requests are admitted.

That a plan exists is not enough, since the booking must also find one. So every answer has been
tried, and where the search misses a plan that only just fits, it gets some room to spare.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.embedding import cancel
from app.embedding.embed import embed
from app.embedding.planning.additions import Prices, shortfall, with_added
from app.embedding.planning.cheapest import Cheapest, cheapest_plans
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan, Reason, Refusal
from app.model.request import SliceRequest
from app.model.usage import Usage, total_of

_SPARE_ROUNDS = 4
_MOST_TRIES = 10
# For a request that is refused again and again: the room to spare, as a share of what it takes,
# and whether only where something is added anyway.
_MARGINS = ((0.1, True), (0.5, True), (0.1, False), (0.5, False), (2, False))
_NOT_FOUND = Reason(
    reason="contention", detail="with more capacity plans exist, but this algorithm found none"
)


class Attempt(NamedTuple):
    """What booking would do, with some capacity added."""

    results: Sequence[Plan | Refusal]
    # What to find capacity for next, by position among the results, and the room that it has.
    requests: Mapping[int, SliceRequest]
    residual: Residual

    @property
    def plans(self) -> list[Plan] | None:
        """None unless it admits all."""
        plans = [each for each in self.results if isinstance(each, Plan)]
        return plans if len(plans) == len(self.results) else None


class Upgrades(NamedTuple):
    additions: Usage
    plans: list[Plan]
    is_proven: bool  # nothing cheaper would do


def upgrades_for(
    residual: Residual, requests: Sequence[SliceRequest], prices: Prices, options: Options
) -> Upgrades | Refusal:
    def attempt(additions: Usage) -> Attempt:
        upgraded = with_added(residual, additions)
        results = embed(upgraded, requests, options).results
        return Attempt(results, dict(enumerate(requests)), upgraded)

    return least_upgrades(attempt, prices, options)


def least_upgrades(
    attempt: Callable[[Usage], Attempt], prices: Prices, options: Options
) -> Upgrades | Refusal:
    """It takes several rounds if requests lie in different windows, or others take the new room."""
    added, task = Usage(), attempt(Usage())
    if task.plans is not None:
        return Upgrades(added, task.plans, True)
    for _ in range(len(task.results) + _SPARE_ROUNDS):
        found = cheapest_plans(task.residual, list(task.requests.values()), prices, options)
        if isinstance(found, Refusal):
            return found
        is_whole_task = not added and len(task.requests) == len(task.results)
        misses = [0] * len(task.requests)
        for _ in range(_MOST_TRIES):
            if cancel.current().is_cancelled:
                return Refusal(reasons=[_NOT_FOUND], proven=False, out_of_time=True)
            more = _with_margins(task.residual, found, misses)
            tried = attempt(added + more)
            if tried.plans is not None:
                is_least = found.is_proven and is_whole_task and not any(misses)
                return Upgrades(added + more, tried.plans, is_least)
            if not _is_same_task(tried, task, more):
                added, task = added + more, tried
                break
            for number, position in enumerate(task.requests):
                misses[number] += isinstance(tried.results[position], Refusal)
        else:
            break
    return Refusal(reasons=[_NOT_FOUND], proven=False)


def _with_margins(residual: Residual, found: Cheapest, misses: list[int]) -> Usage:
    wanted = total_of(found.bookings)
    short, has_choice = shortfall(residual, wanted), wanted - found.pinned
    for booking, count in zip(found.bookings, misses, strict=True):
        for pool, amount in (booking.usage() & has_choice).items() if count else ():
            shares = (m for m, if_short in _MARGINS[:count] if pool in short or not if_short)
            spare = int(amount * max(shares, default=0))
            wanted[pool] = min(wanted[pool] + spare, found.most.free(pool))
    return shortfall(residual, wanted)


def _is_same_task(tried: Attempt, last: Attempt, more: Usage) -> bool:
    expected = with_added(last.residual, more)
    return (
        tried.requests == last.requests
        and np.array_equal(tried.residual.node_free, expected.node_free)
        and np.array_equal(tried.residual.link_free, expected.link_free)
    )
