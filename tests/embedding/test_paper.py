from itertools import count

import pytest

from app.embedding.constraints import problem_of
from app.embedding.core import budget
from app.embedding.core.bounds import upper_bound
from app.embedding.embed import embed
from app.embedding.solvers.paper import heuristics as paper
from app.model.options import Options
from tests.embedding.problems import (
    book_all,
    link,
    node,
    random_problem,
    request_of,
    residual_of,
    vnf,
)

FOUR = ("rba", "cba", "gcba", "gba")


@pytest.mark.parametrize("admission", ["whole", "partial"])
def test_every_plan_of_the_four_passes_the_verifier(admission):
    embedded = 0
    for seed in range(60):
        residual, requests = random_problem(seed, most_nodes=9, most_vnfs=6)
        for algorithm in FOUR:
            options = Options(algorithm=algorithm, admission=admission, time_limit_ms=30_000)
            outcome = embed(residual, requests, options)
            book_all(residual, requests, outcome.results, admission)
            assert outcome.embedded_vnfs <= outcome.upper_bound
            embedded += outcome.embedded_vnfs
    assert embedded > 200


def placements(residual, requests, algorithm, **options):
    outcome = embed(residual, requests, Options(algorithm=algorithm, **options))
    book_all(residual, requests, outcome.results, options.get("admission", "whole"))
    return [getattr(result, "placements", None) for result in outcome.results]


def test_rba_takes_the_largest_demand_first_and_cba_the_highest_degree():
    residual = residual_of([node("small", cpu=4), node("large", cpu=5)], [link("small", "large")])
    vnfs = [vnf("leaf", cpu=0), vnf("hub", cpu=2), vnf("heavy", cpu=3)]
    request = request_of(vnfs, [link("hub", "leaf", 1), link("hub", "heavy", 1)])
    (by_demand,), (by_degree,) = (placements(residual, [request], a) for a in ("rba", "cba"))
    assert (by_demand["heavy"], by_demand["hub"]) == ("large", "small")
    assert (by_degree["heavy"], by_degree["hub"]) == ("small", "large")


@pytest.mark.parametrize("algorithm", ["gcba", "gba"])
def test_best_fit_takes_the_least_mass_that_covers_else_the_greatest(algorithm):
    residual = residual_of([node("a", cpu=9), node("b", cpu=5), node("c", cpu=3)])
    covered = request_of([vnf("x", cpu=2), vnf("y", cpu=2)], [link("x", "y")])
    too_heavy = request_of([vnf("x", cpu=2), vnf("y", cpu=8)], [link("x", "y")])
    assert placements(residual, [covered], algorithm) == [{"x": "b", "y": "b"}]
    assert placements(residual, [too_heavy], algorithm, admission="partial") == [{"x": "a"}]


def test_several_resources_are_weighed_by_their_largest_capacity_and_tie_exactly():
    # 1/10 + 2/10 is more than 3/10 in floating point.
    nodes = [node("first", cpu=3, mem=0), node("second", cpu=1, mem=200)]
    residual = residual_of([*nodes, node("scale", cpu=10, mem=1000)])
    request = request_of([vnf("x", ["first", "second"])])
    assert placements(residual, [request], "rba") == [{"x": "first"}]


@pytest.mark.parametrize("algorithm", FOUR)
def test_a_tenth_and_two_tenths_fill_three_tenths(algorithm):
    residual = residual_of([node("a", cpu=0.3)])
    requests = [request_of([vnf("x", cpu=amount)]) for amount in (0.1, 0.2, 0.001)]
    assert placements(residual, requests, algorithm) == [{"x": "a"}, {"x": "a"}, None]


@pytest.mark.parametrize("algorithm", FOUR)
def test_the_largest_amounts_do_not_overflow(algorithm):
    nodes = [node(f"n{n}", cpu=10**12 - 1, mem=10**12 - 3, rb=10**12 - 7) for n in range(2)]
    residual = residual_of([*nodes, node("n2", cpu=10**12)], [link("n0", "n1", 10**12)])
    request = request_of([vnf("x", cpu=10**12 - 1, mem=1), vnf("y", cpu=1, rb=1)], [link("x", "y")])
    assert placements(residual, [request], algorithm) == [{"x": "n0", "y": "n1"}]


