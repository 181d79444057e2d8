from random import Random

import pytest

from app.bench.generator import random_substrate
from app.embedding.embed import embed
from app.embedding.explain.results import explain_refusal, explain_unplaced
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.usage import Booking, Pool
from tests.embedding.problems import link, node, request_of, residual_of, vnf

# cell-1 has edge-1 and edge-2 within 0.1 ms. The core has room, but is far; so is the island.
METRO = residual_of(
    [
        node("cell-1", {"tier": "cell"}, rb=100, cpu=2),
        node("edge-1", {"tier": "edge"}, cpu=4, mem=8),
        node("edge-2", {"tier": "edge"}, cpu=6, mem=2),
        node("switch"),
        node("core", {"tier": "core"}, cpu=16),
        node("annex", cpu=1),
        node("island", cpu=1),
    ],
    [
        link("cell-1", "edge-1", 1000, latency_ms=0.05),
        link("cell-1", "edge-2", 800, latency_ms=0.08),
        link("edge-2", "switch", 400, latency_ms=1),
        link("switch", "core", 900, latency_ms=2),
        link("core", "annex"),
    ],
)
RU = vnf("ru", rb=20)


def ru_and(other, bandwidth=10, max_latency_ms=None, **fields):
    links = [link("ru", other["id"], bandwidth, max_latency_ms=max_latency_ms)]
    return request_of([RU, other], links, **fields)


def refusal_of(request, residual=METRO, **options):
    (result,) = embed(residual, [request], Options(algorithm="gba", **options)).results
    assert isinstance(result, Refusal)
    return result


def data_of(reason):
    return reason.model_dump(exclude={"detail", "link"})


PROVEN = {
    "a misspelt resource": (
        request_of([vnf("du", cpus=2)]),
        {"reason": "unknown_resource", "vnf": "du", "resource": "cpus", "needed": 2},
        "did you mean 'cpu'?",
    ),
    "a resource like no other": (
        request_of([vnf("du", fpga=1)]),
        {"reason": "unknown_resource"},
        "the nodes have rb, cpu and mem",
    ),
    "a misspelt node": (
        request_of([vnf("du", ["egde-1"], cpu=1)]),
        {"reason": "unknown_node", "vnf": "du"},
        "did you mean 'edge-1'?",
    ),
    "a misspelt label value": (
        request_of([vnf("du", selector={"tier": "edgy"})]),
        {"reason": "selector", "vnf": "du"},
        "asks for tier=edgy, which no node has; did you mean 'edge'?",
    ),
    "a misspelt label": (
        request_of([vnf("du", selector={"teir": "edge"})]),
        {"reason": "selector"},
        "no node has the label 'teir'; did you mean 'tier'?",
    ),
    "a selector at odds with the nodes": (
        request_of([vnf("du", ["core"], {"tier": "edge"})]),
        {"reason": "selector"},
        "none of its nodes (core) has",
    ),
    "one VNF too large": (
        request_of([vnf("du", cpu=16.001)]),
        {"reason": "capacity", "needed": 16.001, "available": 16, "node": "core"},
        "du needs 16.001 cpu; the most free on the 7 nodes it may use is 16, on core",
    ),
    "resources that no one node has together": (
        request_of([vnf("du", cpu=5, mem=4)]),
        {"reason": "capacity", "resource": "cpu", "needed": 5, "available": 4, "node": "edge-1"},
        "du needs 5 cpu and 4 mem",
    ),
    "a shortage in total": (
        request_of([vnf(name, selector={"tier": "edge"}, cpu=4) for name in "abc"]),
        {"reason": "capacity", "resource": "cpu", "needed": 12, "available": 10},
        "a, b and c need 12 cpu in all; the total free on the 2 nodes they may use is 10",
    ),
    "scattered room": (
        request_of([vnf(name, selector={"tier": "edge"}, cpu=3.1) for name in "abc"]),
        {"reason": "capacity", "needed": 3, "available": 2},
        "holds at most 2",
    ),
    "a shortage within the latency bound": (
        ru_and(vnf("du", cpu=8), max_latency_ms=0.1, max_hops=3),
        {"reason": "capacity", "vnf": "du", "needed": 8, "available": 6, "node": "edge-2"},
        "du needs 8 cpu; the most free on the 3 nodes within 0.1 ms of cell-1 is 6, on edge-2",
    ),
    "a hop limit": (
        ru_and(vnf("du", cpu=8)),
        {"reason": "hops", "needed": 1, "available": 3},
        "the slice fits with a max_hops of 3",
    ),
    "latency": (
        ru_and(vnf("du", ["core"]), max_latency_ms=3, max_hops="any"),
        {"reason": "latency", "needed": 3, "available": 3.08, "substrate_link": "switch~core"},
        "takes 3.08 ms",
    ),
    "unknown latency": (
        ru_and(vnf("du", ["annex"]), max_latency_ms=100, max_hops="any"),
        {"reason": "latency", "substrate_link": "core~annex"},
        "unknown latency",
    ),
    "bandwidth": (
        ru_and(vnf("du", cpu=8), bandwidth=500, max_hops="any"),
        {"reason": "bandwidth", "needed": 500, "available": 400, "substrate_link": "edge-2~switch"},
        "needs 500 Mbit/s",
    ),
    "no path": (
        ru_and(vnf("du", ["island"]), max_hops="any"),
        {"reason": "disconnected"},
        "the link from ru to du has no path",
    ),
    "too few nodes to be apart": (
        request_of([vnf(name, cpu=5) for name in "abc"], apart=[["a", "b", "c"]]),
        {"reason": "apart", "needed": 3, "available": 2},
        "only 2 could host any of them: edge-2 and core",
    ),
    "apart and, by way of a third, together": (
        request_of([vnf(n) for n in "abc"], apart=[["a", "c"]], together=[["a", "b"], ["b", "c"]]),
        {"reason": "apart"},
        "a and c must be both apart and together",
    ),
    "together on no common node": (
        request_of([vnf("a", ["core"]), vnf("b", ["edge-1"])], together=[["a", "b"]]),
        {"reason": "together"},
        "no common node",
    ),
    "too large together": (
        request_of([vnf("a", cpu=12), vnf("b", cpu=5)], together=[["a", "b"]]),
        {"reason": "together", "needed": 17, "available": 16, "node": "core"},
        "a and b must be together",
    ),
}


