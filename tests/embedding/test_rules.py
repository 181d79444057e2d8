"""The rules of a RAN, one by one. `test_exact` and `test_search` mix them against brute force."""

from collections import Counter
from itertools import pairwise, product

import pytest

from app.bench.claims import FOUR
from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.solution import Solution
from app.embedding.embed import embed
from app.embedding.proofs.prover import Prover
from app.embedding.solvers.cpsat.domains import variables_of
from app.embedding.solvers.cpsat.solve import most_vnfs
from app.embedding.verify import first_violation
from app.model.errors import UnsupportedByAlgorithm
from app.model.options import Options
from app.model.plan import Path, Plan, Refusal
from app.model.usage import Booking, Pool
from tests.embedding.problems import book_all, link, node, request_of, residual_of, vnf

pytestmark = pytest.mark.usefixtures("warm")
every_algorithm = pytest.mark.parametrize("algorithm", [*FOUR, "search", "exact"])
our_own = pytest.mark.parametrize("algorithm", ["search", "exact"])
RADIO = {"bandwidth_mhz": 100, "scs_khz": 30}


def solve(residual, request, algorithm="search", **options):
    results = embed(
        residual, [request], Options(algorithm=algorithm, time_limit_ms=20_000, **options)
    ).results
    book_all(residual, [request], results, options.get("admission", "whole"))
    return results[0]


def graph(*links, **fields_by_node):
    names = dict.fromkeys(end for each in links for end in (each["source"], each["target"]))
    return residual_of([node(name) | fields_by_node.get(name, {}) for name in names], links)


def across(source="s", target="t", **fields):
    vnfs = [vnf("x", [source]), vnf("y", [target])]
    return request_of(vnfs, [link("x", "y", 1, **fields)], max_hops="any")


@every_algorithm
def test_a_path_goes_round_a_node_that_carries_no_transit(algorithm):
    closed = {"transit": False}
    links = [link(*ends) for ends in ("sc", "ct", "sa", "ab", "bt")]
    plan = solve(graph(*links, s=closed, c=closed, t=closed), across(), algorithm)
    assert plan.routes[0].nodes == list("sabt")


def test_a_refusal_names_the_node_that_carries_no_transit():
    refusal = solve(graph(link("s", "c"), link("c", "t"), c={"transit": False}), across())
    assert refusal.proven
    assert "through c is barred, as it carries no transit" in refusal.reasons[0].detail


@every_algorithm
@pytest.mark.parametrize(
    ("condition", "hosts"),
    [(["edge", "hub"], {"edge", "hub"}), ({"not": ["core", "edge"]}, {"hub", "bare"})],
)
def test_a_selector_takes_any_or_none_of_several_values(algorithm, condition, hosts):
    nodes = [node(tier, {"tier": tier}, cpu=1) for tier in ("core", "edge", "hub")]
    residual = residual_of([*nodes, node("bare", cpu=1)])
    vnfs = [vnf(name, selector={"tier": condition}, cpu=1) for name in "abc"]
    assert set(solve(residual, request_of(vnfs[:2]), algorithm).placements.values()) == hosts
    assert solve(residual, request_of(vnfs), algorithm).proven


@every_algorithm
def test_spread_takes_one_node_of_each_value_and_none_without_the_label(algorithm):
    sites = {"a1": "a", "a2": "a", "b1": "b"}
    residual = residual_of(
        [node("big", cpu=9), *(node(n, {"site": s}, cpu=2) for n, s in sites.items())]
    )

    def spread(names, by="site"):
        return request_of([vnf(n, cpu=1) for n in names], spread=[{"vnfs": list(names), "by": by}])

    assert {sites[h] for h in solve(residual, spread("xy"), algorithm).placements.values()} == {
        "a",
        "b",
    }
    [reason] = solve(residual, spread("xyz"), algorithm).reasons
    assert (reason.reason, reason.needed, reason.available) == ("spread", 3, 2)
    assert (
        "did you mean 'site'?" in solve(residual, spread("xy", "sit"), algorithm).reasons[0].detail
    )


def chained(bound):
    """Each half has a slow link of one hop and a fast way of two."""
    halves = [link(*ends, latency_ms=4) for ends in ("sm", "mt")]
    halves += [link(*ends, latency_ms=1) for ends in ("sa", "am", "mb", "bt")]
    vnfs = [vnf(name, [host]) for name, host in zip("xyz", "smt", strict=True)]
    chains = [{"vnfs": list("xyz"), "max_latency_ms": bound}]
    links = [link("x", "y", 1), link("z", "y", 1)]
    return graph(*halves), request_of(vnfs, links, max_hops="any", chains=chains)


