"""Claims are checked against brute force, which shares no code with the explanations."""

from random import Random

import pytest

from app.bench.generator import random_slice, random_substrate
from app.embedding.constraints import problem_of
from app.embedding.core.bounds import upper_bound
from app.embedding.core.budget import Budget
from app.embedding.embed import embed
from app.embedding.explain.refusal import refusal
from app.embedding.explain.results import explain_refusal, explain_unplaced
from app.embedding.proofs import prover
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan
from app.model.usage import Booking
from tests.embedding.brute_force import brute_force, embeddings
from tests.embedding.problems import random_problem, random_request, random_residual


def single_requests(count, most_nodes=6):
    for seed in range(count):
        rng = Random(seed)
        residual = random_residual(rng, most_nodes)
        yield residual, random_request(rng, residual)


def fits(residual, request, admission="whole"):
    return any(hosts for hosts, _ in embeddings(residual, request, admission))


def with_hops(request, hops):
    links = [
        link.model_copy(update={"max_hops": max(request.hop_limit(link) or 99, hops)})
        for link in request.links
    ]
    return request.model_copy(update={"links": links})


@pytest.mark.parametrize(
    ("admission", "as_if_large"), [("whole", False), ("whole", True), ("partial", False)]
)
def test_no_proof_is_wrong_and_most_impossible_requests_get_one(
    admission, as_if_large, monkeypatch
):
    if as_if_large:
        monkeypatch.setattr(prover, "_MANY_LINKS", 0)
    impossible = proven = 0
    for residual, request in single_requests(500):
        explained = explain_refusal(residual, request, admission)
        if fits(residual, request, admission):
            assert not explained.proven, explained
        else:
            assert "a plan exists" not in explained.in_words()
            impossible, proven = impossible + 1, proven + explained.proven
    assert proven >= 0.9 * impossible > 10


def test_a_hop_limit_that_is_promised_does():
    promises = 0
    for seed in range(150):
        rng = Random(seed)
        residual = Residual.of(random_substrate(rng, 6, 2, (1, 4), (2, 12)))
        request = random_slice(rng, "slice", rng.randint(2, 4), 2)
        for reason in explain_refusal(residual, request, "whole").reasons:
            if reason.reason == "hops" and reason.available is not None:
                assert fits(residual, with_hops(request, reason.available))
                promises += 1
    assert promises > 15


def test_a_budget_that_ends_at_any_point_leaves_a_true_refusal():
    for number, (residual, request) in enumerate(single_requests(300)):
        explained = refusal(
            problem_of(residual, [request]), "whole", None, Budget(number % 300 * 3)
        )
        assert explained.reasons
        assert not (explained.proven and fits(residual, request))


def test_a_vnf_is_given_an_obstacle_only_if_it_has_one():
    explained = 0
    for residual, request in single_requests(300):
        options = Options(algorithm="cba", admission="partial")
        (plan,) = embed(residual, [request], options).results
        if not isinstance(plan, Plan):
            continue
        names = [reason.vnf for reason in plan.unplaced]
        assert explain_unplaced(residual, Booking(request, plan), names) == plan.unplaced
        # A heuristic leaves out only what cannot join, so there is always a cause to name.
        assert all(reason.reason != "contention" for reason in plan.unplaced)
        explained += len(names)
    assert explained > 50


@pytest.mark.parametrize("admission", ["whole", "partial"])
def test_no_plan_passes_the_upper_bound(admission):
    tight = 0
    for seed in range(80):
        residual, requests = random_problem(seed, most_nodes=3, most_vnfs=3)
        most = brute_force(residual, requests, admission).most_vnfs
        outcome = embed(residual, requests, Options(algorithm="gba", admission=admission))
        assert most <= outcome.upper_bound <= upper_bound(problem_of(residual, requests), admission)
        assert not outcome.proven_optimal or outcome.embedded_vnfs == most
        tight += outcome.upper_bound == most
    assert tight > 40
