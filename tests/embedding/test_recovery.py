from itertools import pairwise

import pytest

from app.bench.ran import Ran, Shape
from app.embedding.embed import embed
from app.embedding.repair.recovery import recover
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.usage import Booking
from tests.embedding.problems import link, node, request_of, residual_of, vnf
from tests.embedding.rearranging import PATIENT, book, swap_in


def recovered(residual, *bookings, options=PATIENT):
    return swap_in(residual, bookings, recover(residual, bookings, options).plans)


def ring(names, cpu=1):
    links = [link(*pair) for pair in pairwise(names + names[0])]
    return residual_of([node(name, cpu=cpu) for name in names], links)


def setting(residual, state, nodes="", links=()):
    elements = [("node", name) for name in nodes] + [("link", name) for name in links]
    return residual.with_states(dict.fromkeys(elements, state))


def pair(**fields):
    return request_of([vnf("x", cpu=1), vnf("y", cpu=1)], [link("x", "y", 10)], **fields)


def single(name, cpu=1, **fields):
    return request_of([vnf(name, cpu=cpu)], name=name, **fields)


def test_a_failed_link_is_routed_around_where_the_hop_limit_allows():
    residual = ring("abc")
    booking = book(residual, pair(max_hops=2), x="a", y="b")
    (new,) = recovered(setting(residual, "down", links=["a~b"]), booking)
    assert new.plan.placements == booking.plan.placements
    assert new.plan.routes[0].nodes == ["a", "c", "b"]


def test_one_end_moves_where_rerouting_is_not_enough():
    residual = ring("abc")
    (new,) = recovered(
        setting(residual, "down", links=["a~b"]), book(residual, pair(), x="a", y="b")
    )
    assert new.plan.placements in ({"x": "a", "y": "c"}, {"x": "c", "y": "b"})


def test_a_survivor_moves_when_the_lost_vnf_has_no_place_beside_it():
    residual = residual_of([node(name, cpu=1) for name in "abcd"], [link("a", "b"), link("c", "d")])
    (new,) = recovered(setting(residual, "down", "a"), book(residual, pair(), x="a", y="b"))
    assert set(new.plan.placements.values()) == {"c", "d"}


def test_the_last_room_goes_to_the_higher_priority():
    residual = residual_of([node("a", cpu=2), node("b", cpu=1)])
    low, high = (
        book(residual, single("low"), low="a"),
        book(residual, single("high", priority=1), high="a"),
    )
    low, high = recovered(setting(residual, "down", "a"), low, high)
    assert (low.plan.placements, high.plan.placements) == ({}, {"high": "b"})


def test_recovery_takes_nothing_that_a_lower_priority_still_holds():
    residual = residual_of([node("a", cpu=1), node("b", cpu=1)])
    high, low = (
        book(residual, single("high", priority=1), high="a"),
        book(residual, single("low"), low="b"),
    )
    new_high, new_low = recovered(setting(residual, "down", "a"), high, low)
    assert (new_high.lost, new_low.plan) == ({"high"}, low.plan)


def test_a_degraded_slice_keeps_what_survives_says_why_and_heals():
    residual = residual_of([node("a", cpu=1), node("b", cpu=1)], [link("a", "b")])
    booking, failed = book(residual, pair(), x="a", y="b"), setting(residual, "down", "a")
    (degraded,) = recovered(failed, booking)
    (reason,) = degraded.plan.unplaced
    assert (degraded.plan.placements, reason.vnf) == ({"y": "b"}, "x")
    assert "'a', which is down" in reason.detail
    assert recovered(failed, degraded)[0].plan is degraded.plan
    assert recovered(residual, degraded) == [booking]


def test_a_hub_that_is_cut_off_costs_one_vnf_and_not_its_neighbours():
    spokes = [link("h", name) for name in "abc"]
    residual = residual_of([node(name, cpu=1) for name in "habc"], spokes)
    vnfs = [vnf(name, [name], cpu=1) for name in "habc"]
    booking = book(residual, request_of(vnfs, spokes))
    (new,) = recovered(setting(residual, "down", links=["h~a", "h~b", "h~c"]), booking)
    assert new.lost == {"h"}
    assert (new.plan.unplaced[0].reason, new.plan.unplaced[0].was_on) == ("disconnected", "h")


def test_shrinking_a_node_disturbs_as_few_slices_as_it_can():
    before = residual_of([node("a", cpu=17)])
    two_sixes = book(before, request_of([vnf("x", cpu=6), vnf("y", cpu=6)]))
    five = book(before, single("five", cpu=5))
    first, second = recovered(residual_of([node("a", cpu=11)]), two_sixes, five)
    assert (len(first.plan.placements), second.plan) == (1, five.plan)