@every_algorithm
def test_a_chain_shares_one_bound_among_its_links(algorithm):
    assert sum(route.latency_ms for route in solve(*chained(6), algorithm).routes) <= 6
    [reason] = (refusal := solve(*chained(3.9), algorithm)).reasons
    assert (refusal.proven, reason.reason, reason.needed, reason.available) == (
        True,
        "latency",
        3.9,
        4,
    )


@our_own
def test_a_tight_chain_takes_the_fast_way_on_every_link(algorithm):
    plan = solve(*chained(4), algorithm, objective="acceptance")
    assert [route.latency_ms for route in plan.routes] == [2, 2]


@every_algorithm
def test_twelve_slices_of_20_blocks_fit_a_cell_of_273_and_not_thirteen(algorithm):
    residual = residual_of([node("cell") | {"radio": RADIO}])
    requests = [request_of([vnf("ru", rb=20)], name=f"s{number}") for number in range(13)]
    results = embed(residual, requests, Options(algorithm=algorithm, time_limit_ms=20_000)).results
    left = book_all(residual, requests, results, "whole")
    shares = [dict(each.radio["cell"]) for each in results if isinstance(each, Plan)]
    assert shares == [{"ratio": 8, "blocks": 21, "booked": 21.84}] * 12
    assert left.free(Pool("node", "cell", "rb")) == 10_920


def test_blocks_that_fit_only_without_rounding_are_refused_as_percents():
    residual = residual_of([node("cell", rb=21) | {"radio": RADIO}])
    refusal = solve(residual, request_of([vnf("ru", rb=20)]))
    assert (refusal.proven, refusal.reasons[0].needed, refusal.reasons[0].available) == (
        True,
        21.84,
        21,
    )
    assert "8% of its carrier" in refusal.reasons[0].detail


def traps(count):
    """In each section, the fastest path takes a link of both of the only two disjoint ones."""
    links, (upper, lower) = [], ("s", "s")
    for number in range(count):
        a, b, c, d = (f"{name}{number}" for name in "abcd")
        links += [link(*ends, latency_ms=1) for ends in ((upper, a), (a, b))]
        links += [link(*ends, latency_ms=5) for ends in ((a, c), (lower, d), (d, b))]
        upper, lower = b, c
    return graph(*links, link(upper, "t", latency_ms=1), link(lower, "t", latency_ms=5))


@pytest.mark.parametrize("count", [1, 2, 9])
def test_a_pair_is_found_where_the_shortest_path_blocks_every_backup(count):
    fastest = solve(traps(count), across(), objective="latency").routes[0]
    assert fastest.latency_ms == 2 * count + 1
    route = solve(traps(count), across(protected=True), objective="latency").routes[0]
    assert {*route.nodes[1:-1]}.isdisjoint(route.backup.nodes)


@our_own
def test_a_backup_avoids_the_duct_and_keeps_the_latency_bound(algorithm):
    ways = [
        link("s", "t", id="first", latency_ms=1, risks=["duct"]),
        link("s", "t", id="same-duct", latency_ms=1, risks=["duct"]),
        link("s", "t", id="slow", latency_ms=9),
        *(link(*ends, latency_ms=2) for ends in ("sa", "at")),
    ]
    route = solve(graph(*ways), across(protected=True, max_latency_ms=4), algorithm).routes[0]
    assert (route.latency_ms, route.backup.nodes) == (1, list("sat"))


@our_own
def test_hosts_are_chosen_so_that_a_pair_exists(algorithm):
    roomy = {"capacity": {"cpu": 1}}
    residual = graph(link("s", "spur"), *(link(*p) for p in pairwise("sabcs")), spur=roomy, b=roomy)
    request = request_of(
        [vnf("x", ["s"]), vnf("y", cpu=1)], [link("x", "y", 1, protected=True)], max_hops=2
    )
    assert solve(residual, request, algorithm).placements["y"] == "b"


@pytest.mark.parametrize(
    ("links", "shared"),
    [
        ([link(*ends) for ends in ("sa", "sb", "ab", "bt")], {"substrate_link": "b~t"}),
        ([link(*ends) for ends in ("sm", "sm", "mt", "mt")], {"node": "m"}),
        ([link("s", "t", risks=["duct-7"])] * 2, {"risk": "duct-7"}),
    ],
)
def test_a_refusal_names_what_both_paths_would_share(links, shared):
    refusal = solve(graph(*links), across(protected=True))
    assert isinstance(refusal, Refusal)
    assert refusal.proven
    assert {"reason": "protection", **shared}.items() <= refusal.reasons[0].model_dump().items()


