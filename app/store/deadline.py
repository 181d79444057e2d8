"""How long one request may wait, in all: for locks, connections, threads and the database.

Computing is not waiting, so a long solve or repair never runs into the deadline. Short waits are
not counted either, or the thousands of statements of a large commit would use it up.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

from app.model.errors import Unavailable

_SHORT_WAIT = 0.1  # of the whole deadline


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._left = seconds
        self._short = seconds * _SHORT_WAIT
        # Called before a long wait for a lock, so that others can use what the request holds.
        self.on_stall: Callable[[], None] = lambda: None

    @property
    def left(self) -> float:
        """The seconds that the next wait may take. A short wait is always allowed."""
        return max(self._left, self._short)

    def count_wait(self, since: float) -> None:
        if (waited := monotonic() - since) > self._short:
            self._left -= waited

    def wait(self, acquire: Callable[..., bool]) -> bool:
        """Call `acquire(timeout=...)` with the time that is left, and return its result."""
        start = monotonic()
        try:
            return acquire(timeout=self.left)
        finally:
            self.count_wait(start)


# Outside a request there is none, and each transaction gets one of its own.
request_deadline: ContextVar[Deadline | None] = ContextVar("request_deadline", default=None)


@contextmanager
def within(seconds: float) -> Iterator[Deadline]:
    """Give the block a new deadline."""
    deadline = Deadline(seconds)
    token = request_deadline.set(deadline)
    try:
        yield deadline
    finally:
        request_deadline.reset(token)


@contextmanager
def holding(lock: threading.Lock, what: str) -> Iterator[None]:
    """Take a lock of this process, under which another thread may be loading `what`."""
    deadline = request_deadline.get()
    if not (deadline.wait(lock.acquire) if deadline else lock.acquire()):
        raise Unavailable(f"{what} is still being loaded; try again shortly.")
    try:
        yield
    finally:
        lock.release()
