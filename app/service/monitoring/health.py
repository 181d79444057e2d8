"""Readiness, and the gauges that are read from the database, so that all workers agree on them."""

from collections.abc import Iterator
from contextlib import suppress

from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily

from app.embedding.warmup import why_not_ready
from app.model.errors import Unavailable
from app.service.context import Context
from app.service.substrates.residual import totals
from app.service.transactions.substrate_cache import NoSuchSubstrate
from app.store import slices, substrates
from app.store.deadline import within
from app.store.write_check import require_writable

_READ_SECONDS = 2
_FLAGS = (
    ("ranslice_unprotected_slices", "Slices that lack a backup.", slices.IS_UNPROTECTED),
    ("ranslice_at_risk_slices", "Slices that have not begun, and lack VNFs.", slices.IS_AT_RISK),
)


def require_ready(context: Context) -> None:
    with within(_READ_SECONDS), context.database.reading_without_snapshot() as connection:
        substrates.summaries(connection, None, 1)
    require_writable(context.database)
    if cause := why_not_ready():
        raise Unavailable(cause)


def exposition(context: Context) -> bytes:
    return context.metrics.exposition() + generate_latest(_Gauges(context))


class _Gauges:
    def __init__(self, context: Context) -> None:
        self._context = context

    def collect(self) -> Iterator[Metric]:
        context = self._context
        utilisation = GaugeMetricFamily(
            "ranslice_utilisation_ratio",
            "Used over capacity.",
            labels=("substrate", "kind", "resource"),
        )
        booked = GaugeMetricFamily("ranslice_slices", "Live slices.", labels=("substrate", "state"))
        flagged = []
        with context.database.reading() as connection:
            revisions = substrates.revisions(connection)
            for name, meaning, condition in _FLAGS:
                flagged.append(gauge := GaugeMetricFamily(name, meaning, labels=("substrate",)))
                counts = slices.counts_where(connection, condition)
                for revision in revisions:
                    gauge.add_metric((revision.name,), counts.get(revision.name, 0))
            for labels, count in slices.live_counts(connection).items():
                booked.add_metric(labels, count)
        for revision in revisions:
            with suppress(NoSuchSubstrate):
                sums = totals(context.cache.current(context.database, revision.name).residual)
                pools = {("node", name): total for name, total in sums.resources.items()}
                for pool, total in (pools | {("link", "bandwidth"): sums.bandwidth}).items():
                    utilisation.add_metric(
                        (revision.name, *pool), total.used / (total.capacity or 1)
                    )
        yield from (utilisation, booked, *flagged)
