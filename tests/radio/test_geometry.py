"""Which cells serve an area, against plain arithmetic."""

import math
import random

import pytest

from app.cells.cell_map import CellMap
from app.cells.geometry import BadShape
from app.formats.topology.links import great_circle_km
from app.model.area import Area
from app.model.errors import InvalidInput
from app.model.patterns import VnfPattern
from app.model.substrate import Location, Node
from app.model.validation import validate
from tests.support.radio import cell, circle, polygon

RU = VnfPattern(id="ru", demand={"rb": 1})
KM = 180 / math.pi / 6371.0088  # in degrees of latitude
SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]


def cell_map(*cells):
    return CellMap([Node.model_validate(each) for each in cells])


def serving(area, *cells):
    return [node.id for node in cell_map(*cells).serving(Area.model_validate(area), RU)]


def share(area, *cells):
    return cell_map(*cells).share_covered(Area.model_validate(area), [c["id"] for c in cells])


@pytest.mark.parametrize(("lat", "lon"), [(48, 11), (-17, 179.99), (0, -180), (89.99, 40)])
def test_circles_and_neighbours_follow_the_great_circle_distance(lat, lon):
    draw, centre = random.Random(1), Location(lat=lat, lon=lon)
    spread = min(0.1 / math.cos(math.radians(lat)), 180)
    cells = [
        cell(
            f"c{number}",
            min(lat + draw.uniform(-0.1, 0.1), 90),
            (lon + draw.uniform(-spread, spread) + 180) % 360 - 180,
            radius_km=draw.uniform(0.1, 2),
        )
        for number in range(300)
    ]
    km = {each["id"]: great_circle_km(centre, Location(**each["location"])) for each in cells}
    expected = [each["id"] for each in cells if km[each["id"]] <= 4 + each["radio"]["radius_km"]]
    assert 20 < len(expected) < 280
    assert serving(circle(lat, lon, 4), *cells) == expected
    nearest = cell_map(*cells).nearest(Node(id="centre", capacity={}, location=centre))
    assert [km[node.id] for node in nearest] == pytest.approx(sorted(km.values()))


def test_a_cell_serves_a_polygon_from_inside_or_by_its_reach():
    cells = [
        cell("inside", 60.5, 10.5),
        cell("on the edge", 60, 10.5),
        cell("reaches", 60 - 0.99 * KM, 10.5, radius_km=1),
        cell("falls short", 60 - 1.01 * KM, 10.5, radius_km=1),
        cell("reaches from the west", 60.0001, 10 - 1.98 * KM, radius_km=1),
        cell("short of the corner", 60 - 0.8 * KM, 10 - 1.6 * KM, radius_km=1),
        cell("nowhere"),
        {"id": "no blocks", "capacity": {"cpu": 1}, "location": {"lat": 60.5, "lon": 10.5}},
    ]
    area = polygon((60, 10), (60, 11), (61, 11), (61, 10))
    assert serving(area, *cells) == ["inside", "on the edge", "reaches", "reaches from the west"]


@pytest.mark.parametrize(
    "area",
    [
        polygon((-1, 179), (-1, -179), (1, -179), (1, 179)),
        polygon((1, -179), (1, 179), (-1, 179), (-1, -179)),
        {
            "type": "MultiPolygon",
            "coordinates": [
                [[[179, -1], [180, -1], [180, 1], [179, 1], [179, -1]]],
                [[[-180, -1], [-179, -1], [-179, 1], [-180, 1], [-180, -1]]],
            ],
        },
    ],
)
def test_a_polygon_may_cross_longitude_180(area):
    cells = [cell("east", 0, 179.5), cell("west", 0, -179.5), cell("greenwich", 0, 0)]
    assert serving(area, *cells, cell("beyond", 0, -178)) == ["east", "west"]
    expected = math.pi * (50 * KM) ** 2 / 4
    assert share(area, cell("c", 0, -179.9, radius_km=50)) == pytest.approx(expected, abs=3e-4)


def test_geojson_may_have_holes_and_wrappers():
    geometry = {"type": "Polygon", "coordinates": [SQUARE, [[1, 1], [3, 1], [3, 3], [1, 3]]]}
    feature = {"type": "Feature", "properties": {"name": "x"}, "geometry": geometry}
    collection = {"type": "FeatureCollection", "features": [feature, feature]}
    for area in (geometry, {"polygon": geometry | {"bbox": [0, 0, 4, 4]}}, feature, collection):
        assert serving(area, cell("ring", 0.5, 2), cell("hole", 2, 2)) == ["ring"]


@pytest.mark.parametrize(
    ("area", "words"),
    [
        (polygon((0, 0), (2, 2), (0, 2), (2, 0)), "crosses itself at latitude 1, longitude 1"),
        (polygon((0, 179), (2, -179), (0, -179), (2, 179)), "latitude 1, longitude -180"),
        (polygon((0, 0), (1, 1), (2, 2)), "no inside"),
        (polygon((1, 1), (1, 1), (1, 1)), "no inside"),
        (polygon((80, 0), (80, 120), (80, -120)), "round a pole"),
        ({"type": "Polygon", "coordinates": [SQUARE, [[5, 5], [6, 5], [6, 6]]]}, "hole lies"),
    ],
)
def test_a_polygon_with_no_clear_inside_is_refused(area, words):
    with pytest.raises(BadShape, match=words):
        serving(area, cell("c", 0, 0))


@pytest.mark.parametrize(
    ("area", "words"),
    [
        ({}, "exactly one of circle"),
        (circle(0, 0, 1) | {"tracking_areas": ["000001"]}, "exactly one of circle"),
        ({"cirle": {}}, "did you mean 'circle'"),
        (circle(0, 0, 1e-300), "/circle/radius_km"),
        (polygon((0, 0), (1, 1)), "at least 3"),
        ({"type": "Point", "coordinates": [0, 0]}, "only polygons"),
        ({"type": "Polygon", "coordinates": [[[-37, 144], *SQUARE]]}, "longitude, latitude"),
        ({"type": "MultiPolygon", "coordinates": [[SQUARE]] * 2001}, "limit is 10,000"),
        ({"tracking_areas": ["1a2"]}, "/tracking_areas/0"),
    ],
)
def test_a_malformed_area_is_refused(area, words):
    with pytest.raises(InvalidInput, match=words):
        validate(Area, area)


def test_tracking_areas_and_labels():
    cells = [
        cell("a", tac="0001A2", labels={"district": "north", "kind": "macro"}),
        cell("b", tac="0001a3", labels={"district": "north"}),
        cell("c", labels={"district": "south"}),
    ]
    assert serving({"tracking_areas": ["0001a2", "0001A3", "0001a3"]}, *cells) == ["a", "b"]
    assert serving({"selector": {"district": ["south", "north"]}}, *cells) == ["a", "b", "c"]
    assert serving({"selector": {"kind": {"not": ["macro"]}, "district": "north"}}, *cells) == ["b"]
    assert serving({"selector": {"kind": {"not": ["macro"]}}}, *cells) == ["b", "c"]


@pytest.mark.parametrize(("lat", "lon"), [(48, 11), (-70, 180), (90, 0)])
def test_the_share_covered_counts_overlaps_once(lat, lon):
    twins = [cell(name, lat, lon, radius_km=1) for name in "ab"]
    assert share(circle(lat, lon, 2), *twins) == pytest.approx(0.25, abs=0.002)
    assert share(circle(lat, lon, 0.5), *twins) == 1
    assert share(circle(lat, lon, 2), cell("no radius", lat, lon)) is None
