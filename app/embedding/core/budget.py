"""How much a solver may still do, by a count of its work and by the clock.

A unit of work takes roughly a microsecond. An answer repeats as long as work is what runs out.
"""

import time
from copy import copy
from math import inf

from app.embedding import cancel
from app.model.options import Effort

WORK_PER_ITERATION = 1 / 3  # about one move of one VNF
_LEAST_SECONDS = 0.02  # so that a tiny time limit does not starve a tiny problem


class OutOfBudget(Exception):
    """Whoever catches this falls back on a plainer answer."""


def now() -> float:
    """Seconds on the clock that the kernels read."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


class Budget:
    def __init__(self, work: float = inf, seconds: float = inf, seed: int = 0) -> None:
        self.seed = seed
        self.work, self.spent = work, 0.0
        # A solver plans to end by the deadline. At the cutoff, it drops even the step under way.
        self.deadline = self.cutoff = now() + seconds
        self.is_paced_by_work = work < inf
        self.cancellation = cancel.current()
        self._parent: Budget | None = None

    @classmethod
    def of(cls, effort: Effort, share: float = 1.0) -> "Budget":
        """`share` is of the time limit."""
        work = inf if effort.iterations is None else effort.iterations * WORK_PER_ITERATION
        return cls(work, max(effort.time_limit_ms / 1000 * share, _LEAST_SECONDS), effort.seed)

    def part(self, work: float = inf, share: float = 1.0) -> "Budget":
        """At most this work, and this share of what is left. What it spends, this one does too."""
        part = self.detached()
        part._parent = self
        part.work = min(work, self.left * share)
        if not self.is_paced_by_work and share < 1:
            part.deadline = now() + self.seconds_left * share
        return part

    def detached(self) -> "Budget":
        """What is left, for another thread, which counts its own work."""
        other = copy(self)
        other.work, other.spent, other._parent = self.left, 0.0, None
        return other

    def allow(self, seconds: float) -> None:
        """Leave at least this long, even past the time limit."""
        self.deadline = max(self.deadline, now() + seconds)
        self.cutoff = max(self.cutoff, self.deadline)

    @property
    def left(self) -> float:
        return self.work - self.spent

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancellation.is_cancelled else max(self.deadline - now(), 0.0)

    @property
    def is_late(self) -> bool:
        return not self.seconds_left

    @property
    def is_spent(self) -> bool:
        return self.left <= 0 or self.is_late

    @property
    def is_ample(self) -> bool:
        """Extras stop at half, which keeps the rest for what is essential."""
        return self.spent < self.work / 2

    def charge(self, work: float) -> None:
        """Count work that is done whatever is left."""
        self.spent += work
        if self._parent:
            self._parent.charge(work)

    def spend(self, work: float) -> None:
        self.charge(work)
        if self.spent > self.work:
            raise OutOfBudget
