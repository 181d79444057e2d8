"""Gets the solvers ready, so that no request waits on a compiler."""

import gc
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from time import monotonic
from typing import Literal

from app.embedding.jit import cache as kernel_cache
from app.embedding.jit import status
from app.embedding.solvers.local_search.searcher import compiled_stage

logger = logging.getLogger(__name__)

_THREAD_NAME = "ranslice-warm-up"


def warm_up() -> None:
    """Compile or load the kernels, and import the exact solver."""
    _load_exact()
    compiled_stage()


def start_warm_up() -> None:
    """Warm up in the background, and return at once."""
    if not _is_warming():
        status.set_phase("loading")
        threading.Thread(target=_warm_in_background, name=_THREAD_NAME, daemon=True).start()


def why_not_ready() -> str | None:
    if _is_warming():
        return "The solvers are warming up."
    for solver, cause in status.failures.items():
        return f"The algorithm '{solver}' could not be loaded ({cause}); `auto` works without it."
    return None


@contextmanager
def uncompiled() -> Iterator[None]:
    """For a short run that should not wait for a compiler."""
    status.set_phase("interpreting")
    try:
        yield
    finally:
        status.set_phase("on_demand")


def _is_warming() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


def _load_exact() -> None:
    import_module("app.embedding.solvers.cpsat.solve")


def _warm_in_background() -> None:
    start = monotonic()
    status.failures.clear()
    with _noting_failure("exact"):
        _load_exact()
    with _noting_failure("search"):
        if not kernel_cache.is_filled():
            status.set_phase("interpreting")
            _compile_in_child()
        compiled_stage()
        _freeze_what_is_loaded()
        logger.info("The search is ready, after %.1f s", monotonic() - start)
    status.set_phase("interpreting" if "search" in status.failures else "on_demand")


@contextmanager
def _noting_failure(solver: Literal["search", "exact"]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        status.failures[solver] = type(error).__name__
        logger.exception("The algorithm '%s' could not be loaded", solver)


@cache
def _freeze_what_is_loaded() -> None:
    """Or each full garbage collection would walk the libraries, and stall all requests."""
    gc.freeze()


def _compile_in_child() -> None:
    """The compiler holds the GIL for seconds on end, which would stall a server."""
    logger.info(
        "Compiling the search into %s; plans are greedy until then", kernel_cache.directory()
    )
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
    compiled_stage()


if __name__ == "__main__":
    warm_up()
