import pytest
from shapely import Point
from shapely.geometry import shape

from app.cells.service_area import service_area
from app.model.substrate import Node


def cell(lat, lon, radius_km=None):
    radio = radius_km and {"bandwidth_mhz": 100, "scs_khz": 30, "radius_km": radius_km}
    fields = {"radio": radio} if radio else {}
    return Node(id="cell", capacity={"rb": 100}, location={"lat": lat, "lon": lon}, **fields)


def outline(*nodes):
    return shape(service_area(nodes).model_dump())


@pytest.mark.parametrize("radius_km", [None, 0.2, 3, 1000])
@pytest.mark.parametrize("place", [(48.2, 11.6), (0, 180), (-17, -179.999), (89.999, 40)])
def test_it_holds_its_cells_wherever_they_stand(place, radius_km):
    area = outline(cell(*place, radius_km))
    assert area.covers(Point(place[::-1]))
    assert area.bounds[0] >= -180
    assert area.bounds[2] <= 180


def test_it_tells_neither_the_places_nor_the_number_of_sites():
    one = outline(cell(48.2001, 11.6001, 1.2))
    core = Node(id="core", capacity={"cpu": 1}, location={"lat": 49, "lon": 12})
    assert one == outline(cell(48.2011, 11.5991, 1.4), cell(48.2021, 11.5981, 0.9), core)
    assert not one.covers(Point(11.6, 48.25))
    assert service_area([core]).coordinates == []


def test_cells_without_a_radius_reach_about_as_far_as_the_next():
    area = outline(*(cell(0, 0.05 * number) for number in range(5)))
    assert len(area.geoms) == 1
