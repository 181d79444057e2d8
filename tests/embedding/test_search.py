import time
import tracemalloc
from itertools import pairwise
from random import Random

import pytest

from app.bench.claims import FOUR
from app.bench.generator import Setting, generate, random_substrate
from app.embedding.core.bounds import upper_bound
from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.embedding.solvers.local_search import allocating, batch
from app.model.options import Options
from app.model.usage import Pool
from tests.embedding.brute_force import CASES, score_of, solved
from tests.embedding.problems import (
    book_all,
    link,
    node,
    random_problem,
    request_of,
    residual_of,
    vnf,
)

pytestmark = pytest.mark.usefixtures("warm")
admissions = pytest.mark.parametrize("admission", ["whole", "partial"])


def run(residual, requests, admission="whole", algorithm="search", iterations=20_000, **more):
    """Paced by count, so that a busy machine gets the same answers."""
    effort = {"time_limit_ms": 60_000, "iterations": iterations, **more}
    outcome = embed(residual, requests, Options(algorithm=algorithm, admission=admission, **effort))
    book_all(residual, requests, outcome.results, admission)
    return outcome


def paper_batch(seed, nodes=40, vnfs=80):
    substrate, requests = generate(Setting("normal", nodes, vnfs, vnf_degree=3), seed)
    return Residual.of(substrate), requests


def test_the_search_finds_the_optimum_of_small_problems():
    """`exact` equals brute force on the same cases."""
    as_many, as_short, batches = 0, 0, 0
    for seed, admission in CASES:
        residual, requests, truth = solved(seed, admission)
        score = score_of(
            requests, run(residual, requests, admission, objective="acceptance").results
        )
        as_many += score.by_priority == truth.best.by_priority
        if len(requests) > 1:  # one request alone seeks room for later ones instead
            batches += 1
            as_short += score == truth.best
    assert as_many == len(CASES)
    assert as_short >= 0.98 * batches


@admissions
@pytest.mark.parametrize("iterations", [1, 3000])
def test_its_plans_pass_the_verifier_and_are_never_behind_the_four(admission, iterations):
    ahead = 0
    for seed in range(20):
        residual, requests = random_problem(seed, most_nodes=14, most_slices=12, most_vnfs=7)
        ours, *theirs = (
            score_of(requests, run(residual, requests, admission, name, iterations).results)
            for name in ("search", *FOUR)
        )
        assert ours.by_priority >= max(theirs).by_priority, seed
        ahead += ours.by_priority > max(theirs).by_priority
    assert ahead or iterations == 1


@admissions
def test_it_embeds_far_more_of_a_large_batch_than_the_four(admission):
    residual, requests = paper_batch(1)
    theirs = max(run(residual, requests, admission, name).embedded_vnfs for name in FOUR)
    assert run(residual, requests, admission, iterations=100_000).embedded_vnfs > 1.1 * theirs


@admissions
def test_a_seed_and_a_count_repeat_the_answer_of_both_threads(admission):
    residual, requests = paper_batch(2)
    first, again, other = (run(residual, requests, admission, seed=s).results for s in (7, 7, 8))
    assert first == again
    assert first != other


@admissions
def test_one_vnf_of_higher_priority_outweighs_any_number_below(admission):
    many = [request_of([vnf("v", cpu=1)], name=f"s{number}") for number in range(40)]
    urgent = request_of([vnf("v", cpu=40)], name="urgent", priority=1)
    outcome = run(residual_of([node("n", cpu=40)]), [*many, urgent], admission)
    assert (outcome.embedded_vnfs, outcome.results[-1].placements) == (1, {"v": "n"})


def test_one_request_keeps_away_from_what_is_nearly_full():
    star = [link("hub", leaf) for leaf in ("busy", "thin", "idle")]
    residual = residual_of([node(n, cpu=10) for n in ("hub", "busy", "thin", "idle")], star)
    residual = residual.with_used(
        {Pool("node", "busy", "cpu"): 7000, Pool("link", "hub~thin"): 70_000}
    )
    vnfs = [vnf("x", ["hub"], cpu=10), vnf("y", cpu=2)]
    for seed in range(10):
        [plan] = run(residual, [request_of(vnfs, [link("x", "y", 20)])], seed=seed).results
        assert plan.placements["y"] == "idle"


def test_one_request_spares_the_node_that_all_others_hang_on():
    leaves = [f"leaf-{number}" for number in range(4)]
    residual = residual_of(
        [node(n, cpu=4) for n in ("hub", *leaves)], [link("hub", n) for n in leaves]
    )
    for seed in range(10):
        [plan] = run(residual, [request_of([vnf("v", cpu=4)])], seed=seed).results
        assert plan.placements["v"] in leaves


@pytest.mark.parametrize(
    ("admission", "last", "embedded"),
    [("whole", 0.2, 3), ("whole", 0.201, 0), ("partial", 0.201, 2)],
)
def test_links_that_must_leave_a_node_may_fill_it_exactly(admission, last, embedded):
    wires = [link("a", "b", 0.3), link("b", "c", 1)]
    residual = residual_of([node(n, cpu=1) for n in "abc"], wires)
    star = [link("x", "y", 0.1), link("x", "z", last)]
    request = request_of(
        [vnf("x", ["a"]), vnf("y"), vnf("z")], star, max_hops=2, apart=[list("xyz")]
    )
    assert run(residual, [request], admission).embedded_vnfs == embedded


def test_an_easy_request_stops_long_before_its_count_is_spent(monkeypatch):
    states, new_state = [], allocating.new_state

    def watched(*arguments):
        states.append(new_state(*arguments))
        return states[-1]

    monkeypatch.setattr(allocating, "new_state", watched)
    residual = Residual.of(random_substrate(Random(3), 100, 4, (50, 100), (50, 100)))
    chain = request_of([vnf(v, rb=1) for v in "abcde"], [link(*p, 1) for p in pairwise("abcde")])
    assert run(residual, [chain], iterations=10**12).embedded_vnfs == 5
    assert 0 < sum(state.steps for state in states) < 100_000


def test_memory_has_no_table_of_nodes_by_nodes():
    names = [f"n{number}" for number in range(20_000)]
    residual = residual_of([node(n, cpu=1) for n in names], [link(*p) for p in pairwise(names)])
    wires = [link(*pair, 1) for pair in pairwise("abc")]
    chains = [request_of([vnf(v, cpu=1) for v in "abc"], wires, n, max_hops="any") for n in "xy"]
    tracemalloc.start()
    try:
        assert run(residual, chains).embedded_vnfs == 6
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(names) ** 2 / 8


def test_a_batch_is_searched_even_if_preparing_it_used_up_the_limit(monkeypatch):
    def slowly(*arguments):
        time.sleep(0.5)
        return upper_bound(*arguments)

    monkeypatch.setattr(batch, "upper_bound", slowly)
    requests = [request_of([vnf("v", cpu=1)], name=f"s{number}") for number in range(40)]
    outcome = embed(residual_of([node("n", cpu=40)]), requests, Options(time_limit_ms=50))
    assert outcome.embedded_vnfs == 40