def test_a_new_latency_is_written_into_the_route():
    def network(latency_ms):
        return residual_of([node(n, cpu=1) for n in "ab"], [link("a", "b", latency_ms=latency_ms)])

    (new,) = recovered(network(3), book(network(1), pair()))
    assert new.plan.routes[0].latency_ms == 3


def test_draining_moves_what_can_move_and_keeps_the_rest():
    residual = ring("abc", cpu=2)
    request = request_of([vnf("pinned", ["a"], cpu=1), vnf("y", cpu=1)], [link("pinned", "y", 10)])
    (new,) = recovered(setting(residual, "draining", "a"), book(residual, request, y="a"))
    assert new.plan.placements["pinned"] == "a" != new.plan.placements["y"]


def test_draining_a_node_moves_the_routes_through_it():
    residual = ring("abcde")
    booking = book(residual, pair(max_hops=3), x="a", y="c")
    (new,) = recovered(setting(residual, "draining", "b"), booking)
    assert new.plan.routes[0].nodes == ["a", "e", "d", "c"]


def test_a_vnf_that_must_stay_on_a_draining_node_is_reached_by_another_link():
    residual = ring("abc")
    request = request_of([vnf("x", ["a"], cpu=1), vnf("y", cpu=1)], [link("x", "y", 10)])
    troubled = setting(setting(residual, "draining", "a"), "down", "b")
    (new,) = recovered(troubled, book(residual, request, y="b"))
    assert new.plan.placements == {"x": "a", "y": "c"}


def test_a_failure_is_recovered_before_a_drain_whatever_the_priorities():
    residual = ring("abc")
    drained = book(residual, single("drained", priority=9), drained="a")
    failed = book(residual, single("failed"), failed="b")
    after = recovered(setting(setting(residual, "draining", "a"), "down", "b"), drained, failed)
    assert [new.plan.placements for new in after] == [{"drained": "a"}, {"failed": "c"}]


def test_what_survives_is_kept_however_short_the_time():
    residual = residual_of([node("a", cpu=300), node("b", cpu=300)], [link("a", "b", 3000)])
    bookings = [book(residual, pair(), x="a", y="b")] * 300
    after = recovered(setting(residual, "down", "a"), *bookings, options=Options(time_limit_ms=1))
    assert all(new.plan.placements["y"] == "b" for new in after)


@pytest.fixture(scope="module")
def city(warm):
    ran = Ran(Shape(), seed=2)
    vacant = residual = Residual.of(ran.substrate)
    bookings = []
    for number in range(40):
        request = ran.request(f"s{number}", ("embb", "miot")[number % 2], 1 + number % 9)
        bookings.append(
            Booking(request, embed(residual, [request], Options(time_limit_ms=30_000)).results[0])
        )
        residual = residual.taking(bookings[-1].usage())
    return vacant, bookings


@pytest.mark.parametrize("state", ["down", "draining"])
def test_the_clock_costs_no_slice_a_vnf_or_its_way_off_a_site(city, state):
    vacant, bookings = city
    residual = setting(vacant, state, ["core-0"])
    found = recover(residual, bookings, Options(time_limit_ms=1))
    after = swap_in(residual, bookings, found.plans)
    assert sum(("node", "core-0") in old.elements() for old in bookings) > 5
    assert not any(new.lost or ("node", "core-0") in new.elements() for new in after)
    assert found.cut_short == []


def test_the_same_failure_gets_the_same_answer_and_says_where_the_search_was_cut_short(city):
    vacant, bookings = city
    residual = setting(vacant, "down", ["edge-5", "edge-6"])
    first, again = (recover(residual, bookings, Options(time_limit_ms=1)) for _ in range(2))
    assert first == again
    assert first.cut_short
    assert all(first.plans[at].unplaced for at in first.cut_short)
    assert recover(residual, bookings, PATIENT).cut_short == []


def test_cells_that_are_cut_off_do_not_take_the_cu_and_the_other_cells_with_them(city):
    vacant, bookings = city
    after = recovered(setting(vacant, "down", ["edge-5"]), *bookings, options=Options())
    for new in (new for new in after if new.lost):
        if any("cell-5-" not in each.id for each in new.request.vnfs if "@" in each.id):
            assert all("@cell-5-" in name for name in new.lost)
    assert any(new.lost for new in after)


def test_what_is_draining_is_used_only_where_a_vnf_would_be_lost():
    residual = ring("abc")
    booking = book(residual, single("x"), x="a")
    troubled = setting(setting(residual, "down", "a"), "draining", "b")
    assert recovered(troubled, booking)[0].plan.placements == {"x": "c"}
    assert recovered(setting(troubled, "down", "c"), booking)[0].plan.placements == {"x": "b"}
