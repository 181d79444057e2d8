"""Periodic jobs: expiry, healing, clean-up. Every worker runs them, which is safe to race."""

import asyncio
from collections.abc import Callable
from functools import partial

from app.model.options import Effort
from app.service.background.failures import logging_failure
from app.service.context import Context
from app.service.orders.fulfilment import fulfil_abandoned
from app.service.repair.heal import heal
from app.service.slices.release import expire_due
from app.service.transactions.idempotency import forget_old_keys
from app.service.webhooks.dispatch import dispatch_for_ever
from app.store import slices, substrates
from app.store.substrates import Revision

_CLEAN_UP_SECONDS = 600


async def run_housekeeping(context: Context) -> None:
    """Runs until it is cancelled."""
    seconds = context.settings.housekeeping_seconds
    await asyncio.gather(
        _repeat("Expiry", partial(expire_due, context), seconds),
        _repeat("Healing", partial(_heal_where_changed, context, {}), seconds),
        _repeat("Finishing orders", partial(fulfil_abandoned, context), seconds * 4),
        _repeat("Cleaning up", partial(_clean_up, context), _CLEAN_UP_SECONDS),
        dispatch_for_ever(context),
    )


async def _repeat(what: str, job: Callable[[], None], seconds: float) -> None:
    while True:
        with logging_failure(what):
            await asyncio.to_thread(job)
        await asyncio.sleep(seconds)


def _heal_where_changed(context: Context, tried: dict[str, Revision]) -> None:
    with context.database.reading() as connection:
        names = slices.substrates_with_degraded(connection)
        revisions = [substrates.find(connection, name) for name in sorted(names)]
    for revision in filter(None, revisions):
        if tried.get(revision.name) != revision:
            with logging_failure(f"Healing on '{revision.name}'"):
                heal(context, revision.name, Effort())
                tried[revision.name] = revision


def _clean_up(context: Context) -> None:
    forget_old_keys(context)
    with context.database.reading() as connection:
        context.cache.keep_only({revision.name for revision in substrates.revisions(connection)})
