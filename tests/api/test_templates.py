import json

import pytest

from app.api.examples import TEMPLATE
from tests.shared import ROOT
from tests.support.documents import Site, vnf
from tests.support.service import ok, problem, unique

METRO = json.loads((ROOT / "examples/metro.json").read_text())


@pytest.fixture
def path(api):
    path = f"/v1/templates/{unique('template')}"
    ok(api.put(path, json=TEMPLATE), 201)
    return path


def test_a_template_renders_one_part_for_each_named_cell(api, path):
    arguments = {"name": "s", "parameters": {"cells": ["x", "y"], "throughput_mbps": 1.5}}
    assert ok(api.post(f"{path}/renderings", json=arguments)) == {
        "name": "s",
        "vnfs": [
            vnf("du", 5),
            {"id": "ru@x", "demand": {"rb": 0.3}, "nodes": ["x"]},
            {"id": "ru@y", "demand": {"rb": 0.3}, "nodes": ["y"]},
        ],
        "links": [{"source": f"ru@{cell}", "target": "du", "bandwidth": 18} for cell in "xy"],
    }


def test_a_count_of_cells_means_distinct_nodes(api, path):
    request = ok(api.post(f"{path}/renderings", json={"parameters": {"cells": 3}}))
    assert request["apart"] == [["ru-1", "ru-2", "ru-3"]]


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("cells", 5, "from 1 to 4 cells"),
        ("cells", 1.5, "whole number"),
        ("cells", ["x", "x"], "twice"),
        ("cells", [], "from 1 to 4 cells"),
        ("throughput_mbps", True, "must be a number"),
        ("throughput_mbps", "__import__('os')", "must be a number"),
        ("througput_mbps", 5, "did you mean 'throughput_mbps'"),
    ],
)
def test_a_bad_parameter_is_named(api, path, name, value, words):
    response = api.post(f"{path}/renderings", json={"parameters": {name: value}})
    [fault] = problem(response, 422, "invalid_input")["errors"]
    assert fault["pointer"] == f"/parameters/{name}"
    assert words in fault["detail"]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"vnfs": [vnf("du", {"per": {"users": 1}})]}, "/vnfs/0/demand/cpu/per/users"),
        ({"vnfs": [vnf("du", {"base": 3, "per": {"cells": -1}})]}, "/vnfs/0/demand/cpu"),
        ({"vnfs": [vnf("du", "cells * 2")]}, "/vnfs/0/demand/cpu"),
        ({"vnfs": [vnf("cu", 1)]}, "/per_cell/links/0/target"),
        ({"together": [["du", "ru"]]}, "/together/0/1"),
    ],
)
def test_a_template_that_could_render_badly_is_refused(api, path, change, pointer):
    refusal = problem(api.put(path, json=TEMPLATE | change), 422, "invalid_input")
    assert refusal["errors"][0]["pointer"] == pointer


def test_each_change_is_a_new_version_and_old_ones_stay_usable(api, path):
    changed = TEMPLATE | {"vnfs": [vnf("du", 9)]}
    assert [ok(api.put(path, json=changed), 200)["version"] for _ in range(2)] == [2, 2]
    assert [each["version"] for each in ok(api.get(f"{path}/versions"))["items"]] == [1, 2]
    for arguments, cpu in (({}, 9), ({"template_version": 1}, 3)):
        assert ok(api.post(f"{path}/renderings", json=arguments))["vnfs"][0] == vnf("du", cpu)

    ok(api.delete(path), 204)
    problem(api.get(path), 404, "not_found")
    assert ok(api.put(path, json=TEMPLATE), 201)["version"] == 3


@pytest.mark.parametrize(("template", "sst"), [("embb", 1), ("urllc", 2), ("miot", 3)])
def test_the_shipped_templates_fit_the_example_network_and_resize(api, template, sst):
    site = Site(api, METRO)
    assert site.book({"name": "defaults", "template": template})["request"]["snssai"] == {
        "sst": sst
    }
    request = {"name": "named", "template": template, "parameters": {"cells": ["cell-7"]}}
    booked = site.book(request)
    request["parameters"]["cells"].insert(0, "cell-20")
    grown = ok(api.put(f"/v1/slices/{booked['id']}", json=request))

    assert booked["plan"]["placements"].items() < grown["plan"]["placements"].items()
    assert grown["template"]["parameters"]["cells"] == ["cell-20", "cell-7"]
    assert "illustrative" in ok(api.get(f"/v1/templates/{template}"))["definition"]["description"]


def test_a_deleted_shipped_template_stays_deleted_after_a_restart(start):
    ok(start().operator.delete("/v1/templates/miot"))
    listed = ok(start().operator.get("/v1/templates"))["items"]
    assert [each["name"] for each in listed] == ["embb", "urllc"]
