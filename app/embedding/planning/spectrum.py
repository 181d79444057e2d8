"""Says where only a new carrier would help: resource blocks cannot be bought like servers."""

from collections.abc import Sequence

from app.embedding.core.words import amount
from app.embedding.planning.additions import shortfall
from app.embedding.residual import Residual
from app.model.plan import Reason
from app.model.quantity import from_thousandths
from app.model.radio import BLOCKS
from app.model.usage import Booking, total_of


def lack_of_spectrum(most: Residual, bookings: Sequence[Booking]) -> list[Reason]:
    """`most` has all that could be added, and the plans were made as if carriers had no limit."""
    network, usage, reasons = most.network, total_of(bookings), []
    for pool in shortfall(most, usage):
        carrier = int(network.carrier[network.node_index[pool.element]])
        why = f"its carrier of {carrier} blocks has {from_thousandths(most.free(pool))} left"
        reasons.append(
            Reason(
                reason="capacity",
                detail=f"only a new carrier would help: {amount(usage[pool], BLOCKS)} are needed "
                f"on {pool.element}, and {why if carrier else 'it has no radio'}",
                resource=BLOCKS,
                needed=from_thousandths(usage[pool]),
                available=from_thousandths(most.free(pool)),
                node=pool.element,
            )
        )
    return reasons
