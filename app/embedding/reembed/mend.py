"""Failure, draining, a changed topology and healing are all the same job."""

from collections.abc import Sequence

from app.embedding.reembed.attempts import refit_at_a_glance, refit_fairly, refit_in_earnest
from app.embedding.reembed.board import Board
from app.embedding.reembed.drain import drain
from app.embedding.reembed.effort import (
    FAIR,
    Effort,
    deadline_of,
    in_turns,
    part_of_the_time,
    turn_of,
)
from app.embedding.reembed.layout import Unit
from app.embedding.reembed.refit import Task, refit, tidy
from app.embedding.reembed.retain import Recalled, by_priority, recall, retain
from app.embedding.reembed.salvage import place_what_fits, revised_plan, route_or_drop
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan
from app.model.usage import Booking

_SHARE_BEFORE_EXPLAINING = 0.95
_SHARE_FOR_RESTORING = 0.75  # the rest is for slices that stay degraded
# Healing is tried after every release, and mostly in vain, so it must fail fast.
_WORK_TO_HEAL = 12_000


def mend(residual: Residual, bookings: Sequence[Booking], options: Options) -> list[Plan]:
    """Return a valid plan for each booking: the very same one where nothing changes.

    `residual` is the network as it now is, with what these bookings take counted as free.
    """
    deadline = part_of_the_time(deadline_of(options), _SHARE_BEFORE_EXPLAINING)
    board = Board(residual)
    slices = [recall(residual, booking) for booking in bookings]
    retain(board, slices)
    hurt = [recalled for recalled in slices if _missing(recalled) or recalled.layout.loose_wires()]
    waiting = len(hurt)
    for level in by_priority(hurt):
        _mend_equals(board, level, turn_of(len(level), waiting, deadline))
        waiting -= len(level)
    if board.has_draining:
        layouts = [recalled.layout for level in by_priority(slices) for recalled in level]
        drain(board, layouts, deadline)
    return [_plan(board, recalled) for recalled in slices]


def _mend_equals(board: Board, level: list[Recalled], deadline: float) -> None:
    """Easy repairs come first, so that a hopeless slice does not use up the time of others."""
    level = sorted(level, key=lambda recalled: len(_missing(recalled)))
    broken = [recalled for recalled in level if _is_broken(recalled)]
    healing = [recalled for recalled in level if not _is_broken(recalled)]
    restoring_ends = part_of_the_time(deadline, _SHARE_FOR_RESTORING)
    broken = [hurt for hurt in broken if not refit_at_a_glance(board, _task(hurt), restoring_ends)]
    for attempt in (refit_fairly, refit_in_earnest):
        turns = in_turns(broken, restoring_ends)
        broken = [hurt for hurt, turn in turns if not attempt(board, _task(hurt), turn)]
    for recalled in healing:
        refit(board, _task(recalled), Effort.of(board, _WORK_TO_HEAL, deadline))
    for recalled, turn in in_turns(broken, deadline):
        _salvage(board, recalled, turn)
    for recalled, turn in in_turns(healing, deadline):
        _heal_in_part(board, recalled, turn)


def _task(recalled: Recalled) -> Task:
    return Task(_missing(recalled), recalled.layout.loose_wires(), {recalled.layout})


def _heal_in_part(board: Board, recalled: Recalled, deadline: float) -> None:
    missing = _missing(recalled)
    place_what_fits(board, missing, Effort.of(board, _WORK_TO_HEAL // 2, deadline))
    if 0 < len(_missing(recalled)) < len(missing):  # room has come back, so it is worth more
        refit_fairly(board, _task(recalled), deadline)


def _salvage(board: Board, recalled: Recalled, deadline: float) -> None:
    layout = recalled.layout
    route_or_drop(board, layout, Effort.of(board, FAIR, part_of_the_time(deadline, 0.5)))
    place_what_fits(board, _missing(recalled), Effort.of(board, FAIR, deadline))
    tidy(board, [*layout.units.values(), *layout.wires], deadline)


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
