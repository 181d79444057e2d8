"""Queues in which this process's threads wait for a database lock, holding no connection.

The first in a queue has its turn, and may also do the work of those that wait behind it.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

from app.store.deadline import Deadline
from app.store.outages import LockTimeout

T = TypeVar("T")

_STALLED_AFTER_SECONDS = 0.25  # of one turn


@dataclass(eq=False)
class Entry(Generic[T]):
    item: T
    woken: threading.Event | None = None  # only if it has to wait
    is_done: bool = False
    failure: Exception | None = None


class LockQueue(Generic[T]):
    def __init__(self) -> None:
        self._entries: list[Entry[T]] = []  # the first has its turn
        self._turn_began = 0.0
        self._lock = threading.Lock()

    @contextmanager
    def turn(self, item: T, deadline: Deadline) -> Iterator[bool]:
        """Yields False if another has done the item meanwhile, and raises if that failed."""
        entry = Entry(item)
        with self._lock:
            if self._entries:
                entry.woken = threading.Event()
            else:
                self._turn_began = monotonic()
            self._entries.append(entry)
        try:
            if entry.woken and not self._wait(entry.woken, deadline):
                raise LockTimeout
            if entry.failure:
                raise entry.failure
            yield not entry.is_done
        finally:
            self.finish([entry])

    def waiting(self) -> list[Entry[T]]:
        """The entries after the caller's. One whose deadline passes leaves, and `is_done`."""
        with self._lock:
            return self._entries[1:]

    def finish(self, entries: Iterable[Entry[T]], failure: Exception | None = None) -> None:
        with self._lock:
            for entry in entries:
                if entry.is_done:
                    continue
                had_turn = self._entries[0] is entry
                entry.is_done, entry.failure = True, failure
                self._entries.remove(entry)
                _wake(entry)
                if had_turn and self._entries:
                    self._turn_began = monotonic()
                    _wake(self._entries[0])

    def _wait(self, woken: threading.Event, deadline: Deadline) -> bool:
        def wait(timeout: float) -> bool:
            end = monotonic() + timeout
            while (stalls_at := self._turn_began + _STALLED_AFTER_SECONDS) < end:
                if woken.wait(stalls_at - monotonic()):
                    return True
                if monotonic() >= self._turn_began + _STALLED_AFTER_SECONDS:
                    deadline.on_stall()
                    break
            return woken.wait(end - monotonic())

        return deadline.wait(wait)


def _wake(entry: Entry[T]) -> None:
    if entry.woken:
        entry.woken.set()


class LockQueues(Generic[T]):
    """One queue for each name, for as long as it is in use."""

    def __init__(self) -> None:
        self._queues: WeakValueDictionary[str, LockQueue[T]] = WeakValueDictionary()
        self._lock = threading.Lock()

    def to(self, name: str) -> LockQueue[T]:
        with self._lock:
            return self._queues.get(name) or self._queues.setdefault(name, LockQueue())
