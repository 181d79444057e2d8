"""Ways to try a task, from cheap to dear. Each leaves the board as it was if it fails."""

from dataclasses import replace

from app.embedding.reembed.board import Board
from app.embedding.reembed.effort import FAIR, GLANCE, THOROUGH, Effort, part_of_the_time
from app.embedding.reembed.exactly import is_small, refit_exactly
from app.embedding.reembed.refit import Task, refit


def refit_at_a_glance(board: Board, task: Task, deadline: float) -> bool:
    """Only for tasks of one move at most: a glance cannot make sure that more are all needed."""
    return refit(board, replace(task, moves=1), Effort.of(board, GLANCE, deadline))


def refit_fairly(board: Board, task: Task, deadline: float) -> bool:
    return refit(board, task, Effort.of(board, FAIR, deadline))


def refit_in_earnest(board: Board, task: Task, deadline: float) -> bool:
    """A small task goes to the exact solver soon, as that can also tell when to give up."""
    if is_small(task):
        if refit_fairly(board, task, part_of_the_time(deadline, 0.3)):
            return True
        if (verdict := refit_exactly(board, task, part_of_the_time(deadline, 0.7))) is not None:
            return verdict
    return refit(board, task, Effort.of(board, THOROUGH, deadline))
