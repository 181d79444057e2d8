"""Plans for requests that do not fit, made by raising every capacity a little at a time."""

from dataclasses import replace

import numpy as np

from app.embedding import cancel
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.planning.additions import DEFAULT_PRICE, Prices
from app.embedding.repair.refit import Refit
from app.embedding.residual import Residual
from app.model.options import Effort

_FIRST_SHARE = 1 / 16  # of the cost of a typical demand
_MOST_STEPS = 12


def raising_gradually(
    problem: Problem, tight: Residual, prices: Prices, effort: Effort
) -> Solution | None:
    """The problem is on a network with all that could be added; `tight` is where to begin.

    Each step allows every pool the same cost, and keeps what is placed. So a VNF that is left over
    lands where it lacks the least.
    """
    most = problem.residual
    of_nodes = np.array([prices.get(name, DEFAULT_PRICE) for name in problem.network.resources])
    of_links = prices.get("bandwidth", DEFAULT_PRICE)
    solution = Solution.empty(problem)
    for cost in _costs(problem, of_nodes.tolist(), of_links):
        node_free = np.minimum(tight.node_free + cost / of_nodes, most.node_free).astype(np.int64)
        link_free = np.minimum(tight.link_free + cost / of_links, most.link_free).astype(np.int64)
        raised = problem.on(replace(most, node_free=node_free, link_free=link_free))
        solution = Refit(raised, effort, solution).as_much_as_fits(solution)
        if solution.is_complete or cancel.current().is_cancelled:
            break
    return solution if solution.is_complete else Refit(problem, effort, solution).plainly(solution)


def _costs(problem: Problem, of_nodes: list[int], of_links: int) -> list[float]:
    """Nothing, and then in geometric steps up to twice the cost of the dearest demand."""
    of_vnfs = problem.demand.astype(np.float64) * of_nodes
    costs: list[float] = of_vnfs.ravel().tolist()
    costs += [float(need.bandwidth * of_links) for need in problem.needs]
    if not (costs := sorted(filter(None, costs))):
        return [0.0]
    return [0.0, *np.geomspace(costs[len(costs) // 4] * _FIRST_SHARE, 2 * costs[-1], _MOST_STEPS)]
