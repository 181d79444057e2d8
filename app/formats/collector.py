"""Makes the garbage collector run less, since each of its passes stops every thread.

Reading a document makes up to millions of objects and no cycles, and a full pass walks them all.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**30
_YOUNG_OBJECTS = 20_000  # more than most requests make; Python's own figure is 700
_lock = threading.Lock()
_saved: list[tuple[int, int, int]] = []  # an entry for each reader; the first has the usual ones


def collect_less_often() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)


@contextmanager
def no_full_collections() -> Iterator[None]:
    """For reading a large file. Young objects are still collected."""
    with _lock:
        _saved.append(gc.get_threshold())
        gc.set_threshold(*_saved[0][:2], _NEVER)
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(*_saved.pop())
