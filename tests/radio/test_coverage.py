"""A slice that was ordered for an area, as cells come and go."""

from tests.support.documents import Site
from tests.support.radio import cell, cells_of, circle, ran, store_template
from tests.support.service import ok

AREA = circle(48, 11, 2)
WEST, EAST = cell("west", 48, 10.99, radius_km=0.5), cell("east", 48, 11.01, radius_km=0.5)
FAR = cell("far", 49, 11)


def test_a_new_cell_puts_the_coverage_out_of_date_until_a_resize(service):
    site, (_, tenant) = Site(service.operator, ran(WEST)), service.tenant()
    request = store_template(site.api)(AREA)
    booked = site.book(request, tenant)

    ok(site.api.put(site.path, json=ran(WEST, FAR)))
    ok(site.api.put(site.path, json=ran(WEST, EAST), params={"dry_run": True}))
    assert site.read(booked) == booked

    ok(site.api.put(site.path, json=ran(WEST, EAST)))
    stale = site.read(booked)
    assert stale["coverage"] == booked["coverage"] | {"out_of_date": True, "added": ["east"]}
    assert (stale["plan"], stale["state"]) == (booked["plan"], "active")
    event = ok(tenant.get("/v1/events"))["items"][-1]
    assert (event["type"], event["data"]["added"]) == ("slice.coverage_changed", ["east"])

    resized = ok(tenant.put(f"/v1/slices/{booked['id']}", json=request))
    assert (cells_of(resized), resized["moves"]) == (["east", "west"], [])
    assert resized["coverage"] == {
        "area": AREA,
        "cells": ["west", "east"],
        "share": 2 * booked["coverage"]["share"],
        "out_of_date": False,
    }
    assert site.audit() == []


def test_a_removed_cell_is_told_and_a_resize_lets_it_go(api):
    site, request = Site(api, ran(WEST, EAST)), store_template(api)(AREA)
    booked = site.book(request)

    ok(api.put(site.path, json=ran(WEST), params={"recover": True}))
    stale = site.read(booked)
    assert (stale["state"], stale["coverage"]["removed"]) == ("degraded", ["east"])
    assert stale["coverage"]["share"] == booked["coverage"]["share"] / 2

    resized = ok(api.put(f"/v1/slices/{booked['id']}", json=request))
    assert (resized["state"], resized["coverage"]["out_of_date"]) == ("active", False)
    assert resized["snssai"] == booked["snssai"]


def test_it_is_up_to_date_again_when_the_new_cell_goes_even_if_its_template_has(api):
    site, request = Site(api, ran(WEST)), store_template(api)(AREA)
    booked = site.book(request)
    ok(api.delete(f"/v1/templates/{request['template']}"))
    for topology, is_stale in ((ran(WEST, EAST), True), (ran(WEST), False)):
        ok(api.put(site.path, json=topology))
        assert site.read(booked)["coverage"]["out_of_date"] == is_stale
