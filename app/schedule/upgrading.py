"""Finds upgrades for orders that have windows, trying each as the booking after it would go."""

from collections.abc import Callable, Sequence

from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest
from app.embedding.embed import embed
from app.embedding.planning.additions import Prices, with_added
from app.embedding.planning.upgrades import Attempt, Upgrades, least_upgrades
from app.model.holding import Holding
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.usage import Booking, Usage
from app.model.window import Instant
from app.schedule.batches import solve_in_time
from app.schedule.calendar import Calendar


def upgrades_in_time(
    calendar: Calendar,
    turn: int,
    orders: Sequence[ResolvedRequest],
    after_healing: Callable[[Calendar], Calendar],
    prices: Prices,
    options: Options,
) -> Upgrades | Refusal:
    """`after_healing` lets the slices that wait for room take theirs first, as they would."""

    def attempt(additions: Usage) -> Attempt:
        upgraded = after_healing(_with_added(calendar, additions)) if additions else calendar
        promised: dict[Instant, Usage] = {}  # the cells picked by requests that start together
        picked = [
            each.on(
                Room(
                    upgraded.over(each.window),
                    turn + bool(additions),  # the patch is a change too
                    promised.setdefault(each.window.start, Usage()),
                )
            )
            if each.again
            else each
            for each in orders
        ]
        tried, outcome = solve_in_time(embed, upgraded, picked, options)
        # The next task: all that share the window of the first that was refused.
        pairs = list(zip(tried, outcome.results, strict=True))
        window = next(
            (e.window for e, result in pairs if isinstance(result, Refusal)), orders[0].window
        )
        others = (
            Holding(each.window, Booking(each.request, result).usage())
            for each, result in pairs
            if isinstance(result, Plan) and each.window != window
        )
        requests = {at: each.request for at, each in enumerate(picked) if each.window == window}
        return Attempt(outcome.results, requests, upgraded.taking(*others).over(window))

    return least_upgrades(attempt, prices, options)


def _with_added(calendar: Calendar, additions: Usage) -> Calendar:
    running = with_added(calendar.running, additions)
    if running.network.resources == calendar.network.resources:
        return Calendar(running, calendar.ahead)
    return Calendar.of(running).with_ledger({}, calendar.steps())  # its pools have other numbers
