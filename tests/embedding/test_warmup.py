import logging

import pytest

from app.embedding import warmup
from app.embedding.embed import embed
from app.embedding.jit import status
from app.embedding.repair.recovery import recover
from app.model.options import Options
from app.model.usage import Booking
from tests.embedding.problems import node, request_of, residual_of, vnf
from tests.support.service import eventually

TWO_NODES = residual_of([node("a", cpu=1), node("b", cpu=1)])


@pytest.fixture
def warming(warm, monkeypatch):
    """A warm-up of the test's own, which leaves the process as it was."""
    monkeypatch.setattr(status, "failures", {})
    monkeypatch.setattr(status, "_phase", "on_demand")

    def run():
        warmup.start_warm_up()
        eventually(lambda: warmup.why_not_ready() != "The solvers are warming up.")

    return run


def test_the_log_tells_when_the_search_is_ready(warming, caplog):
    with caplog.at_level(logging.INFO):
        warming()
    assert "The search is ready" in caplog.text
    assert warmup.why_not_ready() is None


@pytest.mark.parametrize(
    ("broken", "named", "algorithm"),
    [("compiled_stage", "search", "greedy"), ("_load_exact", "exact", "auto")],
)
def test_after_a_failed_warm_up_it_is_not_ready_and_still_books_and_repairs(
    warming, monkeypatch, broken, named, algorithm
):
    monkeypatch.setattr(warmup, broken, lambda: 1 / 0)
    warming()
    assert f"'{named}' could not be loaded (ZeroDivisionError)" in warmup.why_not_ready()
    request = request_of([vnf("x", cpu=1)])
    [plan] = embed(TWO_NODES, [request]).results
    assert plan.algorithm == algorithm
    failed = TWO_NODES.with_states({("node", plan.placements["x"]): "down"})
    assert recover(failed, [Booking(request, plan)], Options()).plans[0].placements
