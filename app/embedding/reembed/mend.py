"""Failure, draining, a changed topology and healing are all the same job."""

from collections.abc import Sequence
from time import monotonic

from app.embedding.reembed.board import Board
from app.embedding.reembed.drain import drain, is_on_draining
from app.embedding.reembed.effort import (
    FAIR,
    GLANCE,
    THOROUGH,
    Effort,
    deadline_of,
    part_of_the_time,
)
from app.embedding.reembed.exactly import refit_exactly
from app.embedding.reembed.layout import Unit
from app.embedding.reembed.refit import Task, refit, tidy
from app.embedding.reembed.retain import Recalled, by_priority, recall, retain
from app.embedding.reembed.salvage import place_what_fits, revised_plan, route_or_drop
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan
from app.model.usage import Booking


def mend(residual: Residual, bookings: Sequence[Booking], options: Options) -> list[Plan]:
    """Return a valid plan for each booking: the very same one where nothing changes.

    `residual` is the network as it now is, with what these bookings take counted as free.
    """
    deadline = deadline_of(options)
    board = Board(residual)
    slices = [recall(residual, booking) for booking in bookings]
    retain(board, slices)
    hurt = [recalled for recalled in slices if _missing(recalled) or _is_broken(recalled)]
    _Mender(board, hurt, deadline).run()
    if board.draining_nodes or board.draining_links:
        layouts = (recalled.layout for level in by_priority(slices) for recalled in level)
        staying = [layout for layout in layouts if is_on_draining(board, layout)]
        for number, layout in enumerate(staying):
            if monotonic() < deadline:
                drain(board, layout, _turn(deadline, len(staying) - number))
    return [_plan(board, recalled) for recalled in slices]


class _Mender:
    def __init__(self, board: Board, hurt: Sequence[Recalled], deadline: float) -> None:
        self._board, self._hurt, self._deadline = board, hurt, deadline
        # Healing is tried after every release and mostly in vain, so it gets only a glance.
        self._broken = {recalled.layout for recalled in hurt if _is_broken(recalled)}
        self._waiting = len(self._broken)

    def run(self) -> None:
        for level in by_priority(self._hurt):
            # The least hurt go first: they take least from the others.
            level.sort(key=lambda hurt: (hurt.layout not in self._broken, len(_missing(hurt))))
            left = [recalled for recalled in level if not self._restore_quickly(recalled)]
            left = [recalled for recalled in left if not self._restore_thoroughly(recalled)]
            for recalled in left:
                self._salvage(recalled)

    def _restore_quickly(self, recalled: Recalled) -> bool:
        is_broken = recalled.layout in self._broken
        effort = Effort.of(self._board, FAIR if is_broken else GLANCE, self._deadline)
        restored = monotonic() < self._deadline and refit(self._board, _task(recalled), effort)
        self._waiting -= restored and is_broken
        return restored

    def _restore_thoroughly(self, recalled: Recalled) -> bool:
        if recalled.layout not in self._broken or monotonic() >= self._deadline:
            return False
        board, task = self._board, _task(recalled)
        turn = _turn(self._deadline, self._waiting + 1)
        effort = Effort.of(board, THOROUGH, part_of_the_time(turn, 0.7))
        restored = refit(board, task, effort) or refit_exactly(board, task, turn)
        self._waiting -= restored
        return restored

    def _salvage(self, recalled: Recalled) -> None:
        board, layout = self._board, recalled.layout
        is_broken = layout in self._broken
        turn = _turn(self._deadline, self._waiting)
        work = FAIR if is_broken else GLANCE // 2
        route_or_drop(board, layout, Effort.of(board, work, turn))
        place_what_fits(board, _missing(recalled), Effort.of(board, work, turn))
        tidy(board, [*layout.units.values(), *layout.wires], turn)
        self._waiting -= is_broken


def _turn(deadline: float, waiting: int) -> float:
    """Twice an even share of the time, since most do not use theirs."""
    return part_of_the_time(deadline, 2 / (waiting + 1))


def _task(recalled: Recalled) -> Task:
    return Task(_missing(recalled), recalled.layout.loose_wires(), {recalled.layout})


def _missing(recalled: Recalled) -> list[Unit]:
    owed = recalled.booking.owed
    return [unit for unit in recalled.layout.unplaced() if unit.vnf.id in owed]


def _is_broken(recalled: Recalled) -> bool:
    booking, layout = recalled
    had = booking.plan.placements
    return any(unit.vnf.id in had for unit in layout.unplaced()) or bool(layout.loose_wires())


def _plan(board: Board, recalled: Recalled) -> Plan:
    booking, layout = recalled
    old = booking.plan
    same_vnfs = {unit.vnf.id for unit in layout.placed()} == old.placements.keys()
    return revised_plan(board, layout, old, [] if same_vnfs else _missing(recalled))
