"""Holds the service's threads at a chosen step, so that a race goes the bad way every time."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager


class Pause:
    """Wraps a function: its first `calls` calls do their work, then wait before they return."""

    def __init__(self, monkeypatch, owner, name, calls=1):
        self._reached = threading.Semaphore(0)
        self._resume = threading.Event()
        tickets, original = threading.Semaphore(calls), getattr(owner, name)

        def paused(*arguments, **keywords):
            result = original(*arguments, **keywords)
            if tickets.acquire(blocking=False):
                self._reached.release()
                self._resume.wait(60)
            return result

        monkeypatch.setattr(owner, name, paused)

    @contextmanager
    def holding(self, *calls):
        """Run the block while these calls stand at the pause. Yields their futures."""
        with ThreadPoolExecutor(len(calls)) as pool:
            try:
                futures = [pool.submit(call) for call in calls]
                assert all(self._reached.acquire(timeout=60) for _ in calls), "never reached"
                yield futures
            finally:
                self._resume.set()
