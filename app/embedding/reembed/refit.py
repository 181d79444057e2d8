"""Gives loose VNFs and wires a place, moving as few others as possible."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from time import monotonic
from typing import NamedTuple

from app.embedding.network import Amounts
from app.embedding.reembed.board import Board, Change
from app.embedding.reembed.chain import Chain, Tactic
from app.embedding.reembed.effort import FAIR, Effort
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.offers import Freedom, making_room, usable_nodes
from app.embedding.reembed.paths import can_go_home, free_path

ANY_MOVES = 10**9
_WORK_PER_SLACK = 60_000


@dataclass(frozen=True)
class Task:
    units: Sequence[Unit]
    wires: Sequence[Wire]
    scope: Collection[Layout]  # the slices that may give way
    moves: int = ANY_MOVES  # of VNFs other than `units`
    may_push: bool = True
    ceiling: int | None = None  # succeed only if less than this is carried in the end


class _Rung(NamedTuple):
    moves: int
    pushes: bool


class _Ladder:
    """The limits still worth a try, gentlest first: no pushing, then 0, 1, 2, 4, 7, ... moves."""

    def __init__(self, task: Task) -> None:
        self._pushes = task.may_push
        self._ruled_out = _Rung(-1, pushes=False)
        most = task.moves
        if most > 1:
            most = min(most, sum(len(layout.units) for layout in task.scope))
        rungs, moves = {_Rung(0, pushes=False), _Rung(most, self._pushes)}, 0
        while moves < most:
            rungs.add(_Rung(moves, self._pushes))
            moves += 1 + moves // 2
        self.rungs = sorted(rungs)

    def rule_out(self, rung: _Rung) -> None:
        self._ruled_out = rung
        self.rungs = [higher for higher in self.rungs if higher > rung]

    def keep_below(self, moves: int) -> None:
        rungs = {*self.rungs, _Rung(moves - 1, self._pushes)}
        self.rungs = sorted(r for r in rungs if 0 <= r.moves < moves and r > self._ruled_out)


def refit(board: Board, task: Task, effort: Effort) -> bool:
    """Do all of the task, or leave the board as it was.

    It climbs a ladder of ever more moves, again and again with another tactic. After a success
    only the rungs below it are left, and they get a fresh allowance of work.
    """
    if monotonic() >= effort.deadline or is_hopeless(board, task):
        return False
    best, ladder = None, _Ladder(task)
    room = _room(board, task.scope) if task.may_push else None
    work_to_better = min(effort.work_left, 3 * FAIR)
    for tactic in _tactics():
        if (changes := _climb(board, task, ladder, tactic, room, effort)) is not None:
            if best is None:
                effort = Effort.of(board, work_to_better, effort.deadline)
            best = changes
        if effort.is_spent() or not ladder.rungs:
            break
    if best is None:
        return False
    board.redo(best)
    if task.ceiling is None:
        tidy(board, [part for part, _ in best], effort.deadline)
    return True


def _tactics() -> Iterator[Tactic]:
    for doublings in count():
        for packs in (False, True):
            yield Tactic(slack=2**doublings, packs=packs)


def _climb(
    board: Board, task: Task, ladder: _Ladder, tactic: Tactic, room: Amounts | None, effort: Effort
) -> list[Change] | None:
    """Return what the lowest rung that succeeds would change. The board is left as it was."""
    start = board.mark()
    for rung in ladder.rungs:
        chain = Chain(board, task.scope, tactic, room if rung.pushes else None, task.ceiling)
        share = effort.at_most(min(effort.work_left // 3, _WORK_PER_SLACK * tactic.slack))
        if (moves := chain.run(task.units, task.wires, rung.moves, share)) is not None:
            changes = board.changes_since(start)
            board.undo(start)
            ladder.keep_below(moves)
            return changes
        higher_is_no_better = rung.pushes == task.may_push and not chain.wanted_more_moves
        if not chain.was_cut_short:
            ladder.rule_out(ladder.rungs[-1] if higher_is_no_better else rung)
        if higher_is_no_better or effort.is_spent():
            break
    return None


def is_hopeless(board: Board, task: Task) -> bool:
    """Whether the VNFs lack room, together or any one alone, whoever gives way."""
    if exceeds_all_room(board, task.units):
        return True
    freedom = Freedom(task.scope, frozenset(), task.moves, None)
    return not all(
        any(making_room(board, unit, n, freedom) is not None for n in usable_nodes(board, unit))
        for unit in task.units
    )


def exceeds_all_room(board: Board, units: Iterable[Unit]) -> bool:
    """Whether they need more than all open nodes have free, which no move can add to."""
    wanted: Counter[int] = Counter()
    for unit in units:
        if unit.home not in board.draining_nodes:
            wanted.update(unit.demand)
    free = board.residual.node_free[board.residual.node_open]
    return any(amount > sum(free[:, resource].tolist()) for resource, amount in wanted.items())


def tidy(board: Board, parts: Sequence[Unit | Wire], deadline: float) -> None:
    """Send back home whatever turns out to fit there after all."""
    while monotonic() < deadline:
        moved = (part for part in parts if isinstance(part, Unit) and part.has_moved)
        if not sum(_send_home(board, unit) for unit in moved if monotonic() < deadline):
            break
    for wire in parts:
        if isinstance(wire, Wire) and wire.path not in (None, wire.home_path):
            mark = board.mark()
            board.lay(wire, None)
            if can_go_home(board, wire):
                board.lay(wire, wire.home_path)
            else:
                board.undo(mark)


def _send_home(board: Board, unit: Unit) -> bool:
    if board.lacks(unit.home, unit.demand) or unit.clashes(unit.home):
        return False
    mark = board.mark()
    board.lift(unit)
    board.put(unit, unit.home)
    for wire in unit.wires:
        if wire.has_ends:
            if (path := free_path(board, wire)) is None:
                board.undo(mark)
                return False
            board.lay(wire, path)
    return True


def _room(board: Board, scope: Iterable[Layout]) -> Amounts:
    room = board.residual.link_free.copy()
    free = room.data
    for layout in scope:
        for wire in layout.wires:
            for link in wire.path or ():
                free[link] += wire.need.bandwidth
    return room
