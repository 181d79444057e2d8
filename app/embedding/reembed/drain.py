"""Moves a slice off what is draining, as far as that loses it nothing."""

from collections.abc import Sequence
from time import monotonic

from app.embedding.problem import UNPLACED
from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import FAIR, Effort, part_of_the_time
from app.embedding.reembed.exactly import refit_exactly
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.refit import Task, refit


def is_on_draining(board: Board, layout: Layout) -> bool:
    return bool(_guests(board, layout) or _crossing(board, layout))


def drain(board: Board, layout: Layout, deadline: float) -> None:
    """Everything at once if that works, or else part by part."""
    units, wires = _guests(board, layout), _crossing(board, layout)
    if _evacuate(board, layout, units, wires, part_of_the_time(deadline, 0.5), is_all=True):
        return
    if len(units) + len(wires) == 1:
        return
    for unit in units:
        if unit.host in board.draining_nodes and monotonic() < deadline:
            _evacuate(board, layout, [unit], [], deadline)
    for wire in wires:
        if _crosses(board, wire) and monotonic() < deadline:
            _evacuate(board, layout, [], [wire], deadline)


def _evacuate(
    board: Board,
    layout: Layout,
    units: Sequence[Unit],
    wires: Sequence[Wire],
    deadline: float,
    *,
    is_all: bool = False,
) -> bool:
    mark = board.mark()
    _make_itself_at_home(board, layout)
    for wire in wires:
        wire.home_path, wire.held = None, ()
        board.lay(wire, None)
    for unit in units:
        for wire in unit.wires:
            wire.held = tuple(
                link for link in wire.held if unit.host not in board.network.ends[link]
            )
        unit.home = UNPLACED
        board.lift(unit)
    task = Task(units, [wire for wire in wires if wire.has_ends], {layout})
    done = refit(board, task, Effort.of(board, FAIR, deadline)) or (
        is_all and refit_exactly(board, task, deadline)
    )
    if not done:
        board.undo(mark)
    return done


def _make_itself_at_home(board: Board, layout: Layout) -> None:
    """Take the layout as it is now for the one to keep, so that nothing drifts back."""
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
