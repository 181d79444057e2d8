"""What to do for a slice that cannot be made whole, and how to say so."""

from collections import Counter
from collections.abc import Collection, Sequence
from time import monotonic

from app.embedding.explain import explain_unplaced
from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import Effort
from app.embedding.reembed.layout import Layout, Unit
from app.embedding.reembed.refit import ANY_MOVES, Task, refit
from app.model.plan import Plan


def route_or_drop(board: Board, layout: Layout, effort: Effort) -> None:
    """Leave no wire loose. One that cannot be routed costs an end; few ends pay for all."""
    loose = layout.loose_wires()
    for number, wire in enumerate(loose):
        if wire.is_loose and monotonic() < effort.deadline:
            share = effort.at_most(effort.work_left // (len(loose) - number))
            refit(board, Task([], [wire], {layout}), share)
    while loose := layout.loose_wires():
        blame = Counter(end for wire in loose for end in (wire.target, wire.source))
        unit = max(blame, key=lambda end: (blame[end], end.allowed is None, -len(end.wires)))
        other = next(wire.other(unit) for wire in unit.wires if wire.is_loose)
        unit.misfortune = f"'{unit.vnf.id}' lost its route to '{other.vnf.id}'"
        board.lift(unit)


def place_what_fits(
    board: Board, units: Sequence[Unit], effort: Effort, *, may_disturb: bool = True
) -> None:
    """Add VNFs one by one: first all that fit as things are, then those for which others move."""
    for moves in (0, ANY_MOVES) if may_disturb else (0,):
        waiting = [unit for unit in units if not unit.is_placed]
        waiting.sort(key=lambda unit: unit.size)
        for number, unit in enumerate(waiting):
            if monotonic() >= effort.deadline or (moves and effort.is_spent()):
                return
            share = effort.at_most(effort.work_left // (len(waiting) - number))
            refit(board, Task([unit], [], {unit.layout}, moves, may_push=bool(moves)), share)


def revised_plan(board: Board, layout: Layout, old: Plan, to_explain: Collection[Unit]) -> Plan:
    """The layout as a plan, with the old reasons for all other VNFs that have no place."""
    reasons = {reason.vnf: reason for reason in old.unplaced if reason.vnf}
    if to_explain:
        plan = layout.plan(old.algorithm)
        mark = board.mark()
        for unit in list(layout.placed()):
            board.lift(unit)
        without_it = board.snapshot()
        board.undo(mark)
        names = [unit.vnf.id for unit in to_explain]
        found = explain_unplaced(without_it, layout.request, plan, names)
        for unit, reason in zip(to_explain, found, strict=True):
            detail = "; ".join(filter(None, (unit.misfortune, reason.detail)))
            reasons[unit.vnf.id] = reason.model_copy(update={"detail": detail})
    plan = layout.plan(old.algorithm, reasons)
    return old if plan == old else plan
