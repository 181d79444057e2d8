import pytest

from app.embedding.verify import first_violation, verify
from app.model.errors import InvalidPlan
from app.model.plan import Plan, Route
from app.model.usage import Booking, Pool
from tests.embedding.problems import link, node, request_of, residual_of, vnf

LINE = residual_of(
    [node("a", {"tier": "cell"}, cpu=4), node("b", cpu=4), node("c", cpu=4)],
    [link("a", "b", 10, latency_ms=1), link("b", "c", 10, latency_ms=2), link("a", "c", 10)],
)


def route(nodes="abc", links=("a~b", "b~c"), latency_ms=3, source="x", target="y"):
    return Route(
        source=source, target=target, nodes=list(nodes), links=list(links), latency_ms=latency_ms
    )


def booking(x=None, y=None, needs=None, placements=None, routes=None, **fields):
    """By default a valid one, which uses up its limits exactly: x on a, y on c, by way of b."""
    needs = {"bandwidth": 10, "max_latency_ms": 3, "max_hops": 2} | (needs or {})
    vnfs = [x or vnf("x", ["a"], {"tier": "cell"}, cpu=4), y or vnf("y", cpu=1)]
    plan = Plan(
        algorithm="rba",
        placements=placements or {"x": "a", "y": "c"},
        routes=[route()] if routes is None else routes,
    )
    return Booking(request_of(vnfs, [link("x", "y", **needs)], **fields), plan)


ON_ONE_NODE = {"placements": {"x": "a", "y": "a"}, "routes": [route("a", [], 0)]}
BAD = {
    "which the request does not have": booking(placements={"x": "a", "y": "c", "z": "a"}),
    "'nowhere', which the substrate does not have": booking(placements={"y": "nowhere"}),
    "not one of its nodes": booking(y=vnf("y", ["b"])),
    "does not match its selector": booking(y=vnf("y", selector={"tier": "cell"})),
    "must be apart": booking(y=vnf("y"), apart=[["x", "y"]], **ON_ONE_NODE),
    "must be together": booking(together=[["x", "y"]]),
    "one for each link": booking(routes=[]),
    "with both ends placed": booking(placements={"x": "a"}),
    "in request order": booking(routes=[route(source="y", target="x")]),
    "does not join their hosts": booking(routes=[route("ab", ["a~b"], 1)]),
    "not a simple path": booking(routes=[route("abac", ["a~b", "a~b", "a~c"], None)]),
    "crosses 'ghost'": booking(routes=[route(links=["a~b", "ghost"])]),
    "broken at 'a~c'": booking(routes=[route(links=["a~b", "a~c"])]),
    "takes 2 hops, where 1": booking(needs={"max_hops": None}),
    "takes 3 ms, where 2.999999 ms": booking(needs={"max_latency_ms": 2.999999}),
    "unknown latency": booking(routes=[route("ac", ["a~c"], None)]),
    "states a latency of 2 ms": booking(routes=[route(latency_ms=2)]),
    "takes 5 cpu of node 'a', where 4 is free": booking(**ON_ONE_NODE),
    "takes 1 gpu of node 'c', where 0 is free": booking(y=vnf("y", gpu=1)),
    "takes 10.001 bandwidth of link 'a~b'": booking(needs={"bandwidth": 10.001}),
}


def test_a_plan_that_meets_every_limit_exactly_passes():
    assert first_violation(LINE, booking()) is None


def test_a_partial_plan_needs_no_route_and_no_group_for_what_it_leaves_out():
    partial = booking(placements={"x": "a"}, routes=[], together=[["x", "y"]])
    assert first_violation(LINE, partial) is None


def test_whole_admission_leaves_out_no_vnf_and_no_admission_leaves_out_all():
    partial, empty = booking(placements={"x": "a"}, routes=[]), booking(placements={}, routes=[])
    assert "'y'" in first_violation(LINE, partial, admission="whole")
    assert first_violation(LINE, empty, admission="whole")
    assert first_violation(LINE, empty, cause="admission", admission="partial")


@pytest.mark.parametrize("words", BAD)
def test_each_kind_of_bad_plan_is_caught(words):
    with pytest.raises(InvalidPlan, match=words):
        verify(LINE, BAD[words])


@pytest.mark.parametrize("pool", [Pool("node", "a", "cpu"), Pool("link", "b~c")])
def test_what_others_have_booked_counts(pool):
    assert str(pool) in first_violation(LINE.with_used({pool: 1}), booking())


@pytest.mark.parametrize("element", [("node", "a"), ("node", "b"), ("link", "b~c")])
def test_what_is_down_holds_nothing_and_what_is_draining_only_what_it_had(element):
    down, draining = (LINE.with_states({element: state}) for state in ("down", "draining"))
    assert "is down" in first_violation(down, booking(), previous=booking())
    assert "is draining" in first_violation(draining, booking())
    assert first_violation(draining, booking(), previous=booking()) is None


@pytest.mark.parametrize(
    ("element", "previous", "words"),
    [
        (("node", "c"), booking(y=vnf("y", cpu=0.5)), "takes more cpu"),
        (("link", "a~b"), booking(needs={"bandwidth": 9}), "takes more bandwidth"),
        (
            ("node", "c"),
            booking(placements={"x": "c", "y": "c"}, routes=[route("c", [], 0)]),
            None,
        ),
        (("node", "c"), booking(placements={"x": "c"}, routes=[]), "moves 'y' onto 'c'"),
    ],
)
def test_what_is_draining_may_lose_load_but_gains_none(element, previous, words):
    found = first_violation(LINE.with_states({element: "draining"}), booking(), previous)
    assert found is None if words is None else words in found
