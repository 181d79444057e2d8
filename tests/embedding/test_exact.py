import signal
import subprocess
import sys
from itertools import compress, pairwise
from random import Random

import pytest

from app.bench.claims import FOUR
from app.embedding.core.solution import Solution
from app.embedding.embed import embed
from app.embedding.jit import status
from app.embedding.solvers.cpsat import solve
from app.model.errors import TooLargeForExact
from app.model.options import Options
from app.model.plan import Refusal
from tests.embedding.brute_force import CASES, brute_force, score_of, solved
from tests.embedding.problems import (
    book_all,
    link,
    node,
    request_of,
    residual_of,
    vnf,
)

PATIENT = 30_000


def run(residual, requests, algorithm="exact", admission="whole"):
    options = Options(algorithm=algorithm, admission=admission, time_limit_ms=PATIENT)
    outcome = embed(residual, requests, options)
    book_all(residual, requests, outcome.results, admission)
    return outcome


def is_proven_refusal(result):
    return isinstance(result, Refusal) and result.proven


@pytest.fixture
def unhinted(monkeypatch):
    """A good hint would hide a model that rules out too much."""
    monkeypatch.setattr(solve, "search", lambda problem, *_: Solution.empty(problem))


@pytest.mark.usefixtures("unhinted")
def test_exact_equals_brute_force():
    for seed, admission in CASES:
        residual, requests, truth = solved(seed, admission)
        outcome = run(residual, requests, "exact", admission)
        assert score_of(requests, outcome.results) == truth.best, seed
        assert outcome.upper_bound == truth.most_vnfs, seed
        assert outcome.proven_optimal, seed
        assert not any(compress(truth.fits_alone, map(is_proven_refusal, outcome.results))), seed


@pytest.mark.parametrize("algorithm", ["rba", "cba", "gcba", "gba", "search", "auto", "exact"])
def test_no_proof_or_bound_is_wrong(algorithm):
    proofs = 0
    for seed, admission in CASES if algorithm in FOUR else CASES[::5]:
        residual, requests, truth = solved(seed, admission)
        if algorithm in FOUR and any(k.protected for each in requests for k in each.links):
            continue
        outcome = run(residual, requests, algorithm, admission)
        assert outcome.upper_bound >= truth.most_vnfs, seed
        if outcome.proven_optimal:
            assert score_of(requests, outcome.results).by_priority == truth.best.by_priority, seed
        for result, fits in zip(outcome.results, truth.fits_alone, strict=True):
            if is_proven_refusal(result):
                proofs += 1
                assert not fits, seed
    assert proofs > 10


def test_auto_settles_small_problems_even_while_the_search_compiles(monkeypatch):
    monkeypatch.setattr(status, "_phase", "interpreting")
    for seed, admission in CASES[1::5]:
        residual, requests, truth = solved(seed, admission)
        outcome = run(residual, requests, "auto", admission)
        assert score_of(requests, outcome.results).by_priority == truth.best.by_priority, seed


@pytest.mark.parametrize("compiling", [True, False])
@pytest.mark.parametrize("demand", [{}, {"cpu": 1}])
def test_a_network_with_no_nodes_is_a_proven_refusal(monkeypatch, compiling, demand):
    monkeypatch.setattr(status, "_phase", "interpreting" if compiling else "on_demand")
    assert run(residual_of([]), [request_of([vnf("v", **demand)])], "auto").results[0].proven


def test_auto_imports_no_numba_while_the_search_compiles():
    program = """
import sys
from app.embedding.jit import status
from app.embedding.embed import embed
from tests.embedding.problems import node, request_of, residual_of, vnf
status.set_phase("interpreting")
outcome = embed(residual_of([node("a", cpu=1)]), [request_of([vnf("v", cpu=1)])])
print(outcome.embedded_vnfs, "numba" in sys.modules, "ortools" in sys.modules)
"""
    answer = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert answer.stdout == "1 False False\n", answer.stderr


