from collections import Counter
from functools import cache
from itertools import product
from random import Random

import pytest

from app.bench.ran import Ran, Shape
from app.embedding.embed import embed
from app.embedding.planning.additions import cost_of
from app.embedding.planning.upgrades import upgrades_for
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.substrate import Substrate
from app.model.usage import Pool
from tests.embedding.brute_force import embeddings
from tests.embedding.problems import (
    book_all,
    link,
    node,
    random_ran_request,
    random_ran_substrate,
    random_request,
    random_substrate,
    request_of,
    residual_of,
    vnf,
)

OPTIONS = Options(time_limit_ms=30_000, iterations=30_000)
CARRIER = {"bandwidth_mhz": 100, "scs_khz": 30}

pytestmark = pytest.mark.usefixtures("warm")


def rebuilt(substrate, used, additions):
    """Through the documents, as a PATCH would do it."""
    document = substrate.with_link_ids().model_dump()
    elements = {(kind, e["id"]): e for kind in ("node", "link") for e in document[f"{kind}s"]}
    for (kind, name, resource), amount in additions.items():
        amounts = elements[kind, name]["capacity"] if kind == "node" else elements[kind, name]
        amounts[resource] = round(amounts.get(resource, 0) + amount / 1000, 3)
    return Residual.of(Substrate(**document)).with_used(used)


