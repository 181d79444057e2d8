"""Plans on radio access networks: short paths, large slices, and true reasons."""

from itertools import pairwise

import pytest

from app.bench.ran import Ran, Shape
from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.embed import embed
from app.embedding.explain.advice import for_template
from app.embedding.residual import Residual
from app.embedding.solvers.local_search.searcher import Searcher
from app.embedding.solvers.local_search.single import search_single
from app.embedding.solvers.local_search.stages import FIND
from app.model.options import Options
from app.model.plan import Plan
from app.model.traffic import Traffic
from tests.embedding.problems import (
    book_all,
    link,
    node,
    random_ran_problem,
    request_of,
    residual_of,
    vnf,
)

pytestmark = pytest.mark.usefixtures("warm")
PATIENT = Options(time_limit_ms=60_000, iterations=300_000)


def ways(plan):
    """The nodes that each cell's traffic passes, in order."""
    onward = {route.source: route for route in plan.routes}
    for name in (name for name in plan.placements if name.startswith("ru@")):
        nodes = [plan.placements[name]]
        while name in onward:
            nodes, name = nodes + onward[name].nodes[1:], onward[name].target
        yield nodes


@pytest.mark.parametrize("as_a_batch", [False, True])
def test_on_a_roomy_network_no_traffic_doubles_back_and_urllc_stays_on_its_edge_site(as_a_batch):
    ran = Ran(Shape(edge_cpu=256), seed=1)
    residual = Residual.of(ran.substrate)
    requests = [
        ran.request(f"s{n}", ("embb", "urllc", "miot")[n % 3], 1 + n % 2) for n in range(18)
    ]
    for batch in [requests] if as_a_batch else [[request] for request in requests]:
        plans = embed(residual, batch, PATIENT).results
        residual = book_all(residual, batch, plans, "whole")
        for request, plan in zip(batch, plans, strict=True):
            sites = {f"edge-{cell.split('-')[1]}" for v in request.vnfs for cell in v.nodes or ()}
            if request.vnfs[1].selector["tier"] == "edge":
                assert plan.placements["upf"] in sites
            if len(request.vnfs) == 4:
                assert all(len(set(way)) == len(way) for way in ways(plan))


def test_the_objective_decides_between_a_fast_crowded_way_and_a_slow_free_one():
    links = [
        link("s", "t", id="direct", latency_ms=1.05),
        *(link(*p, latency_ms=0.5) for p in ("sa", "at")),
    ]
    residual = residual_of([node(name) for name in "sat"], links)
    request = request_of(
        [vnf("x", ["s"]), vnf("y", ["t"])], [link("x", "y", 10, max_latency_ms=2)], max_hops=2
    )

    def latency(objective):
        return (
            embed(residual, [request], Options(objective=objective)).results[0].routes[0].latency_ms
        )

    assert [latency(aim) for aim in ("acceptance", "balanced", "latency")] == [1.05, 1.05, 1]


def test_the_work_for_a_large_slice_is_linear_in_its_cells():
    def work(edges):
        ran = Ran(Shape(edges), seed=edges)
        problem = problem_of(Residual.of(ran.substrate), [ran.request("wide", "miot", 12 * edges)])
        budget = Budget()
        assert search_single(problem, Options(), budget).is_complete
        return budget.spent

    assert work(84) < 1.6 * 4 * work(21)


def test_the_uncompiled_kernels_find_the_very_plans_of_the_compiled_ones():
    for seed in range(12):
        problem = problem_of(*random_ran_problem(seed, slices=2))
        found = []
        for compiled, work in ((True, 20), (False, 3000)):
            searcher = Searcher(problem, Options(seed=seed), whole=False, compiled=compiled)
            searcher.run(FIND, Budget(work))
            found.append(searcher.solution())
        assert found[0] == found[1], seed


def neighbours(count, edge_cpu, ring_mbps=1000):
    """Cells with no CPU of their own, on one edge site."""
    cells = [f"cell-{number}" for number in range(count)]
    nodes = [node("edge", cpu=edge_cpu), node("core", cpu=100), *(node(cell) for cell in cells)]
    links = [
        link("edge", "core", 1000, latency_ms=1),
        *(link(c, "edge", ring_mbps, latency_ms=0.02) for c in cells),
    ]
    vnfs = [each for c in cells for each in (vnf(f"ru@{c}", [c]), vnf(f"du@{c}", cpu=5))]
    fronthaul = [link(f"ru@{c}", f"du@{c}", 100, max_latency_ms=0.1) for c in cells]
    return nodes, links, request_of(vnfs, fronthaul, max_hops="any")