def two_rings(edge_cpu, hub_ms=1):
    """Each edge has a ring of two cells, and hangs on both hubs."""
    links = []
    for edge, (one, other) in (("e1", "ab"), ("e2", "cd")):
        ring = pairwise([edge, one, other, edge])
        links += [link(*ends, latency_ms=0.1) for ends in ring]
        links += [link(edge, "h1", latency_ms=1), link(edge, "h2", latency_ms=hub_ms)]
    cpu = dict.fromkeys("abcd", 2) | {"e1": edge_cpu, "e2": 4, "h1": 9, "h2": 9}
    return graph(*links, **{name: {"capacity": {"cpu": n}} for name, n in cpu.items()})


def protected_midhaul(cells, cu_cpu, bound=None):
    vnfs, links = [vnf("cu", cpu=cu_cpu)], []
    for cell in cells:
        vnfs += [vnf(f"ru-{cell}", [cell]), vnf(f"du-{cell}", cpu=2)]
        links.append(link(f"ru-{cell}", f"du-{cell}", 1, max_latency_ms=0.5))
        links.append(link(f"du-{cell}", "cu", 1, protected=True, max_latency_ms=bound))
    return request_of(vnfs, links, max_hops="any")


@pytest.mark.parametrize(
    ("residual", "cells", "bound", "words"),
    [
        (two_rings(2), "abc", None, "room for 1 of these 2: e1 has 2 free; from any other site, "),
        (two_rings(0), "ac", None, "du-a has room only on a and b, from where both paths would "),
        (two_rings(4, hub_ms=3), "ac", 4, "both within 4 ms, to a site with room for du-a"),
    ],
)
def test_a_refusal_says_why_no_host_suits_all_protected_links(residual, cells, bound, words):
    [reason] = solve(residual, protected_midhaul(cells, 5, bound)).reasons
    assert (reason.reason, reason.node) == ("protection", None if bound else "e1")
    assert words in reason.detail


def test_those_proofs_hold_only_where_the_exact_solver_finds_no_plan():
    verdicts = Counter()
    for edge_cpu, cells, cu_cpu, bound in product(range(6), ["ab", "ac", "abc"], [1, 3], [4, 6]):
        problem = problem_of(two_rings(edge_cpu, 3), [protected_midhaul(cells, cu_cpu, bound)])
        variables = variables_of(problem, "whole", 10_000, Budget())
        best = most_vnfs(problem, "whole", variables, Solution.empty(problem), Budget(seconds=30))
        verdicts[bool(Prover(problem, Budget()).reasons()), best.is_complete] += 1
    assert verdicts[True, True] == 0
    assert min(verdicts[True, False], verdicts[False, True]) >= 15


@pytest.mark.parametrize("algorithm", FOUR)
def test_the_four_decline_protection_by_name(algorithm):
    with pytest.raises(UnsupportedByAlgorithm, match="`protected`"):
        solve(traps(1), across(protected=True), algorithm)


def test_the_verifier_catches_a_breach_of_each_rule():
    residual = graph(
        *(link(*ends, latency_ms=1) for ends in ("st", "sa", "at")), s={"radio": RADIO}
    )
    request = across(protected=True).model_copy(
        update={"vnfs": request_of([vnf("x", ["s"], rb=20), vnf("y", ["t"])]).vnfs}
    )
    plan = solve(residual, request)
    [route] = plan.routes

    def violation(on=residual, asked=None, **changes):
        return first_violation(
            on,
            Booking(request_of(**dict(request) | (asked or {})), plan.model_copy(update=changes)),
        )

    def backed_by(path):
        return [route.model_copy(update={"backup": path})]

    closed = graph(
        *(link(*ends, latency_ms=1) for ends in ("st", "sa", "at")),
        s={"radio": RADIO},
        a={"transit": False},
    )
    one_duct = graph(
        *(link(*ends, latency_ms=1, risks=["duct"]) for ends in ("st", "sa", "at")),
        s={"radio": RADIO},
    )
    assert violation() is None
    assert "has no backup" in violation(routes=backed_by(None))
    assert "shares the link" in violation(routes=backed_by(Path(**dict(route))))
    assert "shares the risk" in violation(one_duct)
    assert "carries no transit" in violation(closed)
    assert "takes 2 ms" in violation(asked={"chains": [{"vnfs": ["x", "y"], "max_latency_ms": 1}]})
    assert "another 'site'" in violation(asked={"spread": [{"vnfs": ["x"], "by": "site"}]})
    assert "radio shares" in violation(radio={})
    smaller = plan.radio["s"].model_copy(update={"ratio": 7, "blocks": 19, "booked": 19.11})
    assert "least whole percent" in violation(radio={"s": smaller})
