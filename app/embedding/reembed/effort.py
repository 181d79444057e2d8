"""How hard to try. Work is counted, so answers repeat unless the clock cuts in first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import TypeVar

from app.embedding.reembed.board import Board
from app.model.options import Options

Item = TypeVar("Item")

# A million units of work take one or two tenths of a second.
GLANCE = 30_000
FAIR = 300_000
THOROUGH = 5_000_000


def deadline_of(options: Options) -> float:
    return monotonic() + options.time_limit_ms / 1000


def within(options: Options, deadline: float) -> Options:
    left_ms = max(int((deadline - monotonic()) * 1000), 1)
    return options.model_copy(update={"time_limit_ms": left_ms})


def part_of_the_time(deadline: float, share: float) -> float:
    now = monotonic()
    return min(now + (deadline - now) * share, deadline)


def turn_of(count: int, waiting: int, deadline: float) -> float:
    """Up to twice an even share of the time for some of those waiting, as most need less."""
    return part_of_the_time(deadline, 2 * count / (waiting + count))


def in_turns(queue: Sequence[Item], deadline: float) -> Iterator[tuple[Item, float]]:
    """Each with its own deadline. What one leaves unused goes to those after it."""
    for number, item in enumerate(queue):
        yield item, turn_of(1, len(queue) - number, deadline)


@dataclass(frozen=True)
class Effort:
    board: Board
    last_work: int
    deadline: float

    @classmethod
    def of(cls, board: Board, work: int, deadline: float) -> "Effort":
        return cls(board, board.work + work, deadline)

    @property
    def work_left(self) -> int:
        return self.last_work - self.board.work

    def is_spent(self) -> bool:
        return self.work_left <= 0 or monotonic() >= self.deadline

    def at_most(self, work: int) -> "Effort":
        return Effort.of(self.board, min(work, self.work_left), self.deadline)
