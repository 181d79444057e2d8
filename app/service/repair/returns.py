"""Brings pre-empted slices back when there is room. A return displaces nothing."""

from collections.abc import Iterable, Iterator, Mapping
from time import perf_counter

from app.embedding.outcome import ms_since
from app.embedding.repair.returning import plan_again
from app.model.base import now
from app.model.options import Effort
from app.model.slices import RUNNING, PlanVersion, Slice, SliceState, state_of
from app.model.usage import Booking
from app.model.window import ALREADY, Window
from app.schedule.calendar import Calendar
from app.service.transactions.change import SliceUpdate


def returns(
    calendar: Calendar, waiting: Iterable[Slice], before: Mapping[str, PlanVersion], effort: Effort
) -> Iterator[SliceUpdate]:
    """Higher priority first, then the older. `before` has each one's last version with a plan."""
    for each in sorted(waiting, key=lambda each: -each.request.priority):
        if each.due_at and each.due_at <= now():
            continue
        start, last = perf_counter(), before[each.id]
        lost = frozenset(each.missing).difference(last.plan.placements)
        former = Booking(each.request, last.plan, lost)
        if plan := plan_again(calendar.over(each.window), former, effort):
            back = each.with_next_version(
                state=state_on_return(each, last, former),
                plan=plan,
                missing=[name for name in each.missing if name in lost],
                solve_ms=ms_since(start),
            )
            calendar = calendar.taking(back.holding)
            yield SliceUpdate(each, back, "return", "slice.returned")


def state_on_return(booked: Slice, last: PlanVersion, former: Booking) -> SliceState:
    """One whose start has passed meanwhile is scheduled too, and starts like any other."""
    if booked.held_until:
        return "held"
    has_run = last.state in RUNNING and Window.of(former.request, now()).start == ALREADY
    return state_of(former) if has_run else "scheduled"
