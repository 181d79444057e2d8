"""Gets the solvers ready, so that no request waits on a compiler. Imports none of them itself."""

import gc
import logging
import os
import subprocess
import sys
import threading
from functools import cache
from importlib import import_module

from app.embedding import kernel_cache

logger = logging.getLogger(__name__)

_THREAD_NAME = "ranslice-warm-up"
_compiling = threading.Event()


def warm_up() -> None:
    """Compile or load every kernel, and import the exact solver."""
    _load_exact()
    _load_kernels()


def start_warm_up() -> None:
    """Warm up in the background, and return at once."""
    if not is_warming():
        threading.Thread(target=_warm_in_background, name=_THREAD_NAME, daemon=True).start()


def is_warming() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


def is_compiling() -> bool:
    """Waits for a warm-up that only loads what is compiled, since that takes a second or two."""
    while is_warming() and not _compiling.wait(0.01):
        pass
    return _compiling.is_set()


def _load_exact() -> None:
    import_module("app.embedding.exact")


def _load_kernels() -> None:
    from app.embedding.search import load_kernels

    load_kernels()


def _warm_in_background() -> None:
    try:
        _load_exact()
        if not kernel_cache.is_filled():
            _compiling.set()
            _compile_in_child()
        _load_kernels()
        _freeze_what_is_loaded()
    except Exception:
        logger.exception("Warming up failed; the first request that needs a solver will load it")
    finally:
        _compiling.clear()


@cache
def _freeze_what_is_loaded() -> None:
    """Or each full garbage collection would walk the libraries, and stall all requests."""
    gc.freeze()


def _compile_in_child() -> None:
    """The compiler holds the GIL for seconds on end, which would stall a server."""
    logger.info("Compiling the search into %s", kernel_cache.directory())
    program = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as w; w._run_as_child()"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(kernel_cache.directory().parent)}
    # Nothing is written to this pipe. It closes when we end, however we end.
    child_end, our_end = os.pipe()
    try:
        child = subprocess.run(
            [sys.executable, "-c", program, *sys.path],
            stdin=child_end,
            capture_output=True,
            env=environment,
            start_new_session=True,
        )
    finally:
        os.close(child_end)
        os.close(our_end)
    if child.returncode:
        errors = child.stderr.decode(errors="replace")
        logger.error("The compiling process ended with status %d: %s", child.returncode, errors)


def _run_as_child() -> None:
    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    _load_kernels()


if __name__ == "__main__":
    warm_up()
