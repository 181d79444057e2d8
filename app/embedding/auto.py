"""The default algorithm."""

from app.embedding.paper import best_of_four
from app.embedding.problem import Problem, Solution
from app.model.options import Options


def auto(problem: Problem, options: Options) -> Solution:
    return best_of_four(problem, options)
