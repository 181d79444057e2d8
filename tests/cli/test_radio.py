import pytest
from shapely.geometry import Point, shape

from tests.support.documents import Site
from tests.support.radio import cell, cells_of, ran, store_template
from tests.support.service import ok

CELLS = [
    cell("a", -33.9, 151.2, {"district": "north"}, tac="000001", radius_km=1),
    cell("b", -33.9, 151.3, {"district": "south"}, tac="000002", radius_km=1),
]


@pytest.fixture
def site(served):
    return Site(served.operator, ran(*CELLS))


@pytest.fixture
def template(served):
    return store_template(served.operator)(1)["template"]


@pytest.fixture
def submit(ranslice, site, template):
    return lambda flags, code=0: ranslice(
        f"slice submit {site.name} --template {template} {flags}", code
    )


@pytest.mark.parametrize(
    ("flags", "cells"),
    [
        ("--near -33.9,151.3 --radius-km 2", ["b"]),
        ("--area campus.geojson", ["a"]),
        ("--tracking-area 000001 --tracking-area 000002", ["a", "b"]),
        ("--cell-label district=south", ["b"]),
    ],
)
def test_an_area_is_given_by_flags(submit, write, flags, cells):
    ring = [[151.19, -33.91], [151.21, -33.91], [151.2, -33.89], [151.19, -33.91]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    write("campus.geojson", {"type": "Feature", "properties": None, "geometry": geometry})
    assert cells_of(submit(f"{flags} --json").json()) == cells


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--near 1,2", "--near and --radius-km go together"),
        ("--near 151.2,-33.9 --radius-km 1", "--near: lat must be"),
        ("--near 1,2 --radius-km 0", "--radius-km: must be"),
        ("--near north --radius-km 1", "--near: must look like"),
        ("--tracking-area 000001 --cell-label a=b", "only one of"),
        ("--tracking-area 000001 -p cells=2", "-p cells: cannot go with an area"),
        ("--area absent.json", "absent.json"),
        ("--max-ratio 1 -p cells=a", "--max-ratio: is 1, but"),
        ("--snssai embb", "--snssai: must look like"),
    ],
)
def test_a_bad_flag_is_named(submit, flags, words):
    assert words in submit(flags, 2).err


def test_a_bare_resize_takes_in_new_cells_and_keeps_the_terms(ranslice, site, submit):
    flags = "--near -33.9,151.2 --radius-km 2 --dedicated --snssai 2-00000a --json"
    its_id = submit(flags).json()["id"]
    ok(site.api.put(site.path, json=ran(*CELLS, cell("c", -33.9, 151.21))))
    assert "out of date (added: c)" in ranslice(f"slice show {its_id}").out

    assert "2 cells, covering 25.0%" in ranslice(f"slice resize {its_id}").out
    ranslice(f"slice resize {its_id} --max-ratio 40")
    assert ranslice(f"substrate radio-policies {site.name}").rows()[1:] == [
        [name, "00101", "2-00000a", "3", "3", "40"] for name in "ac"
    ]
    assert "sd: 10" in ranslice(f"substrate radio-policies {site.name} --node c --format ocudu").out
    assert its_id in ranslice("slice list --sst 2 --sd 00000A").out
    assert "--node" in ranslice(f"substrate radio-policies {site.name} --format o1", 2).err


def test_the_service_area_is_printed_as_geojson(ranslice, site):
    outline = shape(ranslice(f"substrate service-area {site.name}").json())
    assert [outline.contains(Point(lon, -33.9)) for lon in (151.2, 151.25, 151.3)] == [
        True,
        False,
        True,
    ]


def test_a_rendering_shows_its_sums_and_can_be_piped(ranslice, site, template):
    rendered = ranslice(f"template render {template} --substrate {site.name} -p cells=a -p down=50")
    assert "So 36 of 273 blocks (14%)" in rendered.err
    booked = ranslice(f"slice submit {site.name} - --json", stdin=rendered.out.encode()).json()
    assert booked["request"] == rendered.json()