@pytest.mark.parametrize(("request_", "data", "words"), PROVEN.values(), ids=PROVEN)
def test_a_proven_refusal_names_its_cause_with_labelled_figures(request_, data, words):
    refusal = refusal_of(request_)
    assert refusal.proven
    assert data.items() <= data_of(refusal.reasons[0]).items()
    assert words in refusal.reasons[0].detail


def test_a_shortage_within_a_bound_also_tells_the_bound_that_would_reach_room():
    _, latency = refusal_of(ru_and(vnf("du", cpu=8), max_latency_ms=0.1, max_hops=3)).reasons
    assert (latency.reason, latency.needed, latency.available) == ("latency", 0.1, 3.08)
    assert latency.link.model_dump() == {"source": "ru", "target": "du"}


def test_two_limits_in_the_way_are_both_told_and_no_hop_limit_is_promised():
    hops, bandwidth = refusal_of(ru_and(vnf("du", ["core"]), bandwidth=500)).reasons
    assert (hops.reason, hops.available, bandwidth.reason) == ("hops", None, "bandwidth")


def test_no_hop_limit_is_promised_where_another_link_would_still_fail():
    vnfs = [RU, vnf("du", ["core"]), vnf("cu", ["island"])]
    reasons = refusal_of(request_of(vnfs, [link("ru", "du"), link("du", "cu")])).reasons
    assert [reason.reason for reason in reasons] == ["hops", "disconnected"]
    assert reasons[0].available is None


def test_closed_nodes_are_told_from_full_ones():
    closed = METRO.with_states({("node", "edge-1"): "down", ("node", "edge-2"): "draining"})
    (reason,) = refusal_of(request_of([vnf("du", selector={"tier": "edge"})]), closed).reasons
    assert reason.reason == "unavailable"
    assert "edge-1 is down and edge-2 is draining" in reason.detail


def test_figures_are_of_what_is_free_not_of_capacity():
    busy = METRO.with_used({Pool("node", "core", "cpu"): 9500})
    (reason,) = refusal_of(request_of([vnf("du", cpu=8)]), busy).reasons
    assert (reason.available, reason.node) == (6.5, "core")


def test_an_empty_substrate_is_a_proven_refusal():
    refusal = refusal_of(request_of([vnf("du")]), residual_of([]))
    assert (refusal.proven, refusal.reasons[0].reason) == (True, "unavailable")


def test_unpinned_vnfs_that_only_need_more_hops_are_told_how_many():
    hosts = [f"h{number}" for number in range(20)]
    star = residual_of(
        [node("hub"), *(node(name, cpu=4) for name in hosts)], [link("hub", h) for h in hosts]
    )
    refusal = refusal_of(request_of([vnf("a", cpu=3), vnf("b", cpu=3)], [link("a", "b")]), star)
    assert refusal.proven
    assert (refusal.reasons[0].reason, refusal.reasons[0].available) == ("hops", 2)


def test_a_triangle_on_a_ring_is_told_the_hops_it_needs_without_a_claim_of_proof():
    names = [f"n{number}" for number in range(12)]
    ring = residual_of(
        [node(name, cpu=1) for name in names],
        [link(names[at - 1], name) for at, name in enumerate(names)],
    )
    links = [link("a", "b", 1), link("b", "c", 1), link("a", "c", 1)]
    refusal = refusal_of(request_of([vnf(name, cpu=1) for name in "abc"], links), ring)
    assert not refusal.proven
    assert (refusal.reasons[0].reason, refusal.reasons[0].available) == ("hops", 2)


def test_a_plan_that_a_heuristic_missed_is_not_said_to_be_impossible():
    # RBA puts du on the roomy core, which has no node with memory next to it.
    request = request_of([vnf("du", cpu=5), vnf("cu", mem=1)], [link("du", "cu")])
    (refusal,) = embed(METRO, [request], Options(algorithm="rba")).results
    assert not refusal.proven
    assert refusal.in_words().startswith("No plan was found: a plan exists")


