"""The shipped templates make plans that a RAN engineer would sign."""

import json
from itertools import cycle

import pytest

from tests.shared import ROOT
from tests.support.documents import Site
from tests.support.radio import cell
from tests.support.service import ok

METRO = json.loads((ROOT / "examples/metro.json").read_text())
TIER = {node["id"]: node["labels"]["tier"] for node in METRO["nodes"]}
CELLS = [name for name, tier in TIER.items() if tier == "cell"]


def request(template, **parameters):
    return {"name": template, "template": template, "parameters": parameters}


def test_a_booking_on_each_cell_of_the_example_takes_a_sensible_way(api):
    site = Site(api, METRO)
    for name, template in zip(CELLS, cycle(["embb", "urllc", "miot"])):
        plan = site.book(request(template, cells=[name]))["plan"]
        hosts = plan["placements"]
        assert TIER[hosts[f"du@{name}"]] != "core"
        assert TIER[hosts["cu"]] != "cell"
        onwards = {route["source"]: route["nodes"][1:] for route in plan["routes"]}
        way = [name, *onwards[f"ru@{name}"], *onwards[f"du@{name}"], *onwards["cu"]]
        assert "cell" not in [TIER[node] for node in way[1:]], way
        assert len(set(way)) == len(way), way


def test_the_example_takes_a_protected_slice_across_town(api):
    site = Site(api, METRO)
    booked = site.book(request("urllc", cells=["cell-2", "cell-13", "cell-22"], protected=True))
    links = zip(booked["request"]["links"], booked["plan"]["routes"], strict=True)
    midhaul = [route for link, route in links if link.get("protected") and route["links"]]
    assert midhaul
    assert all(set(each["links"]).isdisjoint(each["backup"]["links"]) for each in midhaul)
    assert not any(
        link.get("protected") for link in site.book(request("urllc"))["request"]["links"]
    )


@pytest.mark.parametrize("template", ["embb", "urllc", "miot"])
def test_a_cell_three_hops_round_its_ring_is_served(api, template):
    big = {"cpu": 64, "memory_gb": 256}
    nodes = [cell(name, labels={"tier": "cell"}) for name in ("c3", "c2", "c1")]
    nodes += [{"id": t, "capacity": big, "labels": {"tier": t}} for t in ("edge", "core")]
    links = [
        {"source": one["id"], "target": other["id"], "bandwidth": 25_000, "latency_ms": ms}
        for one, other, ms in zip(nodes, nodes[1:], (0.02, 0.02, 0.02, 0.2), strict=False)
    ]
    booked = Site(api, {"nodes": nodes, "links": links}).book(request(template, cells=["c3"]))
    assert booked["plan"]["placements"]["du@c3"] == "edge"


@pytest.mark.parametrize("template", ["embb", "urllc", "miot"])
def test_each_of_a_thousand_cells_has_one_chain_from_end_to_end(api, template):
    arguments = {"parameters": {"cells": 1000, "latency_ms": 10 if template != "urllc" else 2}}
    chains = ok(api.post(f"/v1/templates/{template}/renderings", json=arguments))["chains"]
    bound = arguments["parameters"]["latency_ms"]
    assert chains == [
        {"vnfs": [f"ru-{n}", f"du-{n}", "cu", "upf"], "max_latency_ms": bound}
        for n in range(1, 1001)
    ]
