"""Single points of failure, worst first: of a substrate, or of one slice."""

import re
from collections.abc import Callable

from app.model.access import Caller
from app.model.interchange import Progress
from app.model.paging import NoSuchCursor, Page
from app.model.planning import Risk, RiskQuery
from app.model.window import Instant
from app.schedule.failures import WhatIf
from app.service.context import Context
from app.service.planning.risk_reports import RiskReport
from app.service.slices.read import find_live_slice
from app.store import repairs, slices

OnProgress = Callable[[Progress], None]
# Ascending from the worst: spares the slice in question, minus degraded, minus hit, position.
_Rank = tuple[int, ...]

_CURSOR = re.compile(r"[0-9]{1,18}(_-?[0-9]{1,9}){4}")


def risks_of_substrate(
    context: Context, substrate: str, query: RiskQuery, on_progress: OnProgress
) -> Page[Risk]:
    made_from, after = _read_cursor(query)
    report = _report(context, substrate, made_from)
    rows = report.rows(range(len(report.failures)), on_progress)
    ranked: dict[_Rank, Risk] = {(0, -len(r.degraded), -r.hit, at): r for at, r in enumerate(rows)}
    return _page(ranked, query, made_from or report.made_at, after)


def risks_of_slice(
    context: Context, caller: Caller, slice_id: str, query: RiskQuery, on_progress: OnProgress
) -> Page[Risk]:
    """Of all that it depends on; first, what would degrade it. A tenant sees only its own."""
    made_from, after = _read_cursor(query)
    with context.database.reading() as connection:
        substrate = find_live_slice(connection, caller, slice_id).substrate
    report = _report(context, substrate, made_from)
    positions = [at for at, failure in enumerate(report.failures) if slice_id in failure.hit]
    ranked: dict[_Rank, Risk] = {}
    for at, row in zip(positions, report.rows(positions, on_progress), strict=False):
        seen = row if caller.is_operator else _of_tenant(report, at, row, caller.tenant)
        ranked[int(slice_id not in seen.degraded), -len(seen.degraded), -seen.hit, at] = seen
    return _page(ranked, query, made_from or report.made_at, after)


def _report(context: Context, substrate: str, made_from: Instant | None) -> RiskReport:
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        if known := context.risk_reports.find(state.revision, made_from):
            return known
        booked = slices.live_on(connection, substrate)
        former = repairs.last_whole_plans(connection, booked)
    tenants = {each.id: each.tenant for each in booked}
    what_if = WhatIf(state.calendar, booked, former)
    return context.risk_reports.keep(RiskReport(state.revision, what_if, tenants))


def _of_tenant(report: RiskReport, position: int, row: Risk, tenant: str | None) -> Risk:
    own = [at for at, id_ in enumerate(row.degraded) if report.tenants[id_] == tenant]
    changes = {
        "hit": sum(report.tenants[id_] == tenant for id_ in report.failures[position].hit),
        "degraded": [row.degraded[at] for at in own],
        "degraded_names": [row.degraded_names[at] for at in own],
    }
    return row.model_copy(update=changes)


def _read_cursor(query: RiskQuery) -> tuple[Instant | None, _Rank]:
    """When the first page's report was made, and the last rank seen.

    Any later report can carry on from there, so the next page may come from another worker.
    """
    if query.cursor is None or query.format != "json":
        return None, ()
    if not _CURSOR.fullmatch(query.cursor):
        raise NoSuchCursor
    made_at, *rank = map(int, query.cursor.split("_"))
    return made_at, tuple(rank)


def _page(
    ranked: dict[_Rank, Risk], query: RiskQuery, made_at: Instant, after: _Rank
) -> Page[Risk]:
    ranks = sorted(rank for rank in ranked if rank > after)
    shown = ranks[: query.limit] if query.format == "json" else ranks
    following = "_".join(map(str, (made_at, *shown[-1]))) if len(shown) < len(ranks) else None
    return Page(items=[ranked[rank] for rank in shown], next=following)
