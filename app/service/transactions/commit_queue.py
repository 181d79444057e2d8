"""A queue for each substrate's lock, in which the first may also serve those behind it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")


@dataclass(eq=False)
class Ticket(Generic[T]):
    """While it waits, only the thread whose turn it is may write to it."""

    item: T
    is_served: bool = False
    failure: Exception | None = None


class CommitQueue(Generic[T]):
    def __init__(self) -> None:
        self._tickets: list[Ticket[T]] = []  # the first has its turn
        self._changed = threading.Condition()

    @contextmanager
    def turn(self, item: T) -> Iterator[bool]:
        """Yields False if another has run the item meanwhile, and raises if that failed."""
        ticket = Ticket(item)
        with self._changed:
            self._tickets.append(ticket)
            self._changed.wait_for(lambda: ticket.is_served or self._tickets[0] is ticket)
        if ticket.failure:
            raise ticket.failure
        if ticket.is_served:
            yield False
            return
        try:
            yield True
        finally:
            self.serve([ticket])

    def behind(self) -> list[Ticket[T]]:
        """Those who wait. None of them leaves unserved during the caller's turn."""
        with self._changed:
            return self._tickets[1:]

    def serve(self, tickets: list[Ticket[T]], failure: Exception | None = None) -> None:
        with self._changed:
            for ticket in tickets:
                ticket.is_served, ticket.failure = True, failure
                self._tickets.remove(ticket)
            self._changed.notify_all()


class CommitQueues(Generic[T]):
    def __init__(self) -> None:
        self._queues: WeakValueDictionary[str, CommitQueue[T]] = WeakValueDictionary()
        self._lock = threading.Lock()

    def to(self, name: str) -> CommitQueue[T]:
        with self._lock:
            return self._queues.setdefault(name, CommitQueue())