def test_the_bound_counts_vnfs_that_priority_keeps_out():
    urgent = request_of([vnf("big", cpu=3)], name="urgent", priority=1)
    many = request_of([vnf(name, cpu=1) for name in "abc"], name="many")
    outcome = run(residual_of([node("n", cpu=3)]), [many, urgent])
    assert outcome.results[1].placements == {"big": "n"}
    assert (outcome.embedded_vnfs, outcome.upper_bound, outcome.proven_optimal) == (1, 3, True)


def test_auto_proves_what_no_simple_check_can():
    ring = [link(*pair) for pair in pairwise("abcda")]
    residual = residual_of([node(name, cpu=1) for name in "abcd"], ring)
    triangle = [link(*pair, 1) for pair in pairwise("xyzx")]
    (result,) = run(
        residual, [request_of([vnf(v, cpu=1) for v in "xyz"], triangle)], "auto"
    ).results
    assert result.proven


@pytest.mark.usefixtures("unhinted")
@pytest.mark.parametrize(
    ("second", "embedded"), [(400_000_000_000.001, 2), (400_000_000_000.002, 1)]
)
def test_a_thousandth_decides_among_the_largest_amounts(second, embedded):
    request = request_of(
        [vnf("a", cpu=599_999_999_999.999), vnf("b", cpu=second), vnf("c", cpu=1e12)]
    )
    outcome = run(residual_of([node("n", cpu=10**12)]), [request], admission="partial")
    assert outcome.embedded_vnfs == outcome.upper_bound == embedded


@pytest.mark.usefixtures("unhinted")
def test_huge_amounts_that_differ_by_thousandths_equal_brute_force():
    for seed in range(20):
        rng = Random(seed)

        def about(amount, rng=rng):
            return (amount * 10**14 + rng.randint(-2, 0)) / 1000

        nodes = [node(name, cpu=about(rng.choice([4, 8]))) for name in "abc"]
        links = [link(*pair, about(rng.choice([3, 6]))) for pair in pairwise("abca")]
        wires = [link(*pair, about(3)) for pair in pairwise("wxyzw")]
        requests = [request_of([vnf(v, cpu=about(4)) for v in "wxyz"], wires, max_hops=2)]
        residual = residual_of(nodes, links)
        outcome = run(residual, requests, admission="partial")
        assert (
            score_of(requests, outcome.results) == brute_force(residual, requests, "partial").best
        )


def test_too_large_a_model_is_refused_with_its_sizes_and_a_way_out():
    names = [f"n{number}" for number in range(300)]
    residual = residual_of([node(n, cpu=4) for n in names], [link(*p) for p in pairwise(names)])
    chain = [link(*pair, 1) for pair in pairwise(names)]
    request = request_of([vnf(name, cpu=1) for name in names], chain)
    with pytest.raises(TooLargeForExact, match=r"300 VNFs .* 300 nodes .* raise time_limit_ms"):
        embed(residual, [request], Options(algorithm="exact"))


def test_pinning_makes_a_large_network_small():
    names = [f"n{number}" for number in range(3000)]
    residual = residual_of([node(n, cpu=1) for n in names], [link(*p) for p in pairwise(names)])
    vnfs = [vnf("v0", ["n1500"], cpu=1), *(vnf(f"v{n}", cpu=1) for n in range(1, 4))]
    star = [link("v0", f"v{n}", 1) for n in range(1, 4)]
    (result,) = run(residual, [request_of(vnfs, star)], "auto").results
    assert result.proven


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_solving_leaves_the_interrupt_handler_alone():
    caught = []
    before = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    try:
        residual = residual_of([node("a", cpu=1), node("b", cpu=1)], [link("a", "b")])
        run(residual, [request_of([vnf("x", cpu=1), vnf("y", cpu=1)], [link("x", "y", 1)])])
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught
