"""For tests of how long an answer may take."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from time import monotonic


@contextmanager
def taking_under(seconds, clock=monotonic):
    start = clock()
    yield
    assert (taken := clock() - start) < seconds, f"it took {taken:.1f} s"


@contextmanager
def in_background(calls):
    """Run the block while each call runs in a thread of its own. Yields their futures."""
    with ThreadPoolExecutor(len(calls)) as pool:
        yield [pool.submit(call) for call in calls]
