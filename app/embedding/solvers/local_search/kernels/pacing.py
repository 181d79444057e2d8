"""When a stage ends, and how it cools on the way."""

from app.embedding.jit.marks import kernel, read_clock
from app.embedding.solvers.local_search.kernels.workspace import Workspace

_STEPS_BETWEEN_CHECKS = 2000


@kernel
def start_stage(w: Workspace) -> None:
    state = w.state
    state.stage_start = state.improved_at = state.next_check = state.steps
    state.started_at = _now()
    state.temperature = w.stage.hot
    state.is_over = False


@kernel
def is_over(w: Workspace) -> bool:
    if w.state.steps >= w.state.next_check:
        _check_limits(w)
    return w.state.is_over or w.state.best_embedded >= w.limits.goal


@kernel
def is_late(w: Workspace) -> bool:
    """Whether to drop even the step under way."""
    if w.state.steps >= w.state.next_check:
        _check_limits(w)
    return w.state.is_late


@kernel
def _check_limits(w: Workspace) -> None:
    state, limits, now = w.state, w.limits, _now()
    state.next_check = state.steps + _STEPS_BETWEEN_CHECKS
    progress = max(
        (state.steps - state.stage_start) / limits.steps, (now - state.started_at) / limits.seconds
    )
    state.temperature = w.stage.hot + min(progress, 1.0) * (w.stage.cold - w.stage.hot)
    state.is_late = now > limits.cutoff or limits.is_cancelled[0]
    is_stalled = state.steps - state.improved_at > limits.patience
    state.is_over = state.is_late or is_stalled or progress >= 1


@kernel
def _now() -> float:
    seconds, nanoseconds = read_clock()
    return seconds + nanoseconds * 1e-9
