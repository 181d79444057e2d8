"""Seeded radio access networks, and traces of slices that cover neighbouring cells on them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import Any

from app.bench.trace import Arrival, Trace
from app.model.request import SliceRequest
from app.model.substrate import Substrate

Point = tuple[float, float]  # km

_MS_PER_KM = 0.007  # light in fibre, on a route 1.4 times the distance
_MS_PER_HOP = 0.006
_KM_BETWEEN_EDGES = 7
_EDGES_PER_HUB = 6


@dataclass(frozen=True)
class Shape:
    """Cells hang in rings on edge sites, each edge site on two hubs, each hub on two core sites."""

    edges: int = 12
    rings: int = 3  # on each edge site
    ring_size: int = 4
    cell_cpu: int = 16
    bare_cells: float = 0.4  # the share of cell sites that have no compute
    edge_cpu: int = 112  # at least; a site has up to twice that

    @property
    def cells(self) -> int:
        return self.edges * self.rings * self.ring_size


@dataclass(frozen=True)
class _Service:
    name: str
    share: float
    most_cells: int
    mbps: tuple[float, float]  # in each cell
    blocks: tuple[float, float]  # a base, and for each Mbit/s
    fronthaul: tuple[float, float]
    du_cpu: tuple[float, float]
    bound_ms: float  # of the midhaul, and of the backhaul
    upf_tier: str


_SERVICES = (
    _Service("embb", 0.45, 24, (60, 320), (6, 0.2), (600, 10), (2, 0.015), 4, "core"),
    _Service("urllc", 0.3, 6, (10, 70), (8, 0.6), (400, 36), (4, 0.05), 0.3, "edge"),
    _Service("miot", 0.25, 48, (1, 8), (8, 0.5), (450, 15), (1, 0.06), 9, "core"),
)


class Ran:
    def __init__(self, shape: Shape, seed: int) -> None:
        self._rng = rng = Random(seed)
        self._points: dict[str, Point] = {}
        self._nodes: list[dict[str, Any]] = []
        self._links: list[dict[str, Any]] = []
        side = math.ceil(math.sqrt(shape.edges)) * _KM_BETWEEN_EDGES
        cores = [
            self._add(f"core-{n}", (x * side, rng.uniform(0, side)), cpu=6 * shape.cells)
            for n, x in enumerate((-0.3, 1.3))
        ]
        hubs = [
            self._add(
                f"hub-{n}", (rng.uniform(0, side), rng.uniform(0, side)), cpu=4 * shape.edge_cpu
            )
            for n in range(max(shape.edges // _EDGES_PER_HUB, 2))
        ]
        for hub in hubs:
            for core in cores:
                self._join(hub, core, 100_000)
        for number in range(shape.edges):
            self._add_edge_site(shape, number, hubs)
        self.cells = [name for name in self._points if name.startswith("cell")]
        self.substrate = Substrate.model_validate({"nodes": self._nodes, "links": self._links})

    def request(self, name: str, service: str, cells: int | None = None) -> SliceRequest:
        """An RU and a DU for each of some neighbouring cells, one CU, and one UPF."""
        kind, rng = next(each for each in _SERVICES if each.name == service), self._rng
        centre = self._points[rng.choice(self.cells)]
        nearest = sorted(self.cells, key=lambda cell: math.dist(centre, self._points[cell]))
        covered, mbps = nearest[: cells or rng.randint(1, kind.most_cells)], rng.uniform(*kind.mbps)
        blocks, fronthaul, cpu = (
            round(base + rate * mbps, 1)
            for base, rate in (kind.blocks, kind.fronthaul, kind.du_cpu)
        )
        shared = {"cpu": 2 + len(covered) / 2, "memory_gb": 12}
        vnfs: list[dict[str, Any]] = [
            {"id": "cu", "demand": shared},
            {"id": "upf", "demand": shared, "selector": {"tier": kind.upf_tier}},
        ]
        links = [_link("cu", "upf", mbps * len(covered), kind.bound_ms)]
        for cell in covered:
            vnfs.append({"id": f"ru@{cell}", "demand": {"rb": math.ceil(blocks)}, "nodes": [cell]})
            vnfs.append({"id": f"du@{cell}", "demand": {"cpu": cpu, "memory_gb": 2 * cpu}})
            links.append(_link(f"ru@{cell}", f"du@{cell}", fronthaul, 0.1))
            links.append(_link(f"du@{cell}", "cu", 1.1 * mbps, kind.bound_ms))
        return SliceRequest.model_validate(
            {"name": name, "vnfs": vnfs, "links": links, "max_hops": "any"}
        )

    def trace(self, requests: int, slices_per_cell: float) -> Trace:
        """Poisson arrivals, so that each cell is asked to carry about so many slices at a time."""
        rng, shares = self._rng, [each.share for each in _SERVICES]
        mean_cells = sum(each.share * (1 + each.most_cells) / 2 for each in _SERVICES)
        lifetime, now, arrivals = slices_per_cell * len(self.cells) / mean_cells, 0.0, []
        for number in range(requests):
            now += rng.expovariate(1)
            [service] = rng.choices(_SERVICES, shares)
            request = self.request(f"{service.name}-{number}", service.name)
            stay = round(rng.expovariate(1 / lifetime), 3)
            arrivals.append(Arrival(arrival=round(now, 3), lifetime=stay, slice=request))
        return Trace(substrate=self.substrate, requests=arrivals)

    def _add_edge_site(self, shape: Shape, number: int, hubs: list[str]) -> None:
        rng, (row, column) = self._rng, divmod(number, math.ceil(math.sqrt(shape.edges)))
        x, y = ((at + rng.uniform(0.3, 0.7)) * _KM_BETWEEN_EDGES for at in (column, row))
        edge = self._add(f"edge-{number}", (x, y), cpu=shape.edge_cpu * rng.randint(4, 8) // 4)
        for hub in sorted(hubs, key=lambda hub: math.dist((x, y), self._points[hub]))[:2]:
            self._join(edge, hub, 25_000)
        cells, count = [], shape.rings * shape.ring_size
        for at in range(count):
            angle, km = 2 * math.pi * at / count, rng.uniform(1.5, 3.2)
            point = x + km * math.cos(angle), y + km * math.sin(angle)
            cpu = 0 if rng.random() < shape.bare_cells else shape.cell_cpu
            cells.append(self._add(f"cell-{number}-{at}", point, cpu=cpu, rb=273))
        for first in range(0, count, shape.ring_size):
            for one, other in pairwise([edge, *cells[first : first + shape.ring_size], edge]):
                self._join(one, other, 25_000)

    def _add(self, name: str, point: Point, **capacity: int) -> str:
        self._points[name] = point
        self._nodes.append(
            {
                "id": name,
                "capacity": {**capacity, "memory_gb": 4 * capacity["cpu"]},
                "labels": {"tier": name.split("-")[0]},
                "location": {
                    "lat": round(48 + point[1] / 111, 5),
                    "lon": round(11 + point[0] / 74, 5),
                },
            }
        )
        return name

    def _join(self, one: str, other: str, bandwidth: int) -> None:
        km = math.dist(self._points[one], self._points[other])
        latency_ms = round(_MS_PER_HOP + _MS_PER_KM * km, 4)
        self._links.append(
            {"source": one, "target": other, "bandwidth": bandwidth, "latency_ms": latency_ms}
        )


# Each has a shape, how many slices a cell is asked to carry at a time, and a number of requests.
_TRACES = {
    "light": (Shape(), 2.2, 400),
    "heavy": (Shape(edge_cpu=88), 3.5, 600),
    "region": (Shape(edges=84, edge_cpu=88), 3.2, 800),
}


def ran_traces(seed: int, requests: int | None = None) -> dict[str, Trace]:
    """Two of 144 cells, and one of 1,008."""
    return {
        name: Ran(shape, seed).trace(requests or count, load)
        for name, (shape, load, count) in _TRACES.items()
    }


def _link(source: str, target: str, mbps: float, bound_ms: float) -> dict[str, Any]:
    return {
        "source": source,
        "target": target,
        "bandwidth": round(mbps, 1),
        "max_latency_ms": bound_ms,
    }
