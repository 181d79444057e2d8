"""Adds time to refusals: when the shortage is, and from when the request would fit."""

from dataclasses import dataclass, field, replace
from functools import cache
from time import perf_counter

from app.cells.ordering import ResolvedRequest
from app.cells.solving import Solver, solve_orders
from app.embedding.residual import Residual
from app.model.base import now
from app.model.errors import DoesNotFit, QuotaExceeded
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.usage import Booking, Usage
from app.model.window import ALREADY, Window, from_instant, to_instant
from app.schedule.calendar import Calendar
from app.schedule.earliest import earliest_start
from app.schedule.shortage import with_shortages
from app.service.access.quotas import Allowance

_TRIES_IN_THE_TIME_LIMIT = 8  # at least


@dataclass(frozen=True)
class Advisor:
    """All its answers together take the time limit once more, at most."""

    calendar: Calendar
    allowance: Allowance
    solver: Solver
    options: Options
    may_move: bool = True  # a running slice has no other start
    started: float = field(default_factory=perf_counter)

    def dated(self, resolved: ResolvedRequest, refusal: Refusal) -> Refusal:
        calendar, window, request = self.calendar, resolved.window, resolved.request
        deadline = self.started + self.options.time_limit_ms / 1000
        has_no_time = not (calendar.ahead or request.starts_at)
        if has_no_time or perf_counter() > deadline or _is_final(refusal):
            return refusal

        @cache
        def usage_if_alone() -> Usage | None:
            return self._usage_on(calendar.running.with_nothing_booked(), resolved)

        is_about_now = window.start == ALREADY and calendar.over(window) is calendar.running
        refusal = with_shortages(
            calendar, window, refusal, lambda: Usage(None if is_about_now else usage_if_alone())
        )
        has_both_times = request.starts_at and request.expires_at
        if self.may_move and has_both_times and usage_if_alone() is not None:
            with_bars = calendar.taking(*resolved.barred)
            start = earliest_start(
                with_bars,
                resolved,
                Window.of(request),
                not_before=to_instant(now()),
                closed=self.allowance.closed_times(request),
                admission=self.options.admission,
                fits=lambda later: self._usage_on(with_bars.over(later), resolved) is not None,
                deadline=deadline,
            )
            return refusal.model_copy(update={"earliest_start": start and from_instant(start)})
        return refusal

    def _usage_on(self, residual: Residual, resolved: ResolvedRequest) -> Usage | None:
        """That of a plan, if one is found."""
        limit = -(-self.options.time_limit_ms // _TRIES_IN_THE_TIME_LIMIT)
        briefly = self.options.model_copy(update={"time_limit_ms": limit})
        # A barred cell is booked in full on top of what it carries.
        residual = replace(residual, node_free=residual.node_free.clip(0))
        [tried], outcome = solve_orders(self.solver, residual, [resolved], briefly)
        plan = outcome.results[0]
        return Booking(tried.request, plan).usage() if isinstance(plan, Plan) else None


def error_for(refusal: Refusal, solve_ms: float | None = None) -> DoesNotFit | QuotaExceeded:
    is_quota = any(each.reason == "quota" for each in refusal.reasons)
    return QuotaExceeded(refusal) if is_quota else DoesNotFit(refusal, solve_ms)


def _is_final(refusal: Refusal) -> bool:
    """No other time would help."""
    return any(
        each.reason == "no_coverage" or (each.reason, each.resource) == ("quota", "priority")
        for each in refusal.reasons
    )
