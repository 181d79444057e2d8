"""Ordering a slice for an area, or for a count of cells."""

import csv

import pytest

from tests.shared import SHARED, needs_shared
from tests.support.documents import Site
from tests.support.radio import (
    NARROW,
    blocks,
    cell,
    cells_of,
    circle,
    polygon,
    ran,
    store_template,
    without_radio,
)
from tests.support.service import ok, problem

# Two towns, whose cells alternate in the document.
TOWNS = [cell(f"{t}{n}", lat, 11 + n / 100) for n in range(4) for t, lat in (("n", 49), ("s", 48))]


@pytest.fixture
def order(api):
    return store_template(api)


def is_inside(lat, lon, corners):
    """By counting the edges that a ray to the east crosses."""
    edges = zip(corners, corners[1:] + corners[:1], strict=True)
    crossings = [
        (y1 > lat) != (y2 > lat) and lon < x1 + (lat - y1) * (x2 - x1) / (y2 - y1)
        for (y1, x1), (y2, x2) in edges
    ]
    return sum(crossings) % 2 == 1


@needs_shared
def test_real_sites_take_a_slice_for_a_polygon(api, order):
    with (SHARED / "samples/cells/site-optus-melbCBD.csv").open() as file:
        rows = csv.DictReader(file)
        sites = {row["SITE_ID"]: (float(row["LATITUDE"]), float(row["LONGITUDE"])) for row in rows}
    corners = [(-37.808, 144.955), (-37.81, 144.973), (-37.814, 144.963), (-37.819, 144.971)]
    corners.append((-37.821, 144.957))
    expected = sorted(name for name, place in sites.items() if is_inside(*place, corners))
    assert (len(sites), 20 < len(expected) < 100) == (125, True)

    site = Site(api, ran(*(cell(name, *place) for name, place in sites.items())))
    booked = site.book(order(polygon(*corners)))

    assert cells_of(booked) == sorted(booked["coverage"]["cells"]) == expected
    assert site.audit() == []


def test_a_slice_keeps_its_area_and_tells_the_share_covered(api, order):
    site = Site(api, ran(cell("a", 48, 11, radius_km=1), cell("far", 49, 11, radius_km=1)))
    area = circle(48, 11, 2)
    booked = site.book(order(area))
    assert booked["coverage"] == {"area": area, "cells": ["a"], "share": 0.25, "out_of_date": False}
    assert booked["template"]["parameters"]["cells"] == area
    assert site.read(booked) == booked
    assert ok(site.post("slices", order(area), dry_run=True))["coverage"] == booked["coverage"]
    assert "coverage" not in site.book(order(["a"]))


def test_an_area_with_no_cell_is_refused_alone_and_in_a_batch(service, order):
    site, (_, tenant) = Site(service.operator, ran(*TOWNS)), service.tenant()
    nowhere = order(circle(0, 0, 1), name="nowhere")
    refusal = problem(site.post("slices", nowhere, tenant), 409, "does_not_fit")
    assert [reason["reason"] for reason in refusal["reasons"]] == ["no_coverage"]
    assert "serves the area" in refusal["detail"]

    first, second = ok(site.post("batches", {"slices": [nowhere, order(["n0"])]}))["results"]
    assert (first["reasons"], second["state"]) == (refusal["reasons"], "active")


@pytest.mark.parametrize(
    ("area", "pointer", "words"),
    [
        (polygon((0, 0), (2, 2), (0, 2), (2, 0)), "/parameters/cells", "crosses itself"),
        (circle(91, 0, 1), "/parameters/cells/circle/lat", "90"),
    ],
)
def test_a_bad_area_is_pointed_at(api, order, area, pointer, words):
    response = Site(api, ran(*TOWNS)).post("slices", order(area))
    [fault] = problem(response, 422, "invalid_input")["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_an_area_needs_a_substrate_to_be_rendered(api, order):
    request = order(circle(48, 11, 1))
    response = api.post(f"/v1/templates/{request.pop('template')}/renderings", json=request)
    assert "substrate" in problem(response, 422, "invalid_input")["detail"]


@pytest.mark.parametrize("kind", [dict, without_radio])
def test_a_count_picks_neighbours_with_room_and_keeps_them_as_it_grows(api, order, kind):
    site = Site(api, ran(*map(kind, TOWNS)))
    site.book(blocks(273, "n0"))
    site.book(blocks(273, "s1"))
    booked = site.book(order(2))
    assert cells_of(booked) == ["s0", "s2"]

    grown = ok(api.put(f"/v1/slices/{booked['id']}", json=order(3)))
    assert (cells_of(grown), grown["moves"]) == (["s0", "s2", "s3"], [])


@pytest.mark.parametrize("kind", [dict, without_radio])
def test_a_count_goes_elsewhere_if_its_first_cells_are_cut_off(api, order, kind):
    site = Site(api, ran(*map(kind, TOWNS)))
    ok(site.post("states", {"links": {f"n{number}~edge": "down" for number in range(4)}}))
    assert {name[0] for name in cells_of(site.book(order(3)))} == {"s"}
    problem(site.post("slices", order(5)), 409, "does_not_fit")


def test_the_counts_of_a_batch_share_the_cells_out(api, order):
    batch = {"slices": [order(2, name=f"s{number}", down=300) for number in range(4)]}
    results = ok(Site(api, ran(*TOWNS)).post("batches", batch))["results"]
    assert sorted(name for each in results for name in cells_of(each)) == sorted(
        each["id"] for each in TOWNS
    )


def test_without_radios_a_counted_cell_is_still_replaced_when_it_fails(api, order):
    site = Site(api, ran(*map(without_radio, TOWNS)))
    booked = site.book(order(2))
    site.mark("down", cells_of(booked)[0])
    assert site.read(booked)["state"] == "active"


def test_a_count_above_the_cells_that_exist_is_refused(api, order):
    refusal = problem(Site(api, ran(*TOWNS)).post("slices", order(9)), 409, "does_not_fit")
    assert "fewer than 9 cells" in refusal["detail"]


def test_a_count_that_moves_to_a_narrower_carrier_still_keeps_to_the_quota(service, order):
    site = Site(service.operator, ran(cell("wide", 48, 11), cell("narrow", 49, 11, **NARROW)))
    ok(site.post("states", {"links": {"wide~edge": "down"}}))
    _, tenant = service.tenant(resources={"rb": 50})
    request = order(1, down=50)  # 36 blocks of the one, and 71 of the other
    problem(site.post("slices", request, tenant), 409, "quota_exceeded")
    [result] = ok(site.post("batches", {"slices": [request]}, tenant))["results"]
    assert result["reasons"][0]["reason"] == "quota"
