"""The search as an algorithm: a problem and options in, a solution out."""

from functools import cache

from app.embedding import kernel_cache
from app.embedding.problem import UNPLACED, Problem, Solution
from app.embedding.residual import Residual
from app.embedding.search.batch import search_batch
from app.embedding.search.budget import Budget
from app.embedding.search.single import search_single
from app.model.options import Options
from app.model.request import SliceRequest, Vnf
from app.model.substrate import Node, Substrate


def search(problem: Problem, options: Options) -> Solution:
    if not problem.vnfs or not problem.network.node_count:
        return Solution([UNPLACED] * len(problem.vnfs))
    load_kernels()  # before the clock starts, or a first call would have no time left to search
    solve = search_single if len(problem.requests) == 1 else search_batch
    return solve(problem, options, Budget(options))


@cache
def load_kernels() -> None:
    """Compile the kernels, or load them from the cache. One call takes them all."""
    residual = Residual.of(Substrate(nodes=[Node(id="node", capacity={})]))
    request = SliceRequest(name="slice", vnfs=[Vnf(id="vnf", demand={})])
    with kernel_cache.filling():
        search_single(Problem(residual, [request]), Options(), Budget(Options()))
