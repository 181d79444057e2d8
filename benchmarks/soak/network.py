"""Two small RANs and three tenants. Blocks, compute, links and quotas all run short at times."""

from typing import Any
from uuid import NAMESPACE_DNS, uuid5

Json = dict[str, Any]

LATITUDES = {"north": 53.5, "south": 48.1}
SUBSTRATES = list(LATITUDES)
CELLS = [f"cell-{n}" for n in range(8)]
EDGES = [f"edge-{n}" for n in range(4)]
CORES = ["core-0", "core-1"]
SPARE_CELL = "cell-8"  # which patches add and remove

# TS 38.104, by MHz and kHz.
CARRIER_BLOCKS = {(100, 30): 273, (40, 30): 106}

QUOTAS: dict[str, Json] = {
    "acme": {"resources": {"cpu": 160, "rb": 400}, "max_priority": 50, "may_preempt": True},
    "globex": {"slices": 8, "bandwidth": 12_000, "forbid_partial": True},
    "initech": {"slices": 30},
}


def location(substrate: str, cell: int) -> Json:
    return {"lat": LATITUDES[substrate], "lon": round(10 + 0.02 * cell, 2)}


def cell(substrate: str, number: int) -> Json:
    radio = {
        "bandwidth_mhz": 40 if number % 4 == 3 else 100,
        "scs_khz": 30,
        "iq_bits": 9,
        "radius_km": 0.5,
        "tac": f"00000{number // 2}",
    }
    node = _node(f"cell-{number}", "cell", f"mast-{number}", cpu=12)
    return node | {"transit": False, "radio": radio, "location": location(substrate, number)}


def uplinks(number: int) -> list[Json]:
    near, far = EDGES[number // 2 % 4], EDGES[(number // 2 + 1) % 4]
    return [_link(f"cell-{number}", near, 9000, 0.03), _link(f"cell-{number}", far, 5000, 0.08)]


def topology(substrate: str) -> Json:
    nodes = [cell(substrate, n) for n in range(len(CELLS))]
    nodes += [_node(name, "edge", f"town-{n // 2}", cpu=56) for n, name in enumerate(EDGES)]
    nodes += [_node(name, "core", name, cpu=90) for name in CORES]
    links = [link for n in range(len(CELLS)) for link in uplinks(n)]
    for n, edge in enumerate(EDGES):
        duct = {"risks": [f"duct-{n}"]}
        links.append(_link(edge, EDGES[(n + 1) % 4], 1500, 0.3) | duct)
        links.append(_link(edge, CORES[n % 2], 1200, 1.2) | duct)
    return {"nodes": nodes, "links": [*links, _link(*CORES, 2000, 0.5)]}


def _node(name: str, tier: str, site: str, cpu: int) -> Json:
    labels = {"tier": tier, "site": site, "vim_account": str(uuid5(NAMESPACE_DNS, name))}
    return {"id": name, "capacity": {"cpu": cpu, "memory_gb": 4 * cpu}, "labels": labels}


def _link(source: str, target: str, bandwidth: int, latency_ms: float) -> Json:
    ends = {"id": f"{source}~{target}", "source": source, "target": target}
    return ends | {"bandwidth": bandwidth, "latency_ms": latency_ms}
