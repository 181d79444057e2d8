"""The solution that `auto` and `exact` start from."""

from importlib import import_module
from importlib.util import find_spec

from app.embedding.algorithms import solver
from app.embedding.paper import best_of_four
from app.embedding.problem import Problem, Solution
from app.embedding.warmup import is_warming
from app.model.options import Options


def first_plan(problem: Problem, options: Options) -> Solution:
    """The search's, or the paper's best while the search is being compiled."""
    ready = not is_warming() and find_spec("app.embedding.search")
    ready = ready and hasattr(import_module("app.embedding.search"), "search")
    return (solver("search") if ready else best_of_four)(problem, options)
