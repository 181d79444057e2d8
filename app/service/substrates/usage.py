"""Reports usage over time: the past from the plans' versions, and the rest from the calendar."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from app.embedding.core.network import Network
from app.embedding.residual import Residual
from app.formats.usage_table import usage_csv
from app.model.base import did_you_mean, now
from app.model.errors import InvalidInput, NotFound
from app.model.holding import Holding
from app.model.interchange import ExportedFile
from app.model.quantity import from_thousandths
from app.model.usage import Pool, Usage
from app.model.usage_report import Amounts, UsageFilter, UsageReport, UsageStep
from app.model.window import Instant, Window, from_instant, in_words
from app.schedule.calendar import Calendar, free_by_column
from app.service.context import Context
from app.store import history, retention
from app.store.substrates import Revision

_DEFAULT_LENGTH = timedelta(days=7)
_MOST_PLANS, _MOST_STEPS = 50_000, 100_000

_Figure = str | None  # a resource of nodes, or None for the bandwidth of links
_Changes = defaultdict[Instant, Counter[_Figure]]


class _Subject(NamedTuple):
    node: str | None
    link: str | None

    def includes(self, pool: Pool) -> bool:
        return self == (None, None) or pool.element == getattr(self, pool.kind)

    def columns(self, network: Network) -> dict[_Figure, range]:
        """Of the calendar, for each figure."""
        width, first_link = len(network.resources), network.capacity.size
        if self.node is not None:
            node = _number("node", self.node, network.node_index)
            listed = {n: network.resource_index[n] for n in network.listed_resources[node]}
            return {n: range(node * width + at, node * width + at + 1) for n, at in listed.items()}
        if self.link is not None:
            column = first_link + _number("link", self.link, network.link_index)
            return {None: range(column, column + 1)}
        of_nodes: dict[_Figure, range] = {
            name: range(at, first_link, width) for at, name in enumerate(network.resources)
        }
        return {**of_nodes, None: range(first_link, first_link + len(network.link_ids))}


def report(context: Context, substrate: str, wanted: UsageFilter) -> UsageReport:
    moment, subject = now(), _Subject(wanted.node, wanted.link)
    start, end = _period(wanted, moment)
    changes: _Changes = defaultdict(Counter)
    with context.cache.snapshot(context.database, substrate) as (connection, (revision, calendar)):
        columns = subject.columns(calendar.network)
        pruned_until = retention.last_pruned_release(connection, substrate)
        first = max(start, pruned_until or start)
        if first < (last := min(moment, end)):
            element = wanted.node or wanted.link
            past = history.holdings(connection, revision, first, last, element, _MOST_PLANS)
            if past is None:
                raise _too_long(f"{_MOST_PLANS:,} plans")
            _add_past(changes, past, subject, Window.between(first, last))
    if moment < end:
        _add_future(changes, calendar, columns, Window.between(max(first, moment), end))
    levels = list(_levels(changes, list(columns), Window.between(first, end)))
    if len(levels) > _MOST_STEPS:
        raise _too_long(f"{_MOST_STEPS:,} steps")
    capacity = _sums(free_by_column(calendar.running.with_nothing_booked()).tolist(), columns)
    peak = {figure: max((used[figure] for _, used in levels), default=0) for figure in columns}
    return UsageReport(
        from_=start,
        until=end,
        node=wanted.node,
        link=wanted.link,
        pruned_until=None if first == start else first,
        capacity=_amounts(capacity),
        peak=_amounts(peak),
        steps=[
            UsageStep(
                at=from_instant(at),
                used=_amounts(used),
                free=_amounts({f: max(0, capacity[f] - amount) for f, amount in used.items()}),
            )
            for at, used in levels
        ],
    )


def export(context: Context, substrate: str, wanted: UsageFilter) -> ExportedFile:
    return usage_csv(report(context, substrate, wanted))


def past_residual(context: Context, substrate: str, moment: datetime) -> tuple[Revision, Residual]:
    """On today's topology, in today's states. A pool that has shrunk since is at most full."""
    instant, used = Window.at(moment), Usage()
    with context.cache.snapshot(context.database, substrate) as (connection, (revision, calendar)):
        pruned_until = retention.last_pruned_release(connection, substrate)
        if pruned_until and moment < pruned_until:
            detail = f"lies before {in_words(pruned_until)}; retention has deleted older slices"
            raise InvalidInput.in_parameter("at", detail)
        until = from_instant(instant.end)
        past = history.holdings(connection, revision, moment, until, None, _MOST_PLANS)
        if past is None:
            raise InvalidInput.in_parameter("at", f"is a time with over {_MOST_PLANS:,} plans")
        for window, usage in past:
            if window.overlaps(instant):
                used.update(usage)
    vacant = calendar.running.with_nothing_booked()
    kept = {pool: min(n, most) for pool, n in used.items() if (most := vacant.capacity(pool))}
    return revision, vacant.with_used(kept)


def _period(wanted: UsageFilter, moment: datetime) -> tuple[datetime, datetime]:
    start, end = wanted.from_, wanted.until
    if start is None:
        start = max(end - _DEFAULT_LENGTH, from_instant(0)) if end and end <= moment else moment
    return start, end or min(start + _DEFAULT_LENGTH, start.replace(9998, 12, 31, 23, 59, 59))


def _add_past(
    changes: _Changes, past: Iterable[Holding], subject: _Subject, period: Window
) -> None:
    for window, usage in past:
        if window.overlaps(period):
            start, end = Window.common_to(window, period)
            for pool, amount in usage.items():
                if subject.includes(pool):
                    figure = pool.resource if pool.kind == "node" else None
                    changes[start][figure] += amount
                    changes[end][figure] -= amount


def _add_future(
    changes: _Changes, calendar: Calendar, columns: dict[_Figure, range], period: Window
) -> None:
    capacity = free_by_column(calendar.running.with_nothing_booked())
    at_first = calendar.over(Window(period.start, period.start + 1))
    changes[period.start].update(_sums((capacity - free_by_column(at_first)).tolist(), columns))
    for figure, its_columns in columns.items():
        is_wanted = np.zeros(calendar.ahead.width, np.bool_)
        is_wanted[its_columns.start : its_columns.stop : its_columns.step] = True
        steps = calendar.ahead.steps_of(is_wanted)
        steps = steps.only((period.start < steps.times) & (steps.times < period.end))
        # Summed in Python, since the total of many large pools overflows 64 bits.
        for at, change in zip(steps.times.tolist(), steps.changes.tolist(), strict=True):
            changes[at][figure] += change


def _levels(
    changes: _Changes, figures: list[_Figure], period: Window
) -> Iterator[tuple[Instant, dict[_Figure, int]]]:
    """At the start, and wherever a figure changes."""
    level = dict.fromkeys(figures, 0)
    for at in sorted({period.start, *changes}):
        before, level = level, {f: amount + changes[at][f] for f, amount in level.items()}
        if at < period.end and (at == period.start or level != before):
            yield at, level


def _sums(by_column: Sequence[int], columns: dict[_Figure, range]) -> dict[_Figure, int]:
    return {figure: sum(by_column[column] for column in its) for figure, its in columns.items()}


def _amounts(figures: dict[_Figure, int]) -> Amounts:
    resources = {name: from_thousandths(n) for name, n in figures.items() if name is not None}
    bandwidth = from_thousandths(figures[None]) if None in figures else None
    return Amounts(resources=resources, bandwidth=bandwidth)


def _number(kind: str, name: str, index: dict[str, int]) -> int:
    if name not in index:
        raise NotFound(f"No {kind} is named '{name}'{did_you_mean(name, index)}")
    return index[name]


def _too_long(limit: str) -> InvalidInput:
    detail = f"makes a period with over {limit}; ask for a shorter one, or for one node or link"
    return InvalidInput.in_parameter("until", detail)
