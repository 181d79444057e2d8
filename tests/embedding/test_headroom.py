import numpy as np
import pytest

from app.embedding.embed import embed
from app.embedding.planning.headroom import copies_of
from app.model.options import Options
from app.model.plan import Refusal
from tests.embedding.brute_force import embeddings
from tests.embedding.problems import (
    book_all,
    link,
    node,
    random_problem,
    random_ran_problem,
    request_of,
    residual_of,
    vnf,
)

OPTIONS = Options(time_limit_ms=30_000)
UP_TO = 4

pytestmark = pytest.mark.usefixtures("warm")


def most_that_fit(residual, request):
    """By trying every choice of plans, up to UP_TO."""
    usages = [usage for _, usage in embeddings(residual, request)]
    pools = sorted({pool for usage in usages for pool in usage})
    ways = np.array([[usage[pool] for pool in pools] for usage in usages])

    def most(left, ways, room):
        ways, best = ways[(ways <= left).all(axis=-1)], 0
        for at, way in enumerate(ways):
            if best < room:
                best = max(best, 1 + most(left - way, ways[at:], room - 1))
        return best

    return most(np.array([residual.free(pool) for pool in pools]), ways, UP_TO) if usages else 0


def test_as_many_bookings_as_fit_succeed_and_no_plans_pass_the_bound():
    several = tight = 0
    for seed in range(100):
        small = random_ran_problem(seed, 1, 2) if seed % 2 else random_problem(seed, 4, 1, 3)
        residual, [request] = small
        found = copies_of(residual, request, OPTIONS, UP_TO)
        truth = most_that_fit(residual, request)
        assert found.fits <= truth, seed
        assert found.upper_bound is None or truth <= found.upper_bound, seed
        for _ in range(found.fits):
            results = embed(residual, [request], OPTIONS).results
            assert not isinstance(results[0], Refusal), seed
            residual = book_all(residual, [request], results, "whole")
        [following] = embed(residual, [request], OPTIONS).results
        assert isinstance(following, Refusal) == (found.refusal is not None), seed
        several += found.fits > 1
        tight += found.fits == found.upper_bound
    print(f"several fit in {several}; the bound is met in {tight}")
    assert several > 22
    assert tight > 50


def test_a_link_that_runs_out_first_is_named_and_bounds_the_count():
    residual = residual_of([node("a", cpu=50), node("b", cpu=50)], [link("a", "b", 100)])
    request = request_of([vnf("x", ["a"], cpu=1), vnf("y", ["b"], cpu=1)], [link("x", "y", 30)])
    found = copies_of(residual, request, OPTIONS, 1000)
    assert (found.fits, found.upper_bound) == (3, 3)
    assert [(r.reason, r.substrate_link) for r in found.refusal.reasons] == [("bandwidth", "a~b")]


def test_a_cell_holds_copies_in_whole_percents():
    cell = node("cell", cpu=99) | {"radio": {"bandwidth_mhz": 100, "scs_khz": 30}}
    for vnfs in ([vnf("ru", rb=20)], [vnf("ru", rb=20), vnf("du", cpu=1)]):
        found = copies_of(residual_of([cell]), request_of(vnfs), OPTIONS, 1000)
        assert (found.fits, found.upper_bound) == (12, 12)
        assert found.refusal.reasons[0].resource == "rb"


def test_counting_stops_at_the_limits_and_what_takes_nothing_has_no_bound():
    residual = residual_of([node("a", cpu=10**9)])
    pair = request_of([vnf("x", cpu=1), vnf("y", cpu=1)])
    assert copies_of(residual, pair, OPTIONS, 7) == (7, 5 * 10**8, None)
    hurried = copies_of(residual, pair, Options(time_limit_ms=30), 10**6)
    assert 0 < hurried.fits < 10**6
    assert hurried.refusal is None
    assert copies_of(residual, request_of([vnf("x")]), OPTIONS, 7) == (7, None, None)
