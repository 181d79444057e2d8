from itertools import count, pairwise

import pytest

from app.embedding.repair import request_diff
from app.embedding.repair.resize import resize
from app.model.options import Options
from app.model.plan import Plan, Reason, Refusal
from app.model.usage import Booking
from tests.embedding.problems import link, node, request_of, residual_of, vnf
from tests.embedding.rearranging import PATIENT, book, check

PARTIAL = PATIENT.model_copy(update={"admission": "partial"})


def resized(residual, booking, request, options=PATIENT):
    result = resize(residual, booking, request, options)
    if isinstance(result, Plan):
        check(residual, Booking(request, result), booking)
    return result


def pair(bandwidth, cpu=1, **fields):
    return request_of([vnf("x", cpu=cpu), vnf("y", cpu=1)], [link("x", "y", bandwidth)], **fields)


@pytest.fixture
def two_nodes():
    return residual_of([node("a", cpu=1), node("b", cpu=1)], [link("a", "b", 1000)])


def test_a_slice_grows_into_its_own_booking_and_no_further(two_nodes):
    booking = book(two_nodes, pair(900))
    assert resized(two_nodes, booking, pair(1000)) is booking.plan
    refusal = resized(two_nodes, booking, pair(1100))
    assert [reason.reason for reason in refusal.reasons] == ["bandwidth"]


def test_a_grown_link_is_rerouted_before_any_vnf_moves():
    links = [link("a", "b", 10), link("a", "c", 50), link("c", "b", 50)]
    residual = residual_of([node(name, cpu=2) for name in "abc"], links)
    booking = book(residual, pair(10, max_hops=2), x="a", y="b")
    plan = resized(residual, booking, pair(20, max_hops=2))
    assert plan.placements == booking.plan.placements
    assert plan.routes[0].nodes == ["a", "c", "b"]


def test_a_vnf_that_outgrows_its_node_moves_alone():
    links = [link("a", "b"), link("b", "c")]
    residual = residual_of([node("a", cpu=1), node("b", cpu=1), node("c", cpu=5)], links)
    booking = book(residual, pair(1), x="a", y="b")
    assert resized(residual, booking, pair(1, cpu=5)).placements == {"x": "c", "y": "b"}


def test_a_pinned_vnf_that_grows_pushes_its_neighbour_off():
    residual = residual_of([node("a", cpu=2), node("b", cpu=1)], [link("a", "b")])
    booking = book(residual, request_of([vnf("x", ["a"], cpu=1), vnf("y", cpu=1)]), y="a")
    plan = resized(residual, booking, request_of([vnf("x", ["a"], cpu=2), vnf("y", cpu=1)]))
    assert plan.placements == {"x": "a", "y": "b"}


def test_parallel_links_keep_their_routes_in_whatever_order_they_come():
    fibres = [
        link("a", "b", 10, id="wide", latency_ms=9),
        link("a", "b", 5, id="fast", latency_ms=1),
    ]
    residual = residual_of([node("a", cpu=1), node("b", cpu=1)], fibres)
    vnfs = [vnf("x", cpu=1), vnf("y", cpu=1)]
    booking = book(
        residual, request_of(vnfs, [link("x", "y", 10), link("x", "y", 5, max_latency_ms=1)])
    )
    draining = residual.with_states({("link", "wide"): "draining", ("link", "fast"): "draining"})
    plan = resized(draining, booking, request_of(vnfs, [link("y", "x", 4), link("y", "x", 9)]))
    assert [route.links for route in plan.routes] == [["fast"], ["wide"]]


def test_nothing_grows_on_a_draining_node():
    residual = residual_of([node("a", cpu=9)])
    booking = book(residual, request_of([vnf("x", cpu=2)]))
    draining = residual.with_states({("node", "a"): "draining"})
    assert resized(draining, booking, request_of([vnf("x", cpu=1)])) is booking.plan
    assert isinstance(resized(draining, booking, request_of([vnf("x", cpu=3)])), Refusal)


def test_a_degraded_slice_can_shrink_but_not_grow_under_whole_admission():
    residual = residual_of([node("a", cpu=3)])
    missing = Reason(vnf="y", reason="capacity", detail="no room")
    plan = Plan(algorithm="gba", placements={"x": "a"}, routes=[], unplaced=[missing])
    booking = Booking(request_of([vnf("x", cpu=2), vnf("y", cpu=9)]), plan, frozenset("y"))
    smaller = resized(residual, booking, request_of([vnf("x", cpu=1), vnf("y", cpu=8)]))
    assert (smaller.placements, smaller.unplaced[0].needed) == ({"x": "a"}, 8)
    larger = request_of([vnf("x", cpu=3), vnf("y", cpu=9)])
    assert isinstance(resized(residual, booking, larger), Refusal)
    assert resized(residual, booking, larger, PARTIAL).placements == {"x": "a"}


def test_partial_admission_does_not_trade_a_placed_vnf_for_new_ones():
    residual = residual_of([node("a", cpu=4)])
    booking = book(residual, request_of([vnf("old", cpu=3)]))
    newcomers = [vnf(name, cpu=1) for name in "pqr"]
    plan = resized(residual, booking, request_of([*newcomers, vnf("old", cpu=3)]), PARTIAL)
    assert plan.placements in ({"p": "a", "old": "a"}, {"q": "a", "old": "a"})
    refusal = resized(residual, booking, request_of([*newcomers, vnf("old", cpu=5)]), PARTIAL)
    assert [reason.vnf for reason in refusal.reasons] == ["old"]


def test_a_slice_can_grow_by_more_vnfs_than_python_allows_nested_calls():
    residual = residual_of([node("a", cpu=2000)])
    booking = book(residual, request_of([vnf("v0", cpu=1)]))
    names = [f"v{number}" for number in range(1100)]
    request = request_of([vnf(v, cpu=1) for v in names], [link(*p) for p in pairwise(names)])
    plan = resized(residual, booking, request, Options(algorithm="gba", time_limit_ms=60_000))
    assert len(plan.placements) == 1100


def test_a_slice_on_a_draining_cell_can_grow_elsewhere_however_short_the_time():
    residual = residual_of([node("cell", rb=10), node("edge", cpu=9)], [link("cell", "edge")])

    def request(cpu):
        return request_of([vnf("ru", ["cell"], rb=1), vnf("du", cpu=cpu)], [link("ru", "du", cpu)])

    booking, draining = (
        book(residual, request(1)),
        residual.with_states({("node", "cell"): "draining"}),
    )
    assert isinstance(resized(draining, booking, request(9), Options(time_limit_ms=1)), Plan)
    refusal = resized(draining, booking, request(10), Options(time_limit_ms=1))
    assert (refusal.proven, refusal.reasons[0].vnf) == (True, "du")


def test_parallel_links_are_matched_without_comparing_every_pair(two_nodes, monkeypatch):
    def parallel(share):
        links = [link("x", "y", (number + 1) * share / 1000) for number in range(1000)]
        return request_of([vnf("x", cpu=1), vnf("y", cpu=1)], links[:: 1 if share == 1 else -1])

    booking, comparisons = book(two_nodes, parallel(1)), count()
    monkeypatch.setattr(
        request_diff._Asks, "is_within", lambda one, other: next(comparisons) >= 0 and one <= other
    )
    links = [
        k.model_copy(update={"bandwidth": k.bandwidth / 2 if at % 2 else 0})
        for at, k in enumerate(parallel(1).links)
    ]
    assert isinstance(
        resized(two_nodes, booking, booking.request.model_copy(update={"links": links})), Plan
    )
    assert next(comparisons) < 5000