def test_ten_thousand_of_the_largest_demands_add_up_without_overflow():
    residual = residual_of([node("a", cpu=10**12)])
    request = request_of([vnf(f"v{number}", cpu=10**12) for number in range(10_000)])
    assert upper_bound(problem_of(residual, [request]), "partial") == 1
    assert upper_bound(problem_of(residual, [request]), "whole") == 0


@pytest.mark.parametrize("algorithm", FOUR)
def test_links_of_one_vnf_that_share_a_substrate_link_add_up(algorithm):
    vnfs = [vnf("x", ["a"]), vnf("y", ["a"]), vnf("z", ["b"])]
    request = request_of(vnfs, [link("x", "z", 6), link("y", "z", 5)])
    nodes = [node("a"), node("b")]
    for links, fits in (([10], False), ([11], True), ([5, 6], True)):
        residual = residual_of(nodes, [link("a", "b", bandwidth) for bandwidth in links])
        assert (placements(residual, [request], algorithm) != [None]) == fits


@pytest.mark.parametrize("algorithm", FOUR)
def test_an_incomplete_slice_is_undone_and_leaves_its_room_to_the_next(algorithm):
    residual = residual_of([node("a", cpu=4), node("b", cpu=4)], [link("a", "b", 5)])
    pair = [vnf("x", cpu=4), vnf("y", cpu=4)]
    too_large = request_of([*pair, vnf("z", cpu=1)], [link("x", "y", 5)])
    refused, accepted = placements(
        residual, [too_large, request_of(pair, [link("x", "y", 5)])], algorithm
    )
    assert (refused, accepted) == (None, {"x": "a", "y": "b"})


@pytest.mark.parametrize("admission", ["whole", "partial"])
@pytest.mark.parametrize("algorithm", FOUR)
def test_higher_priority_goes_first(algorithm, admission):
    requests = [request_of([vnf("x", cpu=2)]), request_of([vnf("x", cpu=1)], priority=1)]
    found = placements(residual_of([node("a", cpu=2)]), requests, algorithm, admission=admission)
    assert found == [None, {"x": "a"}]


def test_best_of_four_is_as_good_as_the_best_of_them():
    options, winners = Options(admission="partial"), set()
    for seed in range(60):
        problem = problem_of(*random_problem(seed, most_vnfs=8))
        scores = [
            getattr(paper, name)(problem, options).embedded_by_priority(problem) for name in FOUR
        ]
        best = paper.best_of_four(problem, "partial", budget.Budget())
        assert best.embedded_by_priority(problem) == max(scores)
        winners.add(scores.index(max(scores)))
    assert len(winners) > 2


@pytest.mark.parametrize("admission", ["whole", "partial"])
def test_at_the_time_limit_the_rest_is_left_unplaced(monkeypatch, admission):
    clock = count(step=0.001)
    monkeypatch.setattr(budget, "now", clock.__next__)
    residual = residual_of([node("a", cpu=1000)])
    requests = [request_of([vnf(name, cpu=1) for name in "xyz"]) for _ in range(50)]
    outcome = embed(
        residual, requests, Options(algorithm="rba", admission=admission, time_limit_ms=1)
    )
    book_all(residual, requests, outcome.results, admission)
    assert 3 <= outcome.embedded_vnfs < outcome.upper_bound == 150
    assert not outcome.results[-1].proven


@pytest.mark.parametrize("algorithm", FOUR)
def test_a_whole_slice_stays_within_reach_of_a_pinned_vnf_that_is_placed_last(algorithm):
    nodes = [node("far", cpu=99), node("cell", cpu=0), node("edge", cpu=3), node("hub", cpu=4)]
    residual = residual_of(nodes, [link("cell", "edge"), link("edge", "hub")])
    vnfs = [vnf("cu", cpu=4), vnf("du", cpu=3), vnf("upf", cpu=0), vnf("ru", ["cell"])]
    request = request_of(vnfs, [link("cu", "du"), link("cu", "upf"), link("du", "ru")])
    (found,) = placements(residual, [request], algorithm)
    assert (found["ru"], found["du"], found["cu"]) == ("cell", "edge", "hub")
