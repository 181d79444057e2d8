"""Fits a booked slice to a new request."""

from collections.abc import Sequence

from app.embedding.embed import embed
from app.embedding.problem import UNPLACED
from app.embedding.reembed.attempts import refit_in_earnest
from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import (
    FAIR,
    Effort,
    deadline_of,
    part_of_the_time,
    within,
)
from app.embedding.reembed.layout import Layout, Unit
from app.embedding.reembed.refit import Task, tidy
from app.embedding.reembed.retain import Recalled, retain, set_homes
from app.embedding.reembed.salvage import place_what_fits, revised_plan
from app.embedding.reembed.succession import Succession
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking


def resize(
    residual: Residual, booking: Booking, request: SliceRequest, options: Options
) -> Plan | Refusal:
    """Return a plan for `request` that keeps what it can of the booking's.

    `residual` counts what the booking takes as free.
    """
    deadline = deadline_of(options)
    board, succession = Board(residual), Succession(booking, request)
    layout = _carry_over(board, booking, request, succession)
    had = [unit for unit in layout.units.values() if unit.vnf.id in booking.plan.placements]
    is_intact = all(unit.is_placed for unit in had) and not layout.loose_wires()

    if is_intact and (not layout.unplaced() or succession.is_reduction()):
        effort = Effort.of(board, FAIR, deadline)
        place_what_fits(board, layout.unplaced(), effort, may_disturb=False)
    elif refusal := _grow(board, layout, had, options, deadline):
        return refusal
    unplaced = layout.unplaced()
    is_as_before = request == booking.request and len(unplaced) == len(booking.plan.unplaced)
    return revised_plan(board, layout, booking.plan, [] if is_as_before else unplaced)


def _carry_over(
    board: Board, booking: Booking, request: SliceRequest, succession: Succession
) -> Layout:
    layout = Layout(board.network, request)
    routes = {layout.wires[link]: route for link, route in succession.routes().items()}
    set_homes(board.vacant, layout, booking.plan.placements, routes)
    retain(board, [Recalled(booking, layout)])
    # What did not fit within the slice's share of something draining has no claim on it.
    for unit in layout.unplaced():
        if unit.home in board.draining_nodes:
            unit.home = UNPLACED
    for wire in layout.wires:
        if wire.path is None:
            wire.held = ()
            if board.draining_links.intersection(wire.home_path or ()):
                wire.home_path = None
    return layout


def _grow(
    board: Board, layout: Layout, had: Sequence[Unit], options: Options, deadline: float
) -> Refusal | None:
    """Try for the whole slice in place, then from scratch, then for as much as is allowed."""
    if _complete(board, layout, layout.unplaced(), part_of_the_time(deadline, 0.4)):
        return None
    is_partial = options.admission == "partial"
    turn = part_of_the_time(deadline, 0.5 if is_partial else 1)
    (fresh,) = embed(board.vacant, [layout.request], within(options, turn)).results
    if isinstance(fresh, Plan) and not fresh.unplaced:
        _adopt(board, layout, fresh, deadline)
        return None
    if isinstance(fresh, Refusal) and not is_partial:
        return fresh

    owed = [unit for unit in had if not unit.is_placed]
    is_kept = _complete(board, layout, owed, part_of_the_time(deadline, 0.5))
    if is_kept:
        place_what_fits(board, layout.unplaced(), Effort.of(board, FAIR, deadline))
    placed = sum(1 for _ in layout.placed()) if is_kept else 0
    keeps_all = isinstance(fresh, Plan) and all(unit.vnf.id in fresh.placements for unit in had)
    if isinstance(fresh, Plan) and keeps_all and len(fresh.placements) > placed:
        _adopt(board, layout, fresh, deadline)
    elif not placed:
        return _refusal(had, fresh)
    return None


def _complete(board: Board, layout: Layout, units: Sequence[Unit], deadline: float) -> bool:
    task = Task(units, layout.loose_wires(), {layout})
    if not (task.units or task.wires):
        return True
    return refit_in_earnest(board, task, deadline)


def _adopt(board: Board, layout: Layout, plan: Plan, deadline: float) -> None:
    network = board.network
    for name, unit in layout.units.items():
        board.lift(unit)
        if name in plan.placements:
            board.put(unit, network.node_index[plan.placements[name]])
    for wire, route in zip(layout.loose_wires(), plan.routes, strict=True):
        board.lay(wire, tuple(network.link_index[link] for link in route.links))
    tidy(board, [*layout.units.values(), *layout.wires], deadline)


def _refusal(had: Sequence[Unit], fresh: Plan | Refusal) -> Refusal:
    """Under partial admission: say which of the VNFs that must stay placed could not."""
    if isinstance(fresh, Refusal):
        return fresh
    must_stay = {unit.vnf.id for unit in had}
    return Refusal(reasons=[r for r in fresh.unplaced if r.vnf in must_stay], proven=False)
