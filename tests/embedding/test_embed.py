import subprocess
import sys
from typing import get_args

import pytest

from app.embedding import embed as front_door
from app.embedding.constraints import problem_of
from app.embedding.core.bounds import upper_bound
from app.embedding.core.problem import UNPLACED
from app.embedding.core.solution import Solution
from app.embedding.embed import embed
from app.embedding.solvers.registry import DESCRIPTIONS
from app.model.options import Algorithm, Options
from tests.embedding.problems import link, node, request_of, residual_of, vnf

RBA = Options(algorithm="rba")
TWO_NODES = residual_of([node("a", cpu=5), node("b", cpu=5)], [link("a", "b")])


def slices(*demands, **fields):
    return [
        request_of([vnf(f"v{at}", cpu=cpu) for at, cpu in enumerate(of_slice)], **fields)
        for of_slice in demands
    ]


def test_every_algorithm_is_described():
    assert set(DESCRIPTIONS) == set(get_args(Algorithm))


def test_importing_the_library_loads_no_compiler_and_no_solver():
    check = "import sys, app.embedding.embed; sys.exit(bool({'numba', 'ortools'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_all_embedded_is_optimal_and_changes_nothing():
    outcome = embed(TWO_NODES, slices([5, 5]), RBA)
    assert (outcome.embedded_vnfs, outcome.upper_bound, outcome.proven_optimal) == (2, 2, True)
    assert outcome.results[0].algorithm == "rba"
    assert TWO_NODES.node_free.tolist() == [[5000], [5000]]


def test_an_empty_batch_has_an_empty_outcome():
    assert embed(TWO_NODES, [], RBA).results == []


def test_meeting_the_bound_proves_optimality_only_among_equal_priorities():
    equal = embed(TWO_NODES, slices([3], [3], [3]), RBA)
    mixed = embed(TWO_NODES, slices([3], [3]) + slices([3], priority=1), RBA)
    assert (equal.embedded_vnfs, equal.upper_bound, equal.proven_optimal) == (2, 2, True)
    assert (mixed.embedded_vnfs, mixed.upper_bound, mixed.proven_optimal) == (2, 2, False)


@pytest.mark.parametrize(("bound", "proven"), [(None, False), (1, False), (0, True)])
def test_a_refusal_is_proven_when_the_algorithm_proved_that_nothing_fits(
    monkeypatch, bound, proven
):
    nothing = Solution([UNPLACED], upper_bound=bound)
    monkeypatch.setattr(front_door, "solver", lambda _: lambda *_: nothing)
    assert embed(TWO_NODES, slices([1])).results[0].proven == proven


@pytest.mark.parametrize(
    ("demands", "admission", "bound"),
    [
        ([[1, 2, 3, 4]], "whole", 4),
        ([[1, 2, 3, 4, 5]], "partial", 4),
        ([[1, 2, 3, 4, 5]], "whole", 0),
        ([[3, 3, 3]], "partial", 2),
        ([[1, 6], [1]], "partial", 2),
        ([[1, 6], [1]], "whole", 1),
        ([[2, 2, 2], [2, 2, 2]], "whole", 3),
    ],
)
def test_the_bound_counts_totals_single_nodes_and_whole_slices(demands, admission, bound):
    assert upper_bound(problem_of(TWO_NODES, slices(*demands)), admission) == bound


def test_the_bound_reads_every_node_of_a_large_network_and_none_that_is_closed():
    residual = residual_of([node(f"n{number}", cpu=number) for number in range(300)])
    closed = residual.with_states({("node", "n299"): "draining"})
    requests = slices([298, 298, 298])
    assert [upper_bound(problem_of(r, requests), "partial") for r in (residual, closed)] == [2, 1]
