"""The exact solver, for small tasks on which the chain search has failed."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic

from app.embedding.domains import prune
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.reembed.board import Board
from app.embedding.reembed.layout import Layout, Unit, Wire
from app.embedding.reembed.refit import Task, is_hopeless, tidy
from app.model.request import SliceRequest

_MOST_VNFS = 60
_MOST_VARIABLES = 3_000
_MOST_WORK = 0.2


def is_small(task: Task) -> bool:
    return sum(len(layout.units) for layout in task.scope) <= _MOST_VNFS


def refit_exactly(board: Board, task: Task, deadline: float) -> bool | None:
    """Like `refit`, but False means that there is no way, and None that it does not know."""
    if is_hopeless(board, task):
        return False
    layouts = list(task.scope)
    units = [u for k in layouts for u in k.units.values() if u.is_placed or u in task.units]
    wires = [w for k in layouts for w in k.wires if w.source in units and w.target in units]
    start = board.mark()
    for unit in units:
        board.lift(unit)
    problem = Problem(board.snapshot(), [_narrowed(layout, units) for layout in layouts])
    found = _solve(problem, units, wires, deadline)
    if found.embedded:
        board.redo(zip(units, found.hosts, strict=True))
        board.redo((wires[link], tuple(path)) for link, path in found.paths.items())
        if sum(unit.has_moved for unit in units if unit not in task.units) <= task.moves:
            tidy(board, [*units, *wires], deadline)
            return True
    board.undo(start)
    # The model uses nothing that is draining, not even what a slice may keep.
    return False if found.proven_optimal and not board.has_draining else None


def _solve(problem: Problem, units: list[Unit], wires: list[Wire], deadline: float) -> Solution:
    nothing = Solution([UNPLACED] * len(units))
    domains = prune(problem, "whole", _MOST_VARIABLES, deadline)
    if domains is None or monotonic() >= deadline:
        return nothing
    if not all(map(len, domains.nodes)):
        return replace(nothing, proven_optimal=True)
    from app.embedding.exact import Budget, Homes, fewest_moves  # OR-Tools loads slowly

    homes = Homes([unit.home for unit in units], [wire.home_path or () for wire in wires])
    budget = Budget(deadline, work=_MOST_WORK)
    return fewest_moves(problem, domains, homes, nothing, budget, all_or_none=True)


def _narrowed(layout: Layout, units: Sequence[Unit]) -> SliceRequest:
    request = layout.request
    names = {unit.vnf.id for unit in units if unit.layout is layout}
    return request.model_copy(
        update={
            "vnfs": [vnf for vnf in request.vnfs if vnf.id in names],
            "links": [link for link in request.links if {link.source, link.target} <= names],
            "apart": [[name for name in group if name in names] for group in request.apart],
            "together": [[name for name in group if name in names] for group in request.together],
        }
    )
