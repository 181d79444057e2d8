"""Rearranges booked slices, to free bandwidth or to admit a request that was refused."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic

from app.embedding.embed import embed
from app.embedding.explain import explain_refusal
from app.embedding.reembed.attempts import refit_in_earnest
from app.embedding.reembed.board import Board
from app.embedding.reembed.compact import Compactor
from app.embedding.reembed.effort import deadline_of, part_of_the_time, within
from app.embedding.reembed.layout import Layout
from app.embedding.reembed.refit import Task, exceeds_all_room
from app.embedding.reembed.retain import Recalled, recall, retain
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking


@dataclass(frozen=True)
class Defragmentation:
    plans: list[Plan]  # in the order of the bookings; the very same plan where nothing changes
    admitted: Plan | Refusal | None  # None unless room was asked for


def defragment(
    residual: Residual,
    bookings: Sequence[Booking],
    max_moves: int,
    make_room_for: SliceRequest | None,
    options: Options,
) -> Defragmentation:
    """Every booking must be valid as it is, and `residual` counts what they take as free."""
    deadline = part_of_the_time(deadline_of(options), 0.95)
    board, slices = _load(residual, bookings, part_of_the_time(deadline, 0.4))
    layouts = dict.fromkeys(recalled.layout for recalled in slices)
    admitted = None
    if make_room_for is None:
        Compactor(board, layouts, max_moves).run(deadline)
    else:
        admitted = _admit_as_it_is(board, make_room_for, options, deadline)
        if isinstance(admitted, Refusal):
            newcomer = Layout(board.network, make_room_for)
            task = Task(newcomer.unplaced(), [], layouts | {newcomer: None}, max_moves)
            is_futile = _is_futile(residual, board, newcomer)
            if not is_futile and refit_in_earnest(board, task, deadline):
                admitted = newcomer.plan(options.algorithm)
            else:
                admitted = admitted.model_copy(update={"proven": is_futile})
    unread = (booking.plan for booking in bookings[len(slices) :])
    return Defragmentation([*map(_plan, slices), *unread], admitted)


def _load(
    residual: Residual, bookings: Sequence[Booking], deadline: float
) -> tuple[Board, list[Recalled]]:
    """Lay out as many slices as there is time for. The others only take up their room."""
    board, slices = Board(residual), []
    for booking in bookings:
        if monotonic() >= deadline:
            break
        slices.append(recall(residual, booking))
        retain(board, slices[-1:])
    for booking in bookings[len(slices) :]:
        board.block(booking.usage())
    return board, slices


def _admit_as_it_is(
    board: Board, request: SliceRequest, options: Options, deadline: float
) -> Plan | Refusal:
    whole = options.model_copy(update={"admission": "whole"})
    (result,) = embed(
        board.snapshot(), [request], within(whole, part_of_the_time(deadline, 0.3))
    ).results
    return result


def _is_futile(vacant: Residual, board: Board, newcomer: Layout) -> bool:
    """Whether it is certain that no rearrangement helps."""
    return (
        exceeds_all_room(board, newcomer.unplaced())
        or explain_refusal(vacant, newcomer.request, "whole").proven
    )


def _plan(recalled: Recalled) -> Plan:
    old, layout = recalled.booking.plan, recalled.layout
    if all(unit.is_home for unit in layout.placed()) and all(
        wire.path == wire.home_path for wire in layout.wires
    ):
        return old
    return layout.plan(old.algorithm).model_copy(update={"unplaced": old.unplaced})
