"""Adds to a refusal's reasons when, within the request's window, the room is lacking."""

from collections.abc import Callable

from app.model.plan import Reason, Refusal
from app.model.quantity import to_thousandths
from app.model.usage import Pool, Usage
from app.model.window import Window
from app.schedule.calendar import Calendar, times_below

# These hold whatever is booked, or have times of their own.
_NOT_ABOUT_ROOM = (
    "unknown_resource", "unknown_node", "selector", "unavailable", "disconnected", "no_coverage",
    "quota", "snssai",
)  # fmt: skip


def with_shortages(
    calendar: Calendar, window: Window, refusal: Refusal, usage_if_alone: Callable[[], Usage]
) -> Refusal:
    """`usage_if_alone`, of a plan on an empty network, serves where no bottleneck is named."""

    def dated(reason: Reason) -> Reason:
        if reason.reason in _NOT_ABOUT_ROOM:
            return reason
        when = _first_short(calendar, window, _bottleneck(calendar, reason))
        when = when or _first_short(calendar, window, usage_if_alone())
        return reason.during(when) if when else reason

    return refusal.model_copy(update={"reasons": list(map(dated, refusal.reasons))})


def _bottleneck(calendar: Calendar, reason: Reason) -> Usage:
    if reason.reason == "bandwidth" and reason.substrate_link:
        pool = Pool("link", reason.substrate_link)
    elif reason.reason == "capacity" and reason.node and reason.resource:
        pool = Pool("node", reason.node, reason.resource)
    else:
        return Usage()
    needed = to_thousandths(reason.needed or 0)
    return Usage({pool: needed} if 0 < needed <= calendar.running.capacity(pool) else {})


def _first_short(calendar: Calendar, window: Window, usage: Usage) -> Window | None:
    needs = {calendar.column(pool): amount for pool, amount in usage.items()}
    short = (
        Window.common_to(span, window)
        for column, free in (calendar.free_in_time(list(needs)) if needs else {}).items()
        for span in times_below(free, needs[column])
        if span.overlaps(window)
    )
    return min(short, key=lambda span: (span.start, -span.end), default=None)