@cache
def crowded(seed):
    """A small network that is mostly used, one or two requests, and prices."""
    rng = Random(seed)
    is_ran, count = seed % 2, 2 if seed % 5 == 0 else 1
    substrate = (random_ran_substrate if is_ran else random_substrate)(rng, 4 if count > 1 else 5)
    vacant = Residual.of(substrate)
    pools = [Pool("node", n.id, resource) for n in substrate.nodes for resource in n.capacity]
    pools += [Pool("link", name) for name in substrate.link_ids()]
    used = {pool: round(vacant.capacity(pool) * rng.uniform(0.5, 1) // 500) * 500 for pool in pools}
    make = random_ran_request if is_ran else random_request
    requests = [make(rng, vacant, f"s{number}", 4 - count) for number in range(count)]
    names = ("cpu", "mem", "rb", "bandwidth") if seed % 3 else ()
    return substrate, used, requests, {name: rng.choice([10, 1000, 7000]) for name in names}


def least_cost(substrate, used, requests, prices):
    """Of all plans on a network without limits, but for those of its carriers; or None."""
    plenty = {Pool("link", name): 10**6 for name in substrate.link_ids()}
    for each in substrate.nodes:
        plenty |= {Pool("node", each.id, name): 10**6 for name in ("cpu", "mem")}
        if each.radio:
            plenty[Pool("node", each.id, "rb")] = 1000 * (273 - each.capacity["rb"])
    actual, unlimited = rebuilt(substrate, used, {}), rebuilt(substrate, used, plenty)
    ways = [{frozenset(u.items()) for _, u in embeddings(unlimited, each)} for each in requests]
    totals = (sum((Counter(dict(way)) for way in each), Counter()) for each in product(*ways))
    costs = (
        sum(prices.get(p.resource, 1000) * max(n - actual.free(p), 0) for p, n in total.items())
        for total in totals
        if all(n <= unlimited.free(pool) for pool, n in total.items())
    )
    return min(costs, default=None)


def test_upgrades_are_the_cheapest_and_always_admit_the_requests():
    needed = dearer = hopeless = 0
    for seed in range(100):
        substrate, used, requests, prices = crowded(seed)
        found = upgrades_for(rebuilt(substrate, used, {}), requests, prices, OPTIONS)
        least = least_cost(substrate, used, requests, prices)
        assert isinstance(found, Refusal) == (least is None), seed
        if least is None:
            hopeless += 1
            continue
        upgraded = rebuilt(substrate, used, found.additions)
        book_all(upgraded, requests, found.plans, "whole")
        assert all(isinstance(p, Plan) for p in embed(upgraded, requests, OPTIONS).results), seed
        cost = cost_of(found.additions, prices)
        assert cost == least or (cost > least and not found.is_proven), seed
        needed, dearer = needed + bool(least), dearer + (cost > least)
    print(f"{needed} needed upgrades, {dearer} were not the cheapest, none would do for {hopeless}")
    assert needed > 45
    assert hopeless > 4
    assert dearer <= 0.05 * needed


def test_prices_decide_between_a_larger_node_and_a_wider_link():
    residual = residual_of([node("a", cpu=2), node("b", cpu=9)], [link("a", "b", 10)])
    request = request_of([vnf("x", ["a"], cpu=2), vnf("y", cpu=3)], [link("x", "y", 50)])
    plain = upgrades_for(residual, [request], {}, OPTIONS)
    assert plain.additions == {Pool("node", "a", "cpu"): 3000}
    priced = upgrades_for(residual, [request], {"cpu": 100_000}, OPTIONS)
    assert priced.additions == {Pool("link", "a~b"): 40_000}
    assert plain.is_proven
    assert priced.is_proven


def test_a_resource_that_no_node_has_can_be_added():
    residual = residual_of([node("a", cpu=1), node("b", cpu=4)])
    found = upgrades_for(residual, [request_of([vnf("x", cpu=4, gpu=2)])], {}, OPTIONS)
    assert found.additions == {Pool("node", "b", "gpu"): 2000}


def test_blocks_are_added_up_to_the_carrier_and_beyond_it_only_a_new_one_helps():
    cell = node("cell", cpu=8, rb=100) | {"radio": CARRIER}
    residual = residual_of([cell, node("edge", cpu=8)]).with_used(
        {Pool("node", "cell", "rb"): 90_000}
    )

    def upgrades(blocks, host="cell"):
        return upgrades_for(residual, [request_of([vnf("ru", [host], rb=blocks)])], {}, OPTIONS)

    assert upgrades(20).additions == {Pool("node", "cell", "rb"): 11_840}  # 8% is 21.84 blocks
    for refusal, why in ((upgrades(190), "has 183 left"), (upgrades(5, "edge"), "has no radio")):
        [reason] = refusal.reasons
        assert (reason.resource, refusal.proven) == ("rb", True)
        assert "only a new carrier would help" in reason.detail
        assert why in reason.detail


def test_no_capacity_helps_against_a_latency_bound():
    residual = residual_of([node("a", cpu=0), node("b", cpu=0)], [link("a", "b", 1, latency_ms=5)])
    vnfs = [vnf("x", ["a"], cpu=1), vnf("y", ["b"], cpu=1)]
    request = request_of(vnfs, [link("x", "y", 9, max_latency_ms=1)])
    refusal = upgrades_for(residual, [request], {}, OPTIONS)
    assert [reason.reason for reason in refusal.reasons] == ["latency"]


def test_amounts_too_large_for_the_exact_solver_still_get_an_answer():
    residual = residual_of([node("a", cpu=0.001), node("b", cpu=0.002)], [link("a", "b", 0)])
    request = request_of([vnf("x", cpu=4e11), vnf("y", cpu=5e11 + 0.001)], [link("x", "y", 1e12)])
    found = upgrades_for(residual, [request], {"cpu": 10**12 - 1, "bandwidth": 10**12}, OPTIONS)
    assert 9 * 10**14 - 1 <= found.additions.total() <= 9 * 10**14


def test_on_a_ran_the_vnfs_near_a_shortage_are_repacked():
    ran = Ran(Shape(), seed=1)
    vacant = Residual.of(ran.substrate)
    # Outside the core, nodes have 1 or 2 cpu left. The first plans take no notice of that.
    residual = vacant.with_used(
        {
            (pool := Pool("node", n.id, "cpu")): vacant.capacity(pool) - 1000 * (1 + at % 2)
            for at, n in enumerate(ran.substrate.nodes)
            if n.labels["tier"] != "core"
        }
    )
    request = ran.request("s", "embb", 3)
    found = upgrades_for(residual, [request], {}, OPTIONS)
    demand = request.vnfs[3].demand["cpu"]
    # Each DU finds a node of its own with 2 left, and none has more.
    assert found.additions.total() == 3 * round(1000 * (demand - 2))
