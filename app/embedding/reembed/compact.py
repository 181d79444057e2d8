"""Lowers the bandwidth that booked slices take, spending each move where it frees most."""

from collections.abc import Collection, Iterator, Sequence
from time import monotonic

from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import GLANCE, Effort, part_of_the_time
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.paths import shortest_path
from app.embedding.reembed.refit import Task, refit

Party = tuple[Unit, ...]  # VNFs of one slice that move as one proposal


class Compactor:
    def __init__(self, board: Board, layouts: Collection[Layout], max_moves: int) -> None:
        self._board, self._layouts, self._max_moves = board, layouts, max_moves
        self._moved: set[Unit] = set()

    def run(self, deadline: float) -> None:
        self._shorten_routes(part_of_the_time(deadline, 0.3))
        while self._max_moves and self._move_the_best(part_of_the_time(deadline, 0.9)):
            pass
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

    def _move_the_best(self, deadline: float) -> bool:
        """Rate proposals for half of the time, then make the best that still hold."""
        board, before = self._board, self._board.carried
        rated = []
        rating_ends = part_of_the_time(deadline, 0.5)
        for party in self._promising(rating_ends):
            if monotonic() >= rating_ends:
                break
            mark = board.mark()
            if outcome := self._try(party, deadline):
                rated.append((outcome[0], party))
            board.undo(mark)
        for rating, party in sorted(rated, key=lambda pair: -pair[0]):
            mark = board.mark()
            outcome = self._try(party, deadline)
            if outcome and outcome[0] >= rating:
                self._moved = outcome[1]
            else:
                board.undo(mark)
        return board.carried < before

    def _promising(self, deadline: float) -> list[Party]:
        listing_ends = part_of_the_time(deadline, 0.5)
        hopes = {
            party: hope / len(party)
            for layout in sorted(self._layouts, key=lambda k: -sum(map(_excess, k.wires)))
            if monotonic() < listing_ends
            for party in _parties(layout)
            if self._spare_moves(party) >= 0
            and (hope := sum(map(_excess, {wire for unit in party for wire in unit.wires})))
        }
        return sorted(hopes, key=lambda party: -hopes[party])

    def _try(self, party: Party, deadline: float) -> tuple[float, set[Unit]] | None:
        """Return the bandwidth freed for each move, and all VNFs that are then away from home."""
        board, spare = self._board, self._spare_moves(party)
        if spare < 0 or monotonic() >= deadline:
            return None
        mark, before = board.mark(), board.carried
        for unit in party:
            board.lift(unit)
        swaps = min(spare, int(len(party) == 1))
        task = Task(party, [], self._layouts, swaps, may_push=False, ceiling=before)
        if not refit(board, task, Effort.of(board, GLANCE * len(party) // 2, deadline)):
            return None
        touched = (part for part, _ in board.changes_since(mark) if isinstance(part, Unit))
        moved = {unit for unit in self._moved.union(touched) if unit.has_moved}
        return (before - board.carried) / max(len(moved) - len(self._moved), 0.5), moved

    def _spare_moves(self, party: Party) -> int:
        return self._max_moves - len(self._moved) - sum(unit.is_home for unit in party)


def _excess(wire: Wire) -> int:
    """The most that moving its ends could save."""
    return max(wire.carried - wire.need.bandwidth * wire.must_span, 0)


def _parties(layout: Layout) -> Iterator[Party]:
    """Each VNF, those that share a node, the ends of each wire, and the slice as a whole."""
    placed: Sequence[Unit] = list(layout.placed())
    by_host: dict[int, list[Unit]] = {}
    for unit in placed:
        by_host.setdefault(unit.host, []).append(unit)
        yield (unit,)
    yield from map(tuple, by_host.values())
    yield from ((wire.source, wire.target) for wire in layout.wires if _excess(wire))
    yield tuple(placed)
