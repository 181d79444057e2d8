"""Many quantities that change in steps, and the most that each reaches within a window.

The steps are kept in time order, in blocks. Each block knows, for each quantity, its net change and
its highest rise, so a query reads two rows of every block and the steps of at most two. A change
copies only the blocks that it touches.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.embedding.core.network import Amounts, Flags, Indices
from app.model.window import ALREADY, ALWAYS, Window

# A block also grows with the number of quantities, so that its two rows stay smaller than it.
_LEAST_BLOCK_LIMIT, _STEPS_PER_QUANTITY = 4096, 4


class Steps(NamedTuple):
    times: Indices
    columns: Indices  # which quantity
    changes: Amounts

    @classmethod
    def joined(cls, *parts: "Steps") -> "Steps":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, which: slice | Flags | Indices) -> "Steps":
        return Steps(self.times[which], self.columns[which], self.changes[which])


class Series(NamedTuple):
    """One quantity: each level lasts from its time until the next. The first time is ALREADY."""

    times: Indices
    levels: Amounts


class _Block(NamedTuple):
    steps: Steps  # never empty; at most one for each time and column
    total: Amounts
    rise: Amounts  # the highest level within the block, over the level before it; at least 0


_NO_STEPS = Steps(*np.empty((3, 0), np.int64))


@dataclass(frozen=True, eq=False)
class Timeline:
    """Every quantity starts at 0. Shared between threads, so nothing here is ever changed."""

    width: int
    blocks: tuple[_Block, ...] = ()  # all steps of one time are in one block

    def __bool__(self) -> bool:
        return bool(self.blocks)

    def adding(self, steps: Steps) -> "Timeline":
        return self._merged(steps, is_replacing=False)

    def replacing(self, steps: Steps) -> "Timeline":
        """These take the place of any with the same time and column."""
        return self._merged(steps, is_replacing=True)

    def peak(self, window: Window) -> Amounts:
        """The highest level of each quantity within the window. Never write to it."""
        return self._highest if window == ALWAYS else self._peak(window)

    def series(self, columns: Sequence[int]) -> dict[int, Series]:
        is_wanted = np.zeros(self.width, np.bool_)
        is_wanted[list(columns)] = True
        steps = self.steps_of(is_wanted)
        steps = steps.only(np.argsort(steps.columns, kind="stable"))
        firsts = steps.columns.searchsorted(columns)
        lasts = steps.columns.searchsorted(columns, "right")
        return {
            column: Series(
                np.concatenate(([ALREADY], steps.times[first:last])),
                np.concatenate(([0], steps.changes[first:last].cumsum())),
            )
            for column, first, last in zip(columns, firsts, lasts, strict=True)
        }

    def steps_of(self, is_wanted: Flags) -> Steps:
        """In time order."""
        parts = (block.steps.only(is_wanted[block.steps.columns]) for block in self.blocks)
        return Steps.joined(_NO_STEPS, *parts)

    @cached_property
    def _highest(self) -> Amounts:
        return self._peak(ALWAYS)

    @cached_property
    def _first_times(self) -> list[int]:
        return [int(block.steps.times[0]) for block in self.blocks]

    def _peak(self, window: Window) -> Amounts:
        level = np.zeros(self.width, np.int64)
        first = bisect_right(self._first_times, window.start) - 1
        last = bisect_right(self._first_times, window.end - 1) - 1
        for block in self.blocks[: max(first, 0)]:
            level += block.total
        if first >= 0:
            steps = self.blocks[first].steps
            before = steps.only(slice(steps.times.searchsorted(window.start, "right")))
            np.add.at(level, before.columns, before.changes)
        peak = level.copy()
        for at in range(max(first, 0), last + 1):
            steps, total, rise = self.blocks[at]
            if at == first or steps.times[-1] >= window.end:
                within = slice(*steps.times.searchsorted((window.start + 1, window.end)))
                total, rise = np.zeros((2, self.width), np.int64)
                _summarise(steps.only(within), total, rise)
            np.maximum(peak, level + rise, out=peak)
            level += total
        return peak

    def _merged(self, steps: Steps, *, is_replacing: bool) -> "Timeline":
        if not len(steps.times):
            return self
        nothing = np.zeros(self.width, np.int64)
        blocks = list(self.blocks) or [_Block(_NO_STEPS, nothing, nothing)]
        homes = np.searchsorted(self._first_times[1:], steps.times, "right")
        for at in sorted(set(homes.tolist()), reverse=True):
            new = steps.only(homes == at)
            merged = _with_steps(blocks[at].steps, new, is_replacing=is_replacing)
            blocks[at : at + 1] = self._blocks_of(merged, blocks[at], new.columns)
        return Timeline(self.width, tuple(blocks))

    def _blocks_of(self, steps: Steps, old: _Block, changed: Indices) -> Iterator[_Block]:
        limit = max(_LEAST_BLOCK_LIMIT, _STEPS_PER_QUANTITY * self.width)
        if 0 < len(steps.times) <= limit:
            is_changed = np.zeros(self.width, np.bool_)
            is_changed[changed] = True
            total, rise = old.total.copy(), old.rise.copy()
            total[changed] = rise[changed] = 0
            _summarise(steps.only(is_changed[steps.columns]), total, rise)
            yield _Block(steps, total, rise)
            return
        cuts = np.unique(steps.times.searchsorted(steps.times[:: limit * 2 // 3])).tolist()
        for first, last in zip(cuts, [*cuts[1:], None], strict=False):
            # A copy, as a view would keep all the steps alive.
            part = Steps.joined(steps.only(slice(first, last)))
            total, rise = np.zeros((2, self.width), np.int64)
            _summarise(part, total, rise)
            yield _Block(part, total, rise)


def _with_steps(old: Steps, new: Steps, *, is_replacing: bool) -> Steps:
    """Steps of one time and column become one, and are dropped if they come to nothing."""
    first, last = old.times.searchsorted((new.times.min(), new.times.max() + 1))
    both = Steps.joined(old.only(slice(first, last)), new)
    both = both.only(np.lexsort((both.columns, both.times)))
    differs = (both.times[1:] != both.times[:-1]) | (both.columns[1:] != both.columns[:-1])
    merged = both.only(np.concatenate((differs, [True])))
    if not is_replacing:
        starts = np.flatnonzero(np.concatenate(([True], differs)))
        merged = merged._replace(changes=np.add.reduceat(both.changes, starts))
    merged = merged.only(merged.changes != 0)
    return Steps.joined(old.only(slice(first)), merged, old.only(slice(last, None)))


def _summarise(steps: Steps, total: Amounts, rise: Amounts) -> None:
    """Write the net change and the highest rise of each column that has any of these steps."""
    if not len(steps.times):
        return
    # NumPy sorts 16-bit keys by radix, which is several times as fast.
    keys = steps.columns.astype(np.uint16) if len(total) <= 2**16 else steps.columns
    order = np.argsort(keys, kind="stable")
    columns, changes = steps.columns[order], steps.changes[order]
    starts = np.flatnonzero(np.concatenate(([True], columns[1:] != columns[:-1])))
    nets = np.add.reduceat(changes, starts)
    changes[starts[1:]] -= nets[:-1]  # so that the running sum begins anew with each column
    total[columns[starts]] = nets
    rise[columns[starts]] = np.maximum(np.maximum.reduceat(changes.cumsum(), starts), 0)
