"""Periodic jobs: starts and ends, healing, clean-up. All workers run them, and may race."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from math import inf

from app.model.base import now
from app.model.window import to_instant
from app.service.background.failures import Backoff, logging_failure
from app.service.background.retention import prune
from app.service.context import Context
from app.service.orders.fulfilment import abandoned_orders, fulfil
from app.service.repair.heal import heal, substrates_to_heal
from app.service.slices.timekeeping import keep_time, substrates_with_due_slices
from app.service.transactions.idempotency import forget_old_keys
from app.service.webhooks.dispatch import dispatch_for_ever
from app.store import substrates

_CLEAN_UP_SECONDS = 600
_AT_ONCE = 8  # substrates or orders, for each job
_THREADS = 64  # more than all jobs take together, with some for webhooks


async def run_housekeeping(context: Context) -> None:
    """Runs until it is cancelled."""
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS, "housekeeping"))
    seconds, backoff = context.settings.housekeeping_seconds, Backoff()
    retention_seconds = (context.settings.retention_days or inf) * 86_400
    pruning_seconds = max(seconds, min(_CLEAN_UP_SECONDS, retention_seconds / 10))

    def finish(order_id: str) -> None:
        backoff.run_each("Finishing the order", [order_id], partial(fulfil, context))

    await asyncio.gather(
        _repeat_for_each(
            "Starts and ends",
            partial(substrates_with_due_slices, context),
            partial(keep_time, context, backoff=backoff),
            seconds,
        ),
        _repeat_for_each(
            "Healing", partial(substrates_to_heal, context), partial(heal, context), seconds
        ),
        _repeat_for_each(
            "Finishing orders", partial(abandoned_orders, context), finish, seconds * 4
        ),
        _repeat(
            "Ending stalled transactions", context.database.end_stalled_transactions, seconds * 2
        ),
        _repeat("Cleaning up", partial(_clean_up, context), _CLEAN_UP_SECONDS),
        _repeat("Pruning", partial(prune, context), pruning_seconds),
        dispatch_for_ever(context),
    )


async def _repeat(what: str, job: Callable[[], None], seconds: float) -> None:
    while True:
        with logging_failure(what):
            await asyncio.to_thread(job)
        await asyncio.sleep(seconds)


async def _repeat_for_each(
    what: str, find: Callable[[], Iterable[str]], job: Callable[[str], None], seconds: float
) -> None:
    """Each name that `find` gives has a task of its own, so one that is stuck delays no other."""
    running: set[str] = set()
    threads = asyncio.Semaphore(_AT_ONCE)

    async def run(name: str) -> None:
        async with threads:
            with logging_failure(f"{what} ('{name}')"):
                await asyncio.to_thread(job, name)
        running.remove(name)

    async with asyncio.TaskGroup() as tasks:
        while True:
            with logging_failure(what):
                for name in await asyncio.to_thread(find):
                    if name not in running:
                        running.add(name)
                        tasks.create_task(run(name))
            await asyncio.sleep(seconds)


def _clean_up(context: Context) -> None:
    forget_old_keys(context)
    with context.database.reading() as connection:
        names = {revision.name for revision in substrates.revisions(connection)}
    context.cache.keep_only(names)
    context.risk_reports.forget_before(to_instant(now() - timedelta(seconds=_CLEAN_UP_SECONDS)))
    for name in context.waiting_lists.copy().keys() - names:
        del context.waiting_lists[name]
