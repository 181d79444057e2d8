"""How much a search may still do: by the clock, or by a count that does not depend on it."""

import math
from typing import NamedTuple

from app.embedding.search.kernels.intrinsics import now
from app.model.options import Options

WORK_PER_ITERATION = 50  # about one move of one VNF

_SHARE_OF_LIMIT = 0.95  # the rest is for spelling out plans and explaining refusals
_LEAST_SECONDS = 0.02  # so that a tiny time limit does not starve a tiny problem


class Allowance(NamedTuple):
    """Work or seconds, whichever runs out first."""

    work: float = math.inf
    seconds: float = math.inf

    def share(self, fraction: float) -> "Allowance":
        return Allowance(self.work * fraction, self.seconds * fraction)


class Budget:
    def __init__(self, options: Options) -> None:
        self._options, self._start = options, now()
        seconds = max(options.time_limit_ms / 1000 * _SHARE_OF_LIMIT, _LEAST_SECONDS)
        self.deadline = self._start + seconds

    def left(self, work_done: int) -> Allowance:
        if self._options.iterations is None:
            return Allowance(seconds=self.deadline - now())
        return Allowance(work=self._options.iterations * WORK_PER_ITERATION - work_done)

    def is_spent(self, work_done: int) -> bool:
        return now() >= self.deadline or self.left(work_done).work <= 0

    def grant(self, work: float, work_done: int) -> Allowance:
        """This much work, or all that is left if that is less."""
        left = self.left(work_done)
        return Allowance(min(work, left.work), left.seconds)

    def expected_work(self, work_done: int) -> float:
        """How much more work is left, at the pace so far."""
        left = self.left(work_done)
        return min(left.work, left.seconds * (work_done + 1) / (now() - self._start))

    def remaining_options(self) -> Options:
        """For handing the rest of the time to another algorithm."""
        left_ms = max(int((self.deadline - now()) * 1000), 1)
        return self._options.model_copy(update={"time_limit_ms": left_ms})
