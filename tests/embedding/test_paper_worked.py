"""Plans worked out step by step from the paper's rules, as docs/algorithms.md reads them.

The substrate is the line a(6) - b(4) - c(8) - d(3), so the nodes' masses start at 10, 18, 15, 11.
"""

from itertools import pairwise

import pytest

from app.embedding.embed import embed
from app.model.options import Options
from tests.embedding.problems import link, node, request_of, residual_of, vnf

LINE = residual_of(
    [node(name, cpu=cpu) for name, cpu in zip("abcd", (6, 4, 8, 3), strict=True)],
    [link(*ends, 10) for ends in pairwise("abcd")],
)


def placed(algorithm, demands, links):
    vnfs = [vnf(name, cpu=cpu) for name, cpu in demands.items()]
    request = request_of(vnfs, [link(*ends, 1) for ends in links.split()])
    [plan] = embed(LINE, [request], Options(algorithm=algorithm, admission="partial")).results
    return {name + host for name, host in plan.placements.items()}


@pytest.mark.parametrize(
    ("algorithm", "steps"),
    [
        # By demand. r ties between b and c, at 4 each. Only b is beside all of p's neighbours.
        ("rba", "qc sa rb ta pb"),
        # By degree. q ties between b and c. That leaves c with 2, so t goes to d.
        ("cba", "pc sc qb rc td"),
        # The clusters are pqrs and t. p's mass of 10 is a's exactly; then neither a nor b has 3
        # for s. t ties between b and d, at a mass of 11.
        ("gcba", "pa qa rb tb"),
        # p has the most mass as well as the most neighbours, so the clusters are the same.
        ("gba", "pa qa rb tb"),
    ],
)
def test_a_star_with_a_tail(algorithm, steps):
    demands = {"p": 1, "q": 4, "r": 2, "s": 3, "t": 2}
    assert placed(algorithm, demands, "pq pr ps st") == set(steps.split())


@pytest.mark.parametrize(
    ("algorithm", "steps"),
    [
        # q fills b, which is the only node between s's neighbours on a and c.
        ("rba", "tc qb pa ra ua"),
        # u ties between b and d, at 3 each. No node beside c has 4 left for q.
        ("cba", "pc sc tc rb ub"),
        # The clusters are prus and tq. a's mass is 7 when s, of mass 7, comes. t needs 5 beside a.
        ("gcba", "pa ra ua sa qb"),
        # The clusters are tsq and pru. a's mass is 5 when s comes, and 4 when p, of mass 4, does.
        ("gba", "ta sb pa rb ub"),
    ],
)
def test_a_light_star_with_a_heavy_tail(algorithm, steps):
    demands = {"p": 1, "r": 1, "u": 1, "s": 1, "t": 5, "q": 4}
    assert placed(algorithm, demands, "pr pu ps st tq") == set(steps.split())
