"""When a stage ends, and how it cools on the way."""

from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.intrinsics import read_clock
from app.embedding.search.kernels.workspace import Workspace

_WORK_BETWEEN_LOOKS = 2000


@kernel
def start_stage(w: Workspace) -> None:
    tally = w.tally
    tally.stage_start = tally.improved_at = tally.next_look = tally.work
    tally.started_at = _now()
    tally.temperature = w.tactic.hot
    tally.is_over = False


@kernel
def is_over(w: Workspace) -> bool:
    if w.tally.work >= w.tally.next_look:
        _look_at_limits(w)
    return w.tally.is_over or w.tally.best_embedded >= w.limits.goal


@kernel
def is_late(w: Workspace) -> bool:
    """Whether to drop even the step under way."""
    if w.tally.work >= w.tally.next_look:
        _look_at_limits(w)
    return w.tally.is_late


@kernel
def _look_at_limits(w: Workspace) -> None:
    tally, limits, now = w.tally, w.limits, _now()
    tally.next_look = tally.work + _WORK_BETWEEN_LOOKS
    progress = max(
        (tally.work - tally.stage_start) / limits.work, (now - tally.started_at) / limits.seconds
    )
    tally.temperature = w.tactic.hot + min(progress, 1.0) * (w.tactic.cold - w.tactic.hot)
    tally.is_late = now > limits.deadline
    is_stalled = tally.work - tally.improved_at > limits.patience
    tally.is_over = tally.is_late or is_stalled or progress >= 1


@kernel
def _now() -> float:
    seconds, nanoseconds = read_clock()
    return seconds + nanoseconds * 1e-9
