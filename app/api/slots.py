"""A limit on how many requests of one kind run at once, with a queue before it."""

import asyncio
from collections.abc import Callable
from math import inf
from time import monotonic

from app.model.errors import RansliceError
from app.store.deadline import Deadline


class Slots:
    """A request that waits is refused at its deadline, or sooner:

    - after `longest_wait` seconds in the queue;
    - once no slot has changed hands for `longest_standstill` seconds. So a burst of quick work
      queues, and a request behind long work does not.
    """

    def __init__(
        self,
        size: int,
        refusal: Callable[[], RansliceError],
        *,
        most_waiting: float = inf,
        longest_wait: float = inf,
        longest_standstill: float = inf,
    ) -> None:
        self._free = asyncio.Semaphore(size)
        self._refusal = refusal
        self._most_waiting = most_waiting
        self._longest_wait = longest_wait
        self._longest_standstill = longest_standstill
        self._waiting = 0
        self._last_turn = monotonic()

    async def acquire(self, deadline: Deadline) -> None:
        await (self._queue(deadline) if self._free.locked() else self._free.acquire())
        self._last_turn = monotonic()

    def release(self) -> None:
        self._last_turn = monotonic()
        self._free.release()

    async def _queue(self, deadline: Deadline) -> None:
        if self._waiting >= self._most_waiting:
            raise self._refusal()
        self._waiting += 1
        start = monotonic()
        end = start + min(deadline.left, self._longest_wait)
        turn = asyncio.ensure_future(self._free.acquire())
        try:
            while not turn.done():
                left = min(end, self._last_turn + self._longest_standstill) - monotonic()
                if left <= 0:
                    raise self._refusal()
                await asyncio.wait([turn], timeout=left)
        except BaseException:
            if not turn.cancel():  # it came through just now
                self._free.release()
            raise
        finally:
            self._waiting -= 1
            deadline.count_wait(start)
