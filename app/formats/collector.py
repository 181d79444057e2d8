"""Puts off the garbage collector's full passes while a large file is read.

Reading makes millions of objects and no cycles. Each full pass walks them all, for seconds, and
stops every other thread meanwhile. Young objects are still collected.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**30
_lock = threading.Lock()
_saved: list[tuple[int, int, int]] = []  # an entry for each reader; the first has the usual ones


@contextmanager
def no_full_collections() -> Iterator[None]:
    with _lock:
        _saved.append(gc.get_threshold())
        gc.set_threshold(*_saved[0][:2], _NEVER)
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(*_saved.pop())
