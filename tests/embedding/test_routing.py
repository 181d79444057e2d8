from random import Random

import networkx as nx
import pytest

from app.embedding.core.routing import ANY_HOPS, NO_LATENCY_BOUND, Need, Router
from app.embedding.embed import embed
from app.model.options import Options
from tests.embedding.problems import link, node, random_residual, request_of, residual_of, vnf

# From a to z: two hops of 6 ms, or a detour of three hops of 3 ms.
DETOUR = residual_of(
    [node(name) for name in "amxyz"],
    [link(*ends, latency_ms=6) for ends in ("am", "mz")]
    + [link(*ends, latency_ms=3) for ends in ("ax", "xy", "yz")],
)


def across(algorithm, max_hops):
    vnfs = [vnf("ru", ["a"]), vnf("du", ["z"])]
    request = request_of(vnfs, [link("ru", "du", max_latency_ms=10)], max_hops=max_hops)
    return embed(DETOUR, [request], Options(algorithm=algorithm)).results[0]


@pytest.mark.parametrize("algorithm", ["rba", "cba", "gcba", "gba"])
def test_two_slow_hops_are_refused_and_a_longer_faster_detour_is_found(algorithm):
    refusal = across(algorithm, max_hops=2)
    assert refusal.proven
    assert {(reason.reason, reason.available) for reason in refusal.reasons} == {
        ("hops", 3),
        ("latency", 12),
    }
    (route,) = across(algorithm, max_hops=3).routes
    assert (route.nodes, route.latency_ms) == (["a", "x", "y", "z"], 9)


def feasible_paths(residual, source, target, need):
    network, graph = residual.network, nx.MultiGraph()
    graph.add_nodes_from(range(network.node_count))
    for number, ends in enumerate(network.ends.tolist()):
        is_known = network.latency_ns[number] >= 0 or need.latency_ns == NO_LATENCY_BOUND
        if residual.link_open[number] and residual.link_free[number] >= need.bandwidth and is_known:
            graph.add_edge(*ends, key=number)
    edge_paths = nx.all_simple_edge_paths(graph, source, target, need.hops)
    paths = ([key for _, _, key in path] for path in edge_paths)
    return [path for path in paths if network.latency_ns[path].sum() <= need.latency_ns]


def test_the_router_finds_a_shortest_feasible_path_whenever_there_is_one():
    found = 0
    for seed in range(300):
        rng = Random(seed)
        residual = random_residual(rng, most_nodes=8)
        latency_ns = rng.choice([NO_LATENCY_BOUND, 0, 3_000_000, 6_000_000])
        need = Need(rng.choice([0, 0, 3000]), rng.choice([1, 2, 3, ANY_HOPS]), latency_ns)
        router = Router(residual)
        for target in range(1, residual.network.node_count):
            paths, path = feasible_paths(residual, 0, target, need), router.path(0, target, need)
            assert (target in router.reach([0], need)) == bool(paths) == (path is not None)
            if paths:
                assert path in paths
                assert len(path) == min(map(len, paths))
                found += 1
    assert found > 200
