"""Moves a slice off what is draining, as far as that loses it nothing."""

from collections.abc import Callable, Sequence
from time import monotonic

from app.embedding.problem import UNPLACED
from app.embedding.reembed.attempts import refit_at_a_glance, refit_in_earnest
from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import in_turns, part_of_the_time
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.refit import Task


def drain(board: Board, layouts: Sequence[Layout], deadline: float) -> None:
    """The easy slices first; then each other one all at once if that works, or part by part."""
    staying = []
    for layout in layouts:
        units, wires = _guests(board, layout), _crossing(board, layout)
        if (units or wires) and not _evacuate(
            board, layout, units, wires, deadline, refit_at_a_glance
        ):
            staying.append(layout)
    for layout, turn in in_turns(staying, deadline):
        units, wires = _guests(board, layout), _crossing(board, layout)
        if len(units) + len(wires) == 1:
            _evacuate(board, layout, units, wires, turn)
        elif not _evacuate(board, layout, units, wires, part_of_the_time(turn, 0.5)):
            _evacuate_in_parts(board, layout, turn)


def _evacuate_in_parts(board: Board, layout: Layout, deadline: float) -> None:
    for unit, turn in in_turns(_guests(board, layout), deadline):
        if unit.host in board.draining_nodes:
            _evacuate(board, layout, [unit], [], turn)
    for wire, turn in in_turns(_crossing(board, layout), deadline):
        if _crosses(board, wire):
            _evacuate(board, layout, [], [wire], turn)


def _evacuate(
    board: Board,
    layout: Layout,
    units: Sequence[Unit],
    wires: Sequence[Wire],
    deadline: float,
    attempt: Callable[[Board, Task, float], bool] = refit_in_earnest,
) -> bool:
    if monotonic() >= deadline:
        return False
    mark = board.mark()
    _hold_only_what_is_used(board, layout)
    for wire in wires:
        wire.home_path, wire.held = None, ()
        board.lay(wire, None)
    ends = board.network.ends
    for unit in units:
        for wire in unit.wires:
            wire.held = tuple(link for link in wire.held if unit.host not in ends[link])
        unit.home = UNPLACED
        board.lift(unit)
    task = Task(units, [wire for wire in wires if wire.has_ends], {layout})
    if attempt(board, task, deadline):
        return True
    board.undo(mark)
    return False


def _hold_only_what_is_used(board: Board, layout: Layout) -> None:
    """So that nothing drifts back onto something draining that it has left."""
    for unit in layout.units.values():
        if unit.host in board.draining_nodes or unit.home in board.draining_nodes:
            unit.home = unit.host if unit.host in board.draining_nodes else UNPLACED
    for wire in layout.wires:
        wire.held = wire.path or ()
        wire.home_path = wire.path if wire.source.is_home and wire.target.is_home else None


def _guests(board: Board, layout: Layout) -> list[Unit]:
    return [unit for unit in layout.placed() if unit.host in board.draining_nodes]


def _crossing(board: Board, layout: Layout) -> list[Wire]:
    return [wire for wire in layout.wires if _crosses(board, wire)]


def _crosses(board: Board, wire: Wire) -> bool:
    """Whether a route is on something draining, apart from the hosts of its ends."""
    if not wire.path:
        return False
    on_the_way = set(board.network.ends[list(wire.path)].ravel().tolist())
    on_the_way -= {wire.source.host, wire.target.host}
    return bool(on_the_way & board.draining_nodes or board.draining_links.intersection(wire.path))
