"""Random slice requests. Windows last seconds, so that slices start and end during the run."""

from copy import deepcopy
from datetime import UTC, datetime
from random import Random
from time import time

from benchmarks.soak.accounting import Booked
from benchmarks.soak.network import CELLS, SPARE_CELL, Json, location

_MOST_MBPS = {"embb": 120, "urllc": 60}


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")


def submission(rng: Random, name: str, substrate: str) -> Json:
    kind = rng.choices([_blocks, _chain, _resilient, from_template], [4, 3, 1, 2])[0]
    body = kind(rng, substrate) | window(rng) | {"name": name}
    body |= {"priority": rng.choice([0, 0, 5, 20, 40]), "preemptible": rng.random() < 0.5}
    if rng.random() < 0.1:  # few SDs, so that tenants clash
        body["snssai"] = {"sst": 1, "sd": f"00000{rng.randrange(2)}"}
    if rng.random() < 0.1:
        body["radio"] = {"dedicated": True}
    return body


def window(rng: Random) -> Json:
    """On whole seconds, so that one often ends at the instant that another starts."""
    start, draw = round(time()), rng.random()
    if draw < 0.5:
        return {}
    if draw < 0.7:
        return {"expires_at": timestamp(start + rng.randint(2, 12))}
    start += rng.randint(1, 6) if draw < 0.92 else 3600 * rng.randint(1, 2)
    ends = {"expires_at": timestamp(start + rng.randint(1, 12))} if rng.random() < 0.8 else {}
    return {"starts_at": timestamp(start), **ends}


def from_template(rng: Random, substrate: str) -> Json:
    template = rng.choice(["embb", "urllc", "miot"])
    parameters: Json = {"cells": _cells(rng, substrate)}
    if template in _MOST_MBPS:
        parameters["throughput_mbps"] = rng.randint(10, _MOST_MBPS[template])
    if template == "urllc":
        parameters["protected"] = rng.random() < 0.4
    return {"template": template, "parameters": parameters}


def resized(rng: Random, name: str, booked: Booked) -> Json:
    """Larger or smaller, and perhaps at another time."""
    times = {k: v for k in ("starts_at", "expires_at") if (v := booked.request.get(k))}
    if booked.template:
        used = booked.template
        body = {"template": used["name"], "parameters": dict(used["parameters"])}
        body["parameters"]["users"] = rng.randint(100, 2000)
        if used["name"] in _MOST_MBPS:
            body["parameters"]["throughput_mbps"] = rng.randint(10, _MOST_MBPS[used["name"]])
    else:
        body = {k: v for k, v in deepcopy(booked.request).items() if k not in times}
        vnf, factor = rng.choice(body["vnfs"]), rng.choice([0.5, 0.8, 1.3, 2])
        vnf["demand"] = {k: max(1, round(n * factor)) for k, n in vnf["demand"].items()}
    return body | (window(rng) if rng.random() < 0.3 else times) | {"name": name}


def _cells(rng: Random, substrate: str) -> Json | list[str] | int:
    around = location(substrate, rng.randrange(len(CELLS) + 1))
    corners = [(-0.002, -0.005), (-0.002, 0.005), (0.003, 0)]
    polygon = [{"lat": around["lat"] + y, "lon": around["lon"] + x} for y, x in corners]
    return rng.choice(
        [
            {"circle": around | {"radius_km": rng.choice([0.3, 1])}},
            {"polygon": polygon},
            {"tracking_areas": [f"00000{rng.randrange(4)}"]},
            [rng.choice(CELLS)],
            rng.randint(1, 2),
        ]
    )


def _ru(rng: Random, most_blocks: int) -> Json:
    cells = rng.sample(CELLS, rng.choice([1, 1, 2])) + [SPARE_CELL] * (rng.random() < 0.1)
    return {"id": "ru", "demand": {"rb": rng.randint(5, most_blocks)}, "nodes": cells}


def _vnf(rng: Random, name: str, tier: Json | list[str]) -> Json:
    return {"id": name, "demand": {"cpu": rng.randint(2, 24) / 2}, "selector": {"tier": tier}}


def _link(rng: Random, source: str, target: str, most_mbps: int, **rules: object) -> Json:
    return {"source": source, "target": target, "bandwidth": rng.randint(10, most_mbps), **rules}


def _blocks(rng: Random, _substrate: str) -> Json:
    return {"vnfs": [_ru(rng, 130)]}


def _chain(rng: Random, _substrate: str) -> Json:
    return {
        "max_hops": "any",
        "vnfs": [_ru(rng, 60), _vnf(rng, "du", {"not": ["core"]}), _vnf(rng, "cu", ["core"])],
        "links": [
            _link(rng, "ru", "du", 3000, max_latency_ms=0.1),
            _link(rng, "du", "cu", 300, protected=rng.random() < 0.3),
        ],
        "chains": [{"vnfs": ["ru", "du", "cu"], "max_latency_ms": rng.choice([1.7, 2.2, 4])}],
    }


def _resilient(rng: Random, _substrate: str) -> Json:
    pair = [_vnf(rng, name, ["edge", "core"]) for name in ("cu-a", "cu-b")]
    return {
        "max_hops": "any",
        "vnfs": [_vnf(rng, "du", ["edge"]), *pair],
        "links": [_link(rng, "du", "cu-a", 300), _link(rng, "du", "cu-b", 300, protected=True)],
        "spread": [{"vnfs": ["cu-a", "cu-b"], "by": "site"}],
        "apart": [["du", "cu-b"]],
    }
