"""Finds the first later start at which a refused request fits.

A year may hold tens of thousands of ends, so it solves only where two tests pass. Each VNF has a
node with room all through. And for each refusal so far, some pool that was tight has more free.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from time import perf_counter

import numpy as np

from app.cells.ordering import ResolvedRequest
from app.embedding.constraints import problem_of
from app.embedding.core.network import Amounts
from app.embedding.core.problem import Problem
from app.model.options import Admission
from app.model.window import ALREADY, NEVER, Instant, Window
from app.schedule.calendar import Calendar, free_by_column, spans
from app.schedule.timeline import Series

_Spans = tuple[Amounts, Amounts]  # their starts, and their ends
_Need = dict[int, int]  # one of these columns must have that much free


class _Starts:
    """The instants from which a window of some length lies within one of the spans."""

    def __init__(self, open_spans: Iterable[_Spans], length: int) -> None:
        none = np.empty((2, 0), np.int64)
        firsts, ends = np.concatenate([none, *map(np.array, open_spans)], axis=1)
        usable = np.flatnonzero(ends - length >= firsts)
        usable = usable[np.argsort(ends[usable])]
        self._lasts = ends[usable] - length
        self._firsts = np.minimum.accumulate(firsts[usable][::-1])[::-1]

    def first_from(self, instant: Instant) -> Instant:
        at = self._lasts.searchsorted(instant)
        return max(instant, int(self._firsts[at])) if at < len(self._lasts) else NEVER


def earliest_start(
    calendar: Calendar,
    resolved: ResolvedRequest,
    asked: Window,
    *,
    not_before: Instant,
    closed: Sequence[Window],
    admission: Admission,
    fits: Callable[[Window], bool],
    deadline: float,
) -> Instant | None:
    """`closed` are times at which it may not run. `deadline` is by `perf_counter`."""
    length, halfway = asked.end - asked.start, (perf_counter() + deadline) / 2
    problem = problem_of(calendar.running.with_nothing_booked(), [resolved.request])
    free: dict[int, Series] = {}

    def starts_with(need: _Need) -> _Starts:
        free.update(calendar.free_in_time([column for column in need if column not in free]))
        return _Starts((spans(free[c], free[c].levels >= n) for c, n in need.items()), length)

    # A count of cells may move to others, and a partial plan may do without any one VNF.
    is_fixed = resolved.elsewhere is None
    needs = list(_needs_of_vnfs(problem)) if is_fixed and admission == "whole" else []
    free.update(calendar.free_in_time(list({column for need in needs for column in need})))
    tests = [_Starts([_between(closed)], length), *map(starts_with, needs)]
    most = _most_taken(problem, is_fixed=is_fixed)
    start, stride = max(asked.start + 1, not_before), length
    while (start := _first_to_pass(tests, start)) < NEVER and perf_counter() < deadline:
        window = Window(start, start + length)
        if fits(window):
            return start
        least = free_by_column(calendar.over(window))
        tight = np.flatnonzero(least < most)
        tests.append(starts_with(dict(zip(tight.tolist(), least[tight] + 1, strict=True))))
        if perf_counter() > halfway:  # a start that is not the first is better than none
            start, stride = min(start + stride, NEVER), min(2 * stride, NEVER)
    return None


def _first_to_pass(tests: Sequence[_Starts], start: Instant) -> Instant:
    while (later := max(test.first_from(start) for test in tests)) not in (start, NEVER):
        start = later
    return later


def _between(closed: Sequence[Window]) -> _Spans:
    """The spans that none of these overlaps, and some empty ones."""
    starts, ends = np.array(sorted(closed), np.int64).reshape(-1, 2).T
    return np.append(ALREADY, np.maximum.accumulate(ends)), np.append(starts, NEVER)


def _needs_of_vnfs(problem: Problem) -> Iterator[_Need]:
    """Those with one node to go to add up there."""
    width = len(problem.network.resources)
    pinned, others = Counter[int](), set[tuple[tuple[int, ...], int]]()
    for vnf, demand in enumerate(problem.demand.tolist()):
        nodes = _open_nodes(problem, vnf)
        for resource, amount in enumerate(demand):
            if amount and len(nodes) == 1:
                pinned[int(nodes[0]) * width + resource] += amount
            elif amount:
                others.add((tuple((nodes * width + resource).tolist()), amount))
    yield from ({column: amount} for column, amount in pinned.items())
    yield from (dict.fromkeys(columns, amount) for columns, amount in others)


def _most_taken(problem: Problem, *, is_fixed: bool) -> Amounts:
    """By column, at least what any plan takes. With that much free, more is of no help."""
    network = problem.network
    if not is_fixed:
        return free_by_column(problem.residual)
    on_nodes = np.zeros_like(network.capacity)
    for vnf, demand in enumerate(problem.demand):
        on_nodes[_open_nodes(problem, vnf)] += demand
    # On a cell, blocks are rounded up to a whole one, and that to a whole percent.
    rounding = (1000 + 10 * network.carrier) * (network.carrier > 0)
    on_nodes += rounding[:, None] * (on_nodes > 0)
    bandwidth = min(sum(need.bandwidth for need in problem.needs), network.widest_link)
    most = np.concatenate((on_nodes.ravel(), np.full_like(network.bandwidth, bandwidth)))
    return np.minimum(most, free_by_column(problem.residual))


def _open_nodes(problem: Problem, vnf: int) -> Amounts:
    is_open, allowed = problem.residual.node_open, problem.allowed[vnf]
    return np.flatnonzero(is_open) if allowed is None else allowed[is_open[allowed]]
