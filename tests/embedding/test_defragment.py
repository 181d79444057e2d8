from app.embedding.repair.defragment import defragment
from app.embedding.verify import verify
from app.model.plan import Plan
from app.model.usage import Booking
from tests.embedding.problems import link, node, request_of, residual_of, vnf
from tests.embedding.rearranging import PATIENT, book, carried, swap_in, taking_all


def defragmented(residual, bookings, max_moves, request=None):
    result = defragment(residual, bookings, max_moves, request, PATIENT)
    after = swap_in(residual, bookings, result.plans, "defragmentation")
    if isinstance(result.admitted, Plan):
        verify(taking_all(residual, after), Booking(request, result.admitted))
    return after, result.admitted


def pair(bandwidth, **fields):
    return request_of([vnf("x", cpu=1), vnf("y", cpu=1)], [link("x", "y", bandwidth)], **fields)


def triangle(cpu=1):
    return residual_of(
        [node(name, cpu=cpu) for name in "abc"], [link("a", "b"), link("b", "c"), link("c", "a")]
    )


def test_a_detour_is_shortened_without_any_move():
    failed = triangle().with_states({("link", "a~b"): "down"})
    booking = book(failed, pair(10, max_hops=2), x="a", y="b")
    (new,), _ = defragmented(triangle(), [booking], 0)
    assert new.plan.routes[0].links == ["a~b"]


def test_the_one_move_goes_where_it_frees_most():
    residual = triangle(cpu=4)
    bookings = [book(residual, pair(bandwidth), x="a", y="b") for bandwidth in (10, 30, 20)]
    after, _ = defragmented(residual, bookings, 1)
    assert [carried([new]) for new in after] == [10_000, 0, 20_000]


def test_two_slices_swap_places_on_full_nodes():
    residual = residual_of([node(name, cpu=2) for name in "ab"], [link("a", "b")])
    bookings = [book(residual, pair(10), x="a", y="b")] * 2
    assert defragmented(residual, bookings, 1)[0] == bookings
    assert carried(defragmented(residual, bookings, 2)[0]) == 0


def test_scattered_room_is_gathered_for_a_large_vnf():
    residual = residual_of([node(name, cpu=4) for name in "ab"])
    small = request_of([vnf("x", cpu=1), vnf("y", cpu=1)])
    bookings = [book(residual, small, x="a", y="a"), book(residual, small, x="b", y="b")]
    large = request_of([vnf("large", cpu=4)])
    after, refusal = defragmented(residual, bookings, 1, large)
    assert (after, refusal.proven) == (bookings, False)
    after, plan = defragmented(residual, bookings, 2, large)
    assert plan.placements["large"] not in {h for b in after for h in b.plan.placements.values()}


def test_a_route_steps_aside_for_a_request_that_needs_its_link():
    residual = triangle(cpu=2)
    pinned = [vnf("x", ["a"], cpu=1), vnf("y", ["b"], cpu=1)]
    booking = book(residual, request_of(pinned, [link("x", "y", 60)], max_hops=2))
    (new,), plan = defragmented(residual, [booking], 0, request_of(pinned, [link("x", "y", 60)]))
    assert (new.plan.routes[0].nodes, plan.routes[0].nodes) == (["a", "c", "b"], ["a", "b"])


def test_a_request_that_fits_moves_nothing():
    bookings = [book(triangle(cpu=3), pair(10), x="a", y="b")]
    after, plan = defragmented(triangle(cpu=3), bookings, 10, pair(10))
    assert (after, len(plan.placements)) == (bookings, 2)


def test_more_than_all_that_is_free_is_proven_hopeless():
    bookings = [book(triangle(), pair(10))]
    after, refusal = defragmented(triangle(), bookings, 10, pair(10))
    assert (after, refusal.proven) == (bookings, True)
