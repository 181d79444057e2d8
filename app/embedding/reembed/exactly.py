"""The exact solver as a last resort, for tasks on which the chain search has failed."""

from collections.abc import Sequence
from time import monotonic

from app.embedding.domains import prune
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import Effort, part_of_the_time
from app.embedding.reembed.layout import Layout, Unit
from app.embedding.reembed.refit import Task, is_hopeless, refit, tidy
from app.model.request import SliceRequest

_MOST_VNFS = 60
_MOST_VARIABLES = 3_000
_MOST_WORK = 0.2


def refit_at_all_costs(board: Board, task: Task, work: int, deadline: float) -> bool:
    share = 0.7 if _is_small(task) else 1
    effort = Effort.of(board, work, part_of_the_time(deadline, share))
    return refit(board, task, effort) or _refit_exactly(board, task, deadline)


def _is_small(task: Task) -> bool:
    return sum(len(layout.units) for layout in task.scope) <= _MOST_VNFS


def _refit_exactly(board: Board, task: Task, deadline: float) -> bool:
    """Like `refit`, if the whole scope makes a small model. It uses nothing that is draining."""
    if monotonic() >= deadline or not _is_small(task) or is_hopeless(board, task):
        return False
    layouts = list(task.scope)
    units = [u for k in layouts for u in k.units.values() if u.is_placed or u in task.units]
    wires = [w for k in layouts for w in k.wires if w.source in units and w.target in units]
    start = board.mark()
    for unit in units:
        board.lift(unit)
    problem = Problem(board.snapshot(), [_narrowed(layout, units) for layout in layouts])
    domains = prune(problem, "whole", _MOST_VARIABLES, deadline)
    if domains and all(map(len, domains.nodes)) and monotonic() < deadline:
        from app.embedding.exact import Budget, Homes, fewest_moves  # OR-Tools loads slowly

        homes = Homes([unit.home for unit in units], [wire.home_path or () for wire in wires])
        nothing = Solution([UNPLACED] * len(units))
        budget = Budget(deadline, work=_MOST_WORK)
        found = fewest_moves(problem, domains, homes, nothing, budget, all_or_none=True)
        board.redo(zip(units, found.hosts, strict=True))
        board.redo((wires[link], tuple(path)) for link, path in found.paths.items())
        moves = sum(unit.has_moved for unit in units if unit not in task.units)
        if found.embedded and moves <= task.moves:
            tidy(board, [*units, *wires], deadline)
            return True
    board.undo(start)
    return False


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
