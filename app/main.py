"""The ASGI application. `ranslice serve` runs it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI

from app.api.application import build_api
from app.api.concurrency import ConcurrencyLimits
from app.embedding.warmup import start_warm_up
from app.formats.collector import collect_less_often
from app.service.background.housekeeping import run_housekeeping
from app.service.demo import seed_if_empty
from app.service.startup import open_context
from app.settings import Settings


def create_app(settings: Settings | None = None) -> FastAPI:
    """Without settings, those of the environment are read when the application starts."""
    api = build_api(_lifespan)
    api.state.settings = settings
    return api


@asynccontextmanager
async def _lifespan(api: FastAPI) -> AsyncIterator[None]:
    collect_less_often()
    context = open_context(api.state.settings or Settings())
    api.state.context, api.state.limits = context, ConcurrencyLimits(context.settings)
    start_warm_up()
    if context.settings.demo:
        seed_if_empty(context)
    housekeeping = asyncio.create_task(run_housekeeping(context))
    yield
    housekeeping.cancel()
    with suppress(asyncio.CancelledError):
        await housekeeping
    api.state.limits.threads.shutdown(wait=False)
    context.database.close()


app = create_app()