def test_dus_that_compete_for_sites_are_named_with_those_sites():
    nodes, links, request = neighbours(4, edge_cpu=12)
    annex = node("annex", cpu=7), link("edge", "annex", 1000, latency_ms=0.02)
    [refusal] = embed(residual_of([*nodes, annex[0]], [*links, annex[1]]), [request]).results
    [reason] = refusal.reasons
    assert (refusal.proven, reason.resource, reason.needed, reason.available) == (True, "cpu", 4, 3)
    assert (reason.vnfs, reason.nodes) == ([f"du@cell-{n}" for n in range(4)], ["edge", "annex"])


def test_they_are_named_too_where_a_narrow_link_keeps_them_from_the_other_site():
    nodes, links, request = neighbours(4, edge_cpu=12)
    annex = node("annex", cpu=50), link("edge", "annex", 150, latency_ms=0.02)
    residual = residual_of([*nodes, annex[0]], [*links, annex[1]])
    [reason] = embed(residual, [request], Options(algorithm="search")).results[0].reasons
    assert (reason.reason, reason.nodes, len(reason.vnfs)) == ("capacity", ["edge"], 3)
    assert "fits alone" in reason.detail
    assert "no path is left to annex" in reason.detail


def test_hop_advice_never_contradicts_the_path_that_it_quotes():
    """With one hop, y can only be on a, and z is far from there; with two, y can go on to b."""
    line = "sabcde"
    residual = residual_of(
        [node(name, cpu=int(name != "s")) for name in line],
        [link(*p) for p in pairwise(line)],
    )
    vnfs = [vnf("x", ["s"]), vnf("y", cpu=1), vnf("z", ["d"], cpu=1)]
    [reason] = (
        embed(residual, [request_of(vnfs, [link("x", "y"), link("y", "z")])]).results[0].reasons
    )
    assert reason.detail.endswith("the slice fits with a max_hops of 2")
    assert "takes 3" not in reason.detail
    assert (
        "if the operator raises the max_hops of the template 'embb' to 2"
        in for_template(reason, "embb").detail
    )


def test_a_refusal_for_lack_of_time_says_so_and_one_with_a_proof_does_not():
    ran = Ran(Shape(84), seed=1)
    residual, request = Residual.of(ran.substrate), ran.request("wide", "miot", 1000)
    assert isinstance(embed(residual, [request], PATIENT).results[0], Plan)
    [refusal] = embed(residual, [request], Options(algorithm="gba", time_limit_ms=1)).results
    assert refusal.out_of_time
    assert "a higher time_limit_ms" in refusal.in_words()
    closed = residual.with_states({("node", request.vnfs[2].nodes[0]): "down"})
    [refusal] = embed(closed, [request], Options(time_limit_ms=1)).results
    assert (refusal.proven, refusal.out_of_time) == (True, False)


def test_traffic_follows_chains_and_else_the_links_from_each_pinned_vnf():
    def flows(links, **fields):
        vnfs = [vnf("ru-1", ["a"]), vnf("ru-2", ["b"]), vnf("du"), vnf("cu"), vnf("upf")]
        request = request_of(vnfs, [link(*pair) for pair in links], **fields)
        return [
            tuple(flow) for flow in Traffic(request).totals([1, 2, 10, 100, 1000][: len(links)])
        ]

    tree = [("ru-1", "du"), ("ru-2", "du"), ("du", "cu"), ("cu", "upf")]
    expected = [("ru-1", "upf", 111), ("ru-2", "upf", 112)]
    assert (
        flows(tree)
        == flows([pair[::-1] for pair in tree])
        == flows([*tree, ("upf", "du")])
        == expected
    )
    chain = {"vnfs": ["ru-1", "du", "cu"], "max_latency_ms": 1}
    assert flows(tree, chains=[chain]) == [("ru-1", "cu", 11), expected[1]]
