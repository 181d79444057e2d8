"""How far this process has got with the solvers. `warmup` sets it, and the solvers read it."""

import threading
from typing import Literal

# on_demand: the first solve compiles or loads the kernels, and waits for that.
# loading: they are being read from the cache, which takes a second or two. Solves wait.
# interpreting: they run as plain Python, since they are being compiled, or could not be.
Phase = Literal["on_demand", "loading", "interpreting"]

_phase: Phase = "on_demand"
_changed = threading.Condition()
failures: dict[Literal["search", "exact"], str] = {}  # why a solver could not be loaded


def set_phase(phase: Phase) -> None:
    global _phase
    with _changed:
        _phase = phase
        _changed.notify_all()


def wait_until_loaded() -> None:
    with _changed:
        _changed.wait_for(lambda: _phase != "loading")


def is_interpreting() -> bool:
    wait_until_loaded()
    return _phase == "interpreting"


def has_exact_solver() -> bool:
    return "exact" not in failures
