"""The search behind all re-embedding: a chain of evictions, explored depth first.

Whatever is booked stays where it is until something needs its place. A loose VNF takes a node,
and a loose wire a path. Whoever is in the way becomes loose in turn, and is settled for good once
it has a new place, so every chain ends.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

from app.embedding.network import Amounts
from app.embedding.problem import UNPLACED
from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import Effort
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.offers import Freedom, Offer, offers
from app.embedding.reembed.paths import free_path, pushing_path, shortest_path

_WORK_PER_STEP = 100


class Tactic(NamedTuple):
    slack: int  # taking a fork's n-th best branch uses up n - 1 of it
    # Whether large VNFs go first, onto the tightest node. If not, the most linked go first, onto
    # the node with most bandwidth around it.
    packs: bool


class _Agenda(NamedTuple):
    units: dict[Unit, int]  # loose, each with the node that it was evicted from, if any
    wires: tuple[Wire, ...]  # loose
    moves: int  # still allowed
    settled: frozenset[Unit | Wire] = frozenset()
    newcomer: Unit | Wire | None = None  # the last to be settled: its place may be overfull


@dataclass
class _Fork:
    branches: Iterator[_Agenda]
    mark: int
    slack: int


class Chain:
    """One run of the search.

    `room` allows wires to push others aside. `ceiling` asks that less than it be carried.
    """

    def __init__(
        self,
        board: Board,
        scope: Collection[Layout],
        tactic: Tactic,
        room: Amounts | None,
        ceiling: int | None,
    ) -> None:
        self._board, self._scope, self._room, self._ceiling = board, scope, room, ceiling
        self._tactic = tactic
        self.was_cut_short = False  # by the slack or the effort
        self.wanted_more_moves = False

    def run(
        self, units: Sequence[Unit], wires: Sequence[Wire], moves: int, effort: Effort
    ) -> int | None:
        """Settle these, and return the moves taken; or return None with the board as it was.

        The work allowed is looked at only on turning back, so that a search that makes no mistake
        comes to its end on any size of network.
        """
        board, start = self._board, self._board.mark()
        first = _Agenda(dict.fromkeys(units, UNPLACED), tuple(wires), moves)
        forks = [_Fork(iter([first]), start, self._tactic.slack)]
        while forks and monotonic() < effort.deadline:
            fork = forks[-1]
            board.undo(fork.mark)
            board.work += _WORK_PER_STEP
            agenda = next(fork.branches, None)
            if agenda is None or fork.slack < 0:
                self.was_cut_short |= agenda is not None
                forks.pop()
                if effort.is_spent():
                    break
            elif self._ceiling is not None and board.carried >= self._ceiling:
                continue
            elif (branches := self._branches(agenda)) is None:
                return moves - agenda.moves
            else:
                forks.append(_Fork(branches, board.mark(), fork.slack))
                fork.slack -= 1
        self.was_cut_short |= bool(forks)
        board.undo(start)
        return None

    def _branches(self, agenda: _Agenda) -> Iterator[_Agenda] | None:
        """The ways to do the most urgent task, each made on the board as it is drawn."""
        board, newcomer = self._board, agenda.newcomer
        if isinstance(newcomer, Unit):
            for resource, excess in board.lacks(newcomer.host, dict.fromkeys(newcomer.demand, 0)):
                return self._relieve_node(agenda, newcomer.host, resource, excess)
        elif newcomer is not None:
            for link in newcomer.path or ():
                if board.link_free[link] < 0:
                    return self._relieve_link(agenda, link)
        if agenda.wires:
            return self._route(agenda, max(agenda.wires, key=lambda wire: wire.need.bandwidth))
        if agenda.units:
            board.work += len(agenda.units)
            return self._place(agenda, max(agenda.units, key=lambda u: self._urgency(u, agenda)))
        return None

    def _urgency(self, unit: Unit, agenda: _Agenda) -> tuple[float, ...]:
        """The VNF with the least choice goes first, so that a dead end shows early."""
        is_pinned = unit.allowed is not None and len(unit.allowed) <= 2
        was_evicted = agenda.units[unit] != UNPLACED
        ties = sum(wire.other(unit).is_placed for wire in unit.wires)
        if self._tactic.packs:
            return is_pinned, was_evicted, ties > 0, unit.size + ties / 10
        return is_pinned, was_evicted, ties, sum(wire.need.bandwidth for wire in unit.wires)

    def _place(self, agenda: _Agenda, unit: Unit) -> Iterator[_Agenda]:
        freedom = Freedom(self._scope, agenda.settled, agenda.moves, self._room)
        everywhere = offers(self._board, unit, freedom, self._tactic.packs)
        found = [offer for offer in everywhere if offer.node != agenda.units[unit]]
        others = {other: left for other, left in agenda.units.items() if other is not unit}
        for offer in self._ranked(found, agenda.moves):
            after = agenda._replace(
                units=others,
                moves=agenda.moves + (offer.node == unit.home),
                settled=agenda.settled | {unit},
                newcomer=unit,
            )
            for other in offer.displaced:
                after = self._evict(after, other)
            self._board.put(unit, offer.node)
            yield after._replace(wires=tuple(wire for wire in unit.wires if wire.has_ends))

    def _ranked(self, found: list[Offer], moves: int) -> list[Offer]:
        affordable = [offer for offer in found if offer.moves <= moves]
        self.wanted_more_moves |= len(affordable) < len(found)
        if self._ceiling is None:
            return sorted(affordable)
        spare = self._ceiling - self._board.carried
        gainful = (offer for offer in affordable if offer.carried < spare)
        return sorted(gainful, key=lambda offer: (offer.carried, offer))

    def _route(self, agenda: _Agenda, wire: Wire) -> Iterator[_Agenda]:
        board = self._board
        rest = agenda._replace(wires=tuple(other for other in agenda.wires if other is not wire))
        path = (free_path if self._ceiling is None else shortest_path)(board, wire)
        if path is not None:
            board.lay(wire, path)
            yield rest
            return
        if self._room is not None and wire.need.bandwidth:
            path = pushing_path(board, wire, self._room_beside(agenda.settled, self._room))
            if path is not None:
                board.lay(wire, path)
                yield rest._replace(settled=agenda.settled | {wire}, newcomer=wire)
        ends = sorted((wire.source, wire.target), key=lambda end: len(end.wires))
        yield from self._evict_one_of(rest, ends)

    def _relieve_node(
        self, agenda: _Agenda, node: int, resource: int, excess: int
    ) -> Iterator[_Agenda]:
        shares = {guest: guest.demand.get(resource, 0) for guest in self._board.guests[node]}

        def ease(guest: Unit) -> tuple[int, bool, int, int]:
            return max(excess - shares[guest], 0), guest.is_home, len(guest.wires), shares[guest]

        return self._evict_one_of(agenda, sorted(filter(shares.get, shares), key=ease))

    def _relieve_link(self, agenda: _Agenda, link: int) -> Iterator[_Agenda]:
        board = self._board
        excess = -board.link_free[link]
        riders = [
            wire
            for wire in board.riders[link]
            if wire.need.bandwidth and wire.source.layout in self._scope
            if wire not in agenda.settled
        ]
        riders.sort(key=lambda w: (max(excess - w.need.bandwidth, 0), w.need.bandwidth))
        for wire in riders:
            board.lay(wire, None)
            yield agenda._replace(wires=(*agenda.wires, wire))

    def _evict_one_of(self, agenda: _Agenda, units: list[Unit]) -> Iterator[_Agenda]:
        for unit in units:
            if unit.layout in self._scope and unit not in agenda.settled:
                if unit.is_home and agenda.moves < 1:
                    self.wanted_more_moves = True
                else:
                    yield self._evict(agenda, unit)

    def _evict(self, agenda: _Agenda, unit: Unit) -> _Agenda:
        units, moves = agenda.units | {unit: unit.host}, agenda.moves - unit.is_home
        self._board.lift(unit)
        wires = tuple(wire for wire in agenda.wires if wire.has_ends)
        return agenda._replace(units=units, wires=wires, moves=moves)

    @staticmethod
    def _room_beside(settled: frozenset[Unit | Wire], room: Amounts) -> Amounts:
        room = room.copy()
        for wire in settled:
            if isinstance(wire, Wire) and wire.path:
                room[list(wire.path)] -= wire.need.bandwidth
        return room
