"""Lowers the bandwidth that booked slices take, spending each move where it frees most."""

from bisect import insort
from collections.abc import Collection, Iterator
from time import monotonic
from typing import NamedTuple

from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import GLANCE, Effort, part_of_the_time
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.paths import shortest_path
from app.embedding.reembed.refit import Task, refit

Party = tuple[Unit, ...]  # VNFs of one slice that move as one proposal

# With so few proposals for each move there are moves enough for all, and rating them is a waste.
_PARTIES_PER_MOVE = 4
# A proposal that earlier ones have spoilt by more than this waits for the next round.
_STILL_GOOD = 0.8


class _Outcome(NamedTuple):
    rating: float  # the bandwidth freed for each move
    moved: set[Unit]  # all VNFs that are then away from home


class Compactor:
    def __init__(self, board: Board, layouts: Collection[Layout], max_moves: int) -> None:
        self._board, self._layouts, self._max_moves = board, layouts, max_moves
        self._moved: set[Unit] = set()
        # Backtracking and swaps cost much more, so they wait until plain moves gain nothing.
        self._is_searching_hard = False

    def run(self, deadline: float) -> None:
        self._shorten_routes(part_of_the_time(deadline, 0.3))
        moving_ends = part_of_the_time(deadline, 0.9)
        while self._max_moves and monotonic() < moving_ends:
            if not self._make_moves(moving_ends):
                if self._is_searching_hard:
                    break
                self._is_searching_hard = True
        if self._moved:
            self._shorten_routes(deadline)

    def _shorten_routes(self, deadline: float) -> None:
        board = self._board
        wires = [w for layout in self._layouts for w in layout.wires if len(w.path or ()) > 1]
        wires.sort(key=lambda wire: -wire.carried)
        before = None
        while board.carried != before:
            before = board.carried
            for wire in wires:
                if monotonic() >= deadline:
                    return
                mark, carried = board.mark(), board.carried
                board.lay(wire, None)
                board.lay(wire, path := shortest_path(board, wire))
                if path is None or board.carried >= carried:
                    board.undo(mark)

    def _make_moves(self, deadline: float) -> bool:
        """Say whether anything was gained."""
        board, before = self._board, self._board.carried
        parties = self._promising(part_of_the_time(deadline, 0.25))
        if len(parties) <= _PARTIES_PER_MOVE * self._spare_moves(()):
            rated = [(0.0, party) for party in parties]
        else:
            rated = self._rated(parties, part_of_the_time(deadline, 0.6))
        for rating, party in rated:
            mark = board.mark()
            outcome = self._try(party, deadline)
            if outcome and outcome.rating >= rating * _STILL_GOOD:
                self._moved = outcome.moved
            else:
                board.undo(mark)
        return board.carried < before

    def _rated(self, parties: list[Party], deadline: float) -> list[tuple[float, Party]]:
        """Those that gain anything, best first. It stops where no hope could beat the best."""
        rated: list[tuple[float, Party]] = []
        spare = self._spare_moves(())
        for party in parties:
            if monotonic() >= deadline or (rated[spare:] and _hope(party) <= rated[spare][0]):
                break
            mark = self._board.mark()
            if outcome := self._try(party, deadline):
                insort(rated, (outcome.rating, party), key=lambda pair: -pair[0])
            self._board.undo(mark)
        return rated

    def _promising(self, deadline: float) -> list[Party]:
        hopes = {
            party: hope
            for layout in sorted(self._layouts, key=lambda k: -sum(map(_excess, k.wires)))
            if monotonic() < deadline
            for party in _parties(layout)
            if self._spare_moves(party) >= 0 and (hope := _hope(party))
        }
        return sorted(hopes, key=lambda party: -hopes[party])

    def _try(self, party: Party, deadline: float) -> _Outcome | None:
        """Move a party to where less is carried. On failure, undoing is left to the caller."""
        board, spare = self._board, self._spare_moves(party)
        if spare < 0 or monotonic() >= deadline:
            return None
        mark, before = board.mark(), board.carried
        for unit in party:
            board.lift(unit)
        swaps = min(spare, int(self._is_searching_hard and len(party) == 1))
        task = Task(party, [], self._layouts, swaps, may_push=False, ceiling=before)
        work = GLANCE if self._is_searching_hard else 1
        if not refit(board, task, Effort.of(board, work, deadline)):
            return None
        touched = (part for part, _ in board.changes_since(mark) if isinstance(part, Unit))
        moved = {unit for unit in self._moved.union(touched) if unit.has_moved}
        return _Outcome((before - board.carried) / max(len(moved) - len(self._moved), 1), moved)

    def _spare_moves(self, party: Party) -> int:
        return self._max_moves - len(self._moved) - sum(unit.is_home for unit in party)


def _hope(party: Party) -> float:
    return sum(map(_excess, {wire for unit in party for wire in unit.wires})) / len(party)


def _excess(wire: Wire) -> int:
    """The most that moving its ends could save."""
    return max(wire.carried - wire.need.bandwidth * wire.must_span, 0)


def _parties(layout: Layout) -> Iterator[Party]:
    """Each VNF, those that share a node, the ends of each wire, and the slice as a whole."""
    placed = list(layout.placed())
    by_host: dict[int, list[Unit]] = {}
    for unit in placed:
        by_host.setdefault(unit.host, []).append(unit)
        yield (unit,)
    yield from map(tuple, by_host.values())
    yield from ((wire.source, wire.target) for wire in layout.wires if _excess(wire))
    if placed:
        yield tuple(placed)
