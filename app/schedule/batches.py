"""Solves a batch whose requests may have different windows."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from time import perf_counter

import numpy as np

from app.cells.ordering import ResolvedRequest
from app.cells.solving import Solver, solve_orders
from app.embedding.outcome import Outcome
from app.model.holding import Holding
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.usage import Booking
from app.model.window import ALREADY, Window
from app.schedule.calendar import Calendar, free_by_column


def solve_in_time(
    solver: Solver, calendar: Calendar, orders: Sequence[ResolvedRequest], options: Options
) -> tuple[list[ResolvedRequest], Outcome]:
    """Like `solve_orders`, with each request on the least that is free over its own window."""
    stages = list(_stages(calendar, orders))
    if len(stages) == 1:
        window = Window.around(*(each.window for each in orders))
        return solve_orders(solver, calendar.over(window), orders, options)
    start, vnfs = perf_counter(), _count_vnfs(orders)
    tried, vnfs_left = list(orders), vnfs
    results: dict[int, Plan | Refusal] = {}
    bound, solve_ms, is_optimal = 0, 0.0, True
    for positions, is_independent in stages:
        stage = [orders[at] for at in positions]
        window, size = Window.around(*(each.window for each in stage)), _count_vnfs(stage)
        # Up to twice an even share of the time, as most need less.
        ms_left = options.time_limit_ms - 1000 * (perf_counter() - start)
        limit = max(int(ms_left * 2 * size / (vnfs_left + size)), 1)
        share = options.model_copy(update={"time_limit_ms": limit})
        stage, outcome = solve_orders(solver, calendar.over(window), stage, share)
        taken = []
        for at, each, result in zip(positions, stage, outcome.results, strict=True):
            tried[at], results[at] = each, result
            if isinstance(result, Plan):
                taken.append(Holding(each.window, Booking(each.request, result).usage()))
            elif not is_independent:  # it was solved on what earlier stages had left
                results[at] = result.model_copy(update={"proven": False})
        calendar, vnfs_left = calendar.taking(*taken), vnfs_left - size
        bound += outcome.upper_bound if is_independent else size
        solve_ms += outcome.solve_ms
        is_optimal = is_optimal and is_independent and outcome.proven_optimal
    in_order = [results[at] for at in range(len(orders))]
    is_whole = sum(len(each.placements) for each in in_order if isinstance(each, Plan)) == vnfs
    return tried, Outcome(in_order, bound, is_optimal or is_whole, round(solve_ms, 3))


def _stages(
    calendar: Calendar, orders: Sequence[ResolvedRequest]
) -> Iterator[tuple[list[int], bool]]:
    """The positions to solve jointly, in turn, and whether no earlier stage overlaps them."""

    def rank(at: int) -> tuple[int, int, int]:
        # Within a priority, what ends first leaves the most for the rest.
        return -orders[at].request.priority, orders[at].window.end, -orders[at].window.start

    for positions in _overlapping([each.window for each in orders]):
        if _are_alike(calendar, {orders[at].window for at in positions}):
            yield sorted(positions), True
        else:
            ranked = groupby(sorted(sorted(positions), key=rank), rank)
            yield from ((list(stage), turn == 0) for turn, (_, stage) in enumerate(ranked))


def _overlapping(windows: Sequence[Window]) -> list[list[int]]:
    """Positions, in groups such that no window overlaps one of another group."""
    groups: list[list[int]] = []
    end = ALREADY
    for at in sorted(range(len(windows)), key=windows.__getitem__):
        if windows[at].start >= end:
            groups.append([])
        groups[-1].append(at)
        end = max(end, windows[at].end)
    return groups


def _are_alike(calendar: Calendar, windows: set[Window]) -> bool:
    """Whether all share an instant and have the same room, so that time plays no part."""
    if len(windows) == 1:
        return True
    common, around = Window.common_to(*windows), Window.around(*windows)
    return not common.is_empty and np.array_equal(
        free_by_column(calendar.over(common)), free_by_column(calendar.over(around))
    )


def _count_vnfs(orders: Sequence[ResolvedRequest]) -> int:
    return sum(len(each.request.vnfs) for each in orders)
