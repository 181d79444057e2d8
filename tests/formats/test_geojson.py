import json

import pytest

from app.formats.topology import join_files
from tests.formats.topologies import imported, note, refusal

KM_IN_A_DEGREE = 111.195


def feature(kind, coordinates, **properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def layer(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


WEST = feature("Point", [10, 0, 520], name="West", vCPU=4, Tier="edge")
EAST = feature("Point", [10.1, 0], name="East", vCPU=8)
DETOUR = [[10.0001, 0], [10, 0.1], [10.1, 0.1], [10.1, 0]]


def test_points_are_nodes_and_a_line_is_as_long_as_it_is_drawn():
    line = feature("LineString", DETOUR, capacity_gbps=10, duct="d1")
    result = imported(layer(WEST, line, EAST, feature("Polygon", [DETOUR])))
    assert result.substrate.nodes[0].model_dump() == {
        "id": "West",
        "capacity": {"cpu": 4},
        "labels": {"Tier": "edge"},
        "location": {"lat": 0, "lon": 10},
    }
    (link,) = result.substrate.links
    assert (link.source, link.target, link.bandwidth, link.risks) == (
        "West",
        "East",
        10_000,
        ["d1"],
    )
    assert link.latency_ms == pytest.approx(0.3 * KM_IN_A_DEGREE * 0.0049, rel=1e-4)
    assert note(result.report.dropped, "neither a point nor a line").examples == ["/features/3"]


def test_properties_beat_the_drawing_and_choose_the_id():
    points = [WEST | {"id": 1}, EAST | {"id": 2}]
    ends = {"from": 1, "to": 2, "bw": 5}
    lines = [
        feature("MultiLineString", [DETOUR], length_km=50, **ends),
        feature("LineString", [[10.04, 0], [10.05, 0]], **ends),
        feature(None, None, **ends),
    ]
    layers = join_files([layer(*points).encode(), layer(*lines).encode()])
    substrate = imported(layers).substrate
    straight = 0.1 * KM_IN_A_DEGREE * 0.0049
    assert [node.id for node in substrate.nodes] == ["1", "2"]
    assert [k.latency_ms for k in substrate.links] == pytest.approx(
        [0.245, straight, straight], 1e-4
    )


def test_a_line_finds_its_point_across_longitude_180():
    points = [feature("Point", [lon, 0], id=lon, cpu=1) for lon in (180, 179)]
    line = feature("LineString", [[-179.9999, 0], [179, 0]], bw=1)
    assert imported(layer(*points, line)).substrate.link_ids() == ["180~179"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (layer(WEST, feature("LineString", DETOUR)), "/features/1: no point is within 50 m"),
        (
            layer(
                WEST, EAST, feature("Point", [10.1, 0], name="Twin"), feature("LineString", DETOUR)
            ),
            "ends at 'East', 'Twin' alike",
        ),
        (layer(WEST, feature("MultiLineString", [DETOUR, DETOUR])), "do not follow on"),
        (layer(feature("Point", [691000, 5334000])), "not a longitude and a latitude"),
        (layer(WEST, crs={"properties": {"name": "EPSG:25832"}}), "is not WGS 84"),
        (layer(feature("Point", [48, 11], id="a", lat=48)), "lat_attribute"),
        (layer(feature("Point", [1, 1], cpu=1)), "id_attribute: the points have no id"),
        (layer(feature("LineString", [[1, 1]])), "at least two positions"),
    ],
)
def test_a_doubtful_layer_is_refused_with_its_feature(text, words):
    assert words in refusal(text, default_capacity="cpu:1", default_bandwidth=1)
