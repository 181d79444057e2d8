"""The `place` of a TMF641 order."""

import pytest

from app.model.orders import ORDERS_PATH
from tests.support.documents import Site
from tests.support.radio import cell, cells_of, circle, ran, store_template
from tests.support.service import ok

CELLS = [cell(f"c{number}", 48, 11 + number / 10, radius_km=1) for number in range(4)]
ADDRESS = {"id": "hq", "role": "billing"}


def around(lon):
    corners = [[lon - 0.01, 47.9], [lon + 0.01, 47.9], [lon, 48.1], [lon - 0.01, 47.9]]
    return {"role": "coverage", "geoJson": {"type": "Polygon", "coordinates": [corners]}}


def node(name):
    return {"id": name, "role": "cell"}


@pytest.fixture
def place_order(api):
    site, template = Site(api, ran(*CELLS)), store_template(api)(1)["template"]

    def place(places, action="add", id=None, **parameters):
        values = {"substrate": site.name, **parameters}
        service = {
            "serviceSpecification": {"id": template},
            "serviceCharacteristic": [{"name": n, "value": v} for n, v in values.items()],
            "place": places,
        } | ({"id": id} if id else {})
        body = {"serviceOrderItem": [{"id": "1", "action": action, "service": service}]}
        [item] = ok(api.post(ORDERS_PATH, json=body))["serviceOrderItem"]
        if item["state"] == "failed":
            return item["errorMessage"][0]["message"]
        assert item["service"].get("place", []) == places
        return site.read(item["service"])

    return place


@pytest.mark.parametrize(
    ("places", "parameters", "cells"),
    [
        ([node("c2")], {}, ["c2"]),
        ([node("c3"), {"name": "c1", "role": "cell"}, ADDRESS], {"cells": 2}, ["c1", "c3"]),
        ([around(11.1), around(11.3)], {}, ["c1", "c3"]),
        ([{"role": "x", "geoJson": {"type": "Point", "coordinates": [11.2, 48.005]}}], {}, ["c2"]),
        ([{"role": "x", "area": circle(48, 11.25, 3)}], {}, ["c2", "c3"]),
        ([ADDRESS], {"cells": ["c3"]}, ["c3"]),
        ([], {"cells": circle(48, 11.3, 1)}, ["c3"]),
    ],
)
def test_an_order_is_booked_at_its_place(place_order, places, parameters, cells):
    assert cells_of(place_order(places, **parameters)) == cells


@pytest.mark.parametrize(
    ("places", "parameters", "words"),
    [
        ([node("c9")], {}, "'c9' is no node"),
        ([node("c1"), node("c9")], {}, "'c9' is no node"),
        ([node("c1")], {"cells": ["c2"]}, "differ"),
        ([node("c1"), around(11.3)], {}, "mixture"),
        ([around(20)], {}, "serves the area"),
    ],
)
def test_a_place_that_cannot_be_kept_fails_the_item(place_order, places, parameters, words):
    assert words in place_order(places, **parameters)


def test_a_modification_keeps_the_area_unless_it_names_another_place(place_order):
    booked = place_order([around(11.1)])
    faster = place_order([ADDRESS], "modify", booked["id"], down=20)
    assert (faster["version"], faster["coverage"]) == (2, booked["coverage"])
    moved = place_order([node("c3")], "modify", booked["id"])
    assert (cells_of(moved), "coverage" in moved) == (["c3"], False)
