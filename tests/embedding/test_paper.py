import pytest

from app.embedding.embed import embed
from app.model.options import Options
from tests.embedding.problems import book_all, random_problem

FOUR = ("rba", "cba", "gcba", "gba")


@pytest.mark.parametrize("admission", ["whole", "partial"])
def test_every_plan_of_the_four_passes_the_verifier(admission):
    embedded = 0
    for seed in range(150):
        residual, requests = random_problem(seed, most_nodes=9, most_vnfs=6)
        for algorithm in FOUR:
            outcome = embed(residual, requests, Options(algorithm=algorithm, admission=admission))
            book_all(residual, requests, outcome.results, admission)
            assert outcome.embedded_vnfs <= outcome.upper_bound
            embedded += outcome.embedded_vnfs
    assert embedded > 500
