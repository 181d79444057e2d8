"""Short ways to write cells, radio networks and requests for blocks."""

from tests.support.service import ok, unique

WIDE = {"bandwidth_mhz": 100, "scs_khz": 30}  # 273 blocks
NARROW = {"bandwidth_mhz": 20, "scs_khz": 15}  # 106 blocks

TEMPLATE = {
    "max_hops": "any",
    "parameters": {
        "cells": {"type": "cells", "minimum": 1, "maximum": 1000, "default": 1},
        "down": {"type": "number", "minimum": 0, "maximum": 5000, "default": 10},
        "up": {"type": "number", "minimum": 0, "maximum": 500, "default": 0},
    },
    "per_cell": {
        "at_cell": "ru",
        "rates": {"downlink_mbps": {"per": {"down": 1}}, "uplink_mbps": {"per": {"up": 1}}},
        "vnfs": [
            {"id": "ru", "demand": {"rb": {"per": {"down": 0.2}}}},
            {"id": "du", "demand": {"cpu": 1}},
        ],
        "links": [{"source": "ru", "target": "du", "bandwidth": {"per": {"down": 12}}}],
    },
}


def cell(name, lat=None, lon=None, labels=None, capacity=None, **radio):
    node = {"id": name, "capacity": capacity or {}, "labels": labels or {}, "radio": WIDE | radio}
    return node if lat is None else node | {"location": {"lat": lat, "lon": lon}}


def without_radio(node):
    return {key: value for key, value in node.items() if key != "radio"} | {"capacity": {"rb": 273}}


def ran(*cells, cpu=10_000):
    """The cells, each linked to one edge site."""
    links = [{"source": each["id"], "target": "edge", "bandwidth": 100_000} for each in cells]
    return {"nodes": [*cells, {"id": "edge", "capacity": {"cpu": cpu}}], "links": links}


def blocks(amount, *cells, name="blocks", sd=None, **more):
    """One RU, on any of these cells."""
    ru = {"id": "ru", "demand": {"rb": amount}, **({"nodes": list(cells)} if cells else {})}
    return {"name": name, "vnfs": [ru], **({"snssai": {"sst": 1, "sd": sd}} if sd else {}), **more}


def store_template(api, definition=TEMPLATE):
    """Returns a function from parameters to a request."""
    template = unique("template")
    ok(api.put(f"/v1/templates/{template}", json=definition))

    def order(cells, name="ordered", **parameters):
        return {"name": name, "template": template, "parameters": {"cells": cells, **parameters}}

    return order


def circle(lat, lon, radius_km):
    return {"circle": {"lat": lat, "lon": lon, "radius_km": radius_km}}


def polygon(*corners):
    return {"polygon": [{"lat": lat, "lon": lon} for lat, lon in corners]}


def cells_of(booked):
    return sorted(n for vnf, n in booked["plan"]["placements"].items() if vnf.startswith("ru"))
