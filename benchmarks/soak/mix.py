"""How often each operation is drawn."""

from collections.abc import Callable
from contextlib import suppress

from benchmarks.soak import booking, maintenance, ordering, reading
from benchmarks.soak.client import Unsettled
from benchmarks.soak.turn import NoTarget, Turn

_MOST_LIVE = 80  # above this, a release takes the turn, so that memory and time stay comparable

WEIGHTS: dict[Callable[[Turn], None], float] = {
    booking.book: 22,
    booking.book_batch: 1.5,
    booking.resize: 5,
    booking.confirm: 2,
    booking.release: 14,
    ordering.order: 1,
    ordering.book_by_camara: 1,
    maintenance.change_states: 1.5,
    maintenance.patch: 0.5,
    maintenance.defragment: 0.4,
    maintenance.change_quota: 0.5,
    reading.show_slice: 42,
    reading.list_slices: 4,
    reading.list_plans: 5,
    reading.show_residual: 6,
    reading.show_policies: 4,
    reading.show_tenant: 7,
    reading.show_usage: 1,
    reading.export_plan: 2.5,
    reading.export_network: 0.2,
    reading.audit: 0.3,
    reading.scrape_metrics: 0.2,
    reading.report_risks: 0.04,
    reading.count_headroom: 0.2,
    reading.find_upgrades: 0.1,
}


def operate(turn: Turn) -> str:
    """Carries out one operation, and returns its name."""
    while True:
        [operation] = turn.rng.choices(list(WEIGHTS), list(WEIGHTS.values()))
        if operation is booking.book and len(turn.ledger.live) > _MOST_LIVE:
            operation = booking.release
        with suppress(NoTarget):
            with suppress(Unsettled):
                operation(turn)
            return operation.__name__