def test_links_that_fit_one_by_one_but_not_together_name_the_bottleneck():
    vnfs = [RU, vnf("du", ["edge-2"])]
    refusal = refusal_of(request_of(vnfs, [link("ru", "du", 500), link("du", "ru", 500)]))
    expected = {"reason": "bandwidth", "available": 300, "substrate_link": "cell-1~edge-2"}
    assert expected.items() <= data_of(refusal.reasons[0]).items()


@pytest.mark.parametrize("admission", ["whole", "partial"])
def test_a_slice_crowded_out_by_its_batch_is_told_so(admission):
    requests = [request_of([vnf("du", cpu=9)], name=name) for name in "ab"]
    plan, refusal = embed(METRO, requests, Options(algorithm="rba", admission=admission)).results
    assert isinstance(plan, Plan)
    assert not refusal.proven
    contention, capacity = refusal.reasons
    assert (contention.reason, capacity.reason, capacity.available) == ("contention", "capacity", 7)


def test_under_partial_admission_only_a_slice_with_no_placeable_vnf_is_proven():
    one_fits = request_of([vnf("a", cpu=1), vnf("b", cpu=99)])
    none_fits = request_of([vnf("a", gpu=1), vnf("b", cpu=99)])
    assert explain_refusal(METRO, one_fits, "whole").proven
    assert not explain_refusal(METRO, one_fits, "partial").proven
    refusal = refusal_of(none_fits, admission="partial")
    assert refusal.proven
    assert [reason.reason for reason in refusal.reasons] == ["unknown_resource", "capacity"]


UNPLACED = {
    "typo": (ru_and(vnf("du", cpus=1)), {"reason": "unknown_resource"}),
    "what the plan itself takes": (
        ru_and(vnf("du", rb=90)),
        {"reason": "capacity", "needed": 90, "available": 80, "node": "cell-1"},
    ),
    "hops": (ru_and(vnf("du", cpu=8)), {"reason": "hops", "needed": 1, "available": 3}),
    "latency": (
        ru_and(vnf("du", ["core"]), max_latency_ms=1, max_hops=5),
        {"reason": "latency", "available": 3.08},
    ),
    "bandwidth": (
        ru_and(vnf("du", cpu=5), bandwidth=801),
        {"reason": "bandwidth", "available": 800, "substrate_link": "cell-1~edge-2"},
    ),
    "apart": (ru_and(vnf("du", rb=1), apart=[["ru", "du"]]), {"reason": "apart", "node": "cell-1"}),
    "together": (
        ru_and(vnf("du", cpu=3), together=[["ru", "du"]]),
        {"reason": "together", "needed": 3, "available": 2, "node": "cell-1"},
    ),
    "nothing but time": (ru_and(vnf("du", cpu=1)), {"reason": "contention"}),
}


@pytest.mark.parametrize(("request_", "data"), UNPLACED.values(), ids=UNPLACED)
def test_a_vnf_is_told_why_it_cannot_join_a_plan(request_, data):
    plan = Plan(algorithm="rba", placements={"ru": "cell-1"}, routes=[])
    (reason,) = explain_unplaced(METRO, Booking(request_, plan), ["du"])
    assert {"vnf": "du", **data}.items() <= data_of(reason).items()


def test_an_unplaced_vnf_that_another_slice_displaced_is_told_so():
    requests = [request_of([vnf("a", cpu=10)]), request_of([vnf("a", cpu=9), vnf("b", cpu=1)])]
    _, plan = embed(METRO, requests, Options(algorithm="rba", admission="partial")).results
    (reason,) = plan.unplaced
    assert (reason.vnf, reason.reason, reason.needed) == ("a", "contention", 9)


@pytest.mark.parametrize("admission", ["whole", "partial"])
def test_past_the_budget_every_vnf_still_has_a_reason_and_typos_are_still_told(admission):
    requests = [request_of([vnf("a"), vnf("b", cpu=3)], name=f"s{n}") for n in range(600)]
    requests.append(request_of([vnf("a", cpus=1)]))
    *others, typo = embed(METRO, requests, Options(algorithm="rba", admission=admission)).results
    assert (typo.proven, typo.reasons[0].reason) == (True, "unknown_resource")
    last = others[-1]
    assert [r.reason for r in getattr(last, "unplaced", None) or last.reasons] == ["contention"]
    assert not any(result.proven for result in others if isinstance(result, Refusal))


def test_on_a_large_network_a_link_that_nothing_can_carry_is_still_named():
    residual = Residual.of(random_substrate(Random(0), 10_000, 6, (1, 1), (10, 20)))
    for wire, expected in [
        (link("x", "y", 21), ("bandwidth", 21, 20)),
        (link("x", "y", 20, max_latency_ms=5), ("latency", 5, None)),
    ]:
        request = request_of([vnf("x", rb=1), vnf("y", rb=1)], [wire], max_hops="any")
        explained = explain_refusal(residual, request, "whole")
        [reason] = explained.reasons
        assert (reason.reason, reason.needed, reason.available) == expected
        assert explained.proven
