"""Threads for solves and for writes, apart from those for reads, so that neither starves them."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from time import monotonic
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from app.model.access import Caller
from app.model.errors import TooManySolves
from app.model.options import DEFAULT_TIME_LIMIT_MS
from app.settings import Settings

A = TypeVar("A")

_WRITER_THREADS = 32


class ConcurrencyLimits:
    def __init__(self, settings: Settings) -> None:
        overall, each = settings.max_solves, settings.max_solves_per_tenant
        self._overall = _Slots(overall, "solves", settings)
        # Long solves get half of the slots at most, so short ones always find some that turn over.
        self._long = _Slots(max(1, overall // 2), "long solves", settings)
        self._of_tenant: defaultdict[str, _Slots] = defaultdict(
            lambda: _Slots(each, "solves for one tenant", settings)
        )
        self._solvers = CapacityLimiter(overall)
        self._writers = CapacityLimiter(_WRITER_THREADS)

    async def solve(self, caller: Caller, time_limit_ms: int, work: Callable[[], A]) -> A:
        async with AsyncExitStack() as slots:
            if caller.tenant is not None:
                await slots.enter_async_context(self._of_tenant[caller.tenant].held())
            if time_limit_ms > DEFAULT_TIME_LIMIT_MS:
                await slots.enter_async_context(self._long.held())
            await slots.enter_async_context(self._overall.held())
            return await to_thread.run_sync(work, limiter=self._solvers)

    async def write(self, work: Callable[[], A]) -> A:
        """For what is never turned away, such as a release or a failure."""
        return await to_thread.run_sync(work, limiter=self._writers)


class _Slots:
    """A burst of quick solves queues. Behind long solves, a request gets a 429."""

    def __init__(self, size: int, what: str, settings: Settings) -> None:
        self._free = asyncio.Semaphore(size)
        self._refusal = f"At most {size} {what} run at once, and no place is coming free."
        self._patience = settings.solve_patience_ms / 1000
        self._most_waiting = settings.max_waiting_solves
        self._waiting = 0
        self._last_turn = monotonic()

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        await (self._queue() if self._free.locked() else self._free.acquire())
        self._last_turn = monotonic()
        try:
            yield
        finally:
            self._last_turn = monotonic()
            self._free.release()

    async def _queue(self) -> None:
        if self._waiting >= self._most_waiting:
            raise TooManySolves(self._refusal)
        self._waiting += 1
        turn = asyncio.ensure_future(self._free.acquire())
        try:
            while not turn.done():
                patience_left = self._last_turn + self._patience - monotonic()
                if patience_left <= 0:
                    raise TooManySolves(self._refusal)
                await asyncio.wait([turn], timeout=patience_left)
        except BaseException:
            if not turn.cancel():  # it came through just now
                self._free.release()
            raise
        finally:
            self._waiting -= 1
