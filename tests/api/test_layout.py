import math
from itertools import combinations
from statistics import mean

import networkx as nx
import pytest

from app.formats.layout import lay_out
from app.model.substrate import Substrate
from app.service.substrates.layout import layout_of
from tests.support.documents import Site, network
from tests.support.service import ok, problem


def topology(graph, places=None):
    """`places` gives some nodes a latitude and a longitude."""
    links = [(str(source), str(target), 1) for source, target in graph.edges]
    document = network({str(node): 1 for node in graph}, *links)
    for node in document["nodes"]:
        if place := (places or {}).get(node["id"]):
            node["location"] = {"lat": place[0], "lon": place[1]}
    return document


def drawn(graph, places=None):
    return lay_out(Substrate.model_validate(topology(graph, places)))


def test_the_route_draws_north_up_and_follows_a_new_topology(api, service):
    graph = nx.path_graph("abc")
    site = Site(api, topology(graph, {"a": (0, 0), "b": (0, 2), "c": (1, 2)}))
    layout = ok(api.get(f"{site.path}/layout"))
    assert layout["geographic"]
    for node, spot in {"a": (0, 0.5), "b": (1, 0.5), "c": (1, 0)}.items():
        assert layout["positions"][node] == pytest.approx(spot, abs=1e-3)
    assert layout["frame"] == pytest.approx({"lat": 1, "lon": 0, "degrees": 2})
    assert layout_of(service.context, site.name) is layout_of(service.context, site.name)

    ok(api.put(site.path, json=topology(graph)))
    assert not ok(api.get(f"{site.path}/layout"))["geographic"]
    ok(api.delete(site.path))
    problem(api.get(f"{site.path}/layout"), 404, "not_found")
    ok(api.put(site.path, json=network({"z": 1})))
    assert ok(api.get(f"{site.path}/layout"))["positions"] == {"z": [0, 0]}


def test_far_north_a_square_of_ground_is_drawn_square():
    spots = drawn(nx.path_graph("ab"), {"a": (60, 10), "b": (60.1, 10.2)}).positions
    assert spots["a"] == pytest.approx((0, 1), abs=0.01)
    assert spots["b"] == pytest.approx((1, 0), abs=0.01)


def test_a_network_across_the_antimeridian_stays_in_one_piece():
    layout = drawn(nx.path_graph("abc"), {"a": (0, 170), "b": (0, -175), "c": (0, -170)})
    assert [layout.positions[node][0] for node in "abc"] == pytest.approx([0, 0.75, 1])
    assert (layout.frame.lon, layout.frame.degrees) == pytest.approx((170, 20))


def test_a_node_without_coordinates_goes_near_its_neighbours():
    places = {str(number): (0, number) for number in range(10)}
    graph = nx.path_graph(places)
    graph.add_edges_from([("8", "leaf"), ("1", "joint"), ("3", "joint"), ("far", "away")])
    layout = drawn(graph, places)
    spots = layout.positions

    def nearest(node):
        return min(places, key=lambda place: math.dist(spots[place], spots[node]))

    assert (layout.geographic, nearest("leaf"), nearest("joint")) == (True, "8", "2")
    assert spots["far"][1] > spots["0"][1]


@pytest.mark.parametrize(
    ("places", "geographic"),
    [
        ({"0": (5, 5), "1": (5, 5), "2": (5, 5), "3": (6, 6)}, True),
        ({"0": (90, 180), "1": (90, -180), "2": (-90, 0)}, True),
        ({"0": (90, 180), "1": (89, -180)}, True),
        ({str(node): (0, 0) for node in range(4)}, False),
    ],
)
def test_nodes_at_one_place_are_nudged_apart(places, geographic):
    layout = drawn(nx.path_graph(4), places)
    assert layout.geographic == geographic
    assert min(math.dist(*two) for two in combinations(layout.positions.values(), 2)) > 0.01


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(0),
        nx.empty_graph(1),
        nx.empty_graph(30),
        nx.path_graph(2),
        nx.complete_graph(20),
        nx.star_graph(600),
        nx.path_graph(600),
        nx.disjoint_union_all([nx.cycle_graph(size) for size in range(3, 15)]),
    ],
    ids=str,
)
def test_any_graph_gets_distinct_and_stable_places_in_the_unit_square(graph):
    layout = drawn(graph)
    assert len(set(layout.positions.values())) == len(graph)
    assert all(0 <= part <= 1 for spot in layout.positions.values() for part in spot)
    assert layout == drawn(graph)


@pytest.mark.parametrize("side", [10, 25])
def test_linked_nodes_are_drawn_close_together(side):
    grid = nx.grid_2d_graph(side, side)
    spots = drawn(grid).positions
    assert mean(math.dist(spots[str(a)], spots[str(b)]) for a, b in grid.edges) < 1.5 / side


def test_separate_parts_do_not_overlap():
    parts = [nx.cycle_graph(9), nx.star_graph(5), nx.path_graph(7)]
    graph = nx.disjoint_union_all(parts)
    spots = drawn(graph).positions
    spans = [
        [(min(axis), max(axis)) for axis in zip(*(spots[str(n)] for n in part), strict=True)]
        for part in nx.connected_components(graph)
    ]
    for one, other in combinations(spans, 2):
        assert any(a[1] < b[0] or b[1] < a[0] for a, b in zip(one, other, strict=True))
