"""A queue for each substrate's lock. The first in it may also commit for those that wait."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")


@dataclass(eq=False)
class Entry(Generic[T]):
    """While it waits, only the thread whose turn it is may write to it."""

    item: T
    is_done: bool = False
    failure: Exception | None = None


class CommitQueue(Generic[T]):
    def __init__(self) -> None:
        self._entries: list[Entry[T]] = []  # the first has its turn
        self._changed = threading.Condition()

    @contextmanager
    def turn(self, item: T) -> Iterator[bool]:
        """Yields False if another has run the item meanwhile, and raises if that failed."""
        entry = Entry(item)
        with self._changed:
            self._entries.append(entry)
            self._changed.wait_for(lambda: entry.is_done or self._entries[0] is entry)
        if entry.failure:
            raise entry.failure
        if entry.is_done:
            yield False
            return
        try:
            yield True
        finally:
            self.finish([entry])

    def waiting(self) -> list[Entry[T]]:
        """The entries after the caller's. They stay in the queue during the caller's turn."""
        with self._changed:
            return self._entries[1:]

    def finish(self, entries: list[Entry[T]], failure: Exception | None = None) -> None:
        with self._changed:
            for entry in entries:
                entry.is_done, entry.failure = True, failure
                self._entries.remove(entry)
            self._changed.notify_all()


class CommitQueues(Generic[T]):
    def __init__(self) -> None:
        self._queues: WeakValueDictionary[str, CommitQueue[T]] = WeakValueDictionary()
        self._lock = threading.Lock()

    def to(self, name: str) -> CommitQueue[T]:
        with self._lock:
            return self._queues.setdefault(name, CommitQueue())
