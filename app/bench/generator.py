"""Random substrates and slices in the paper's settings. A seed always gives the same ones."""

from dataclasses import dataclass
from itertools import combinations
from math import ceil
from random import Random
from typing import Literal, NamedTuple

from app.model.request import SliceRequest, VirtualLink, Vnf
from app.model.substrate import Link, Node, Substrate

Case = Literal["normal", "shortage"]
Span = tuple[int, int]  # both ends included

RESOURCE = "rb"
NODE_CAPACITY: dict[Case, Span] = {"normal": (4, 8), "shortage": (2, 4)}
SLICES, SLICE_SIZE = (2, 10), (10, 100)
# The paper gives none of these three.
VNF_DEMAND, LINK_DEMAND, LINK_BANDWIDTH = (1, 3), (1, 4), (10, 20)


@dataclass(frozen=True)
class Setting:
    case: Case = "normal"
    nodes: int = 100
    vnfs: int = 200
    substrate_degree: int = 4
    vnf_degree: int = 4


class Workload(NamedTuple):
    substrate: Substrate
    slices: list[SliceRequest]


def generate(setting: Setting, seed: int) -> Workload:
    """Substrate and slices are drawn apart, so a sweep over one leaves the other as it is."""
    return Workload(
        random_substrate(
            Random(f"substrate {seed}"),
            setting.nodes,
            setting.substrate_degree,
            NODE_CAPACITY[setting.case],
        ),
        _random_slices(Random(f"slices {seed}"), setting),
    )


def random_substrate(
    rng: Random,
    nodes: int,
    degree: float,
    capacity: Span,
    bandwidth: Span = LINK_BANDWIDTH,
    resource: str = RESOURCE,
) -> Substrate:
    return Substrate(
        nodes=[Node(id=f"n{n}", capacity={resource: rng.randint(*capacity)}) for n in range(nodes)],
        links=[
            Link(source=f"n{one}", target=f"n{other}", bandwidth=rng.randint(*bandwidth))
            for one, other in connected_graph(rng, nodes, degree)
        ],
    )


def random_slice(
    rng: Random,
    name: str,
    vnfs: int,
    degree: float,
    demand: Span = VNF_DEMAND,
    bandwidth: Span = LINK_DEMAND,
    resource: str = RESOURCE,
) -> SliceRequest:
    return SliceRequest(
        name=name,
        vnfs=[Vnf(id=f"v{v}", demand={resource: rng.randint(*demand)}) for v in range(vnfs)],
        links=[
            VirtualLink(source=f"v{one}", target=f"v{other}", bandwidth=rng.randint(*bandwidth))
            for one, other in connected_graph(rng, vnfs, degree)
        ],
    )


def connected_graph(rng: Random, size: int, degree: float) -> list[tuple[int, int]]:
    """A random tree, with random edges added up to this mean degree, or until it is complete."""
    order = rng.sample(range(size), size)
    edges = {_edge(order[at], order[rng.randrange(at)]) for at in range(1, size)}
    wanted = round(size * degree / 2)
    if wanted >= size * (size - 1) // 2:
        return list(combinations(range(size), 2))
    while len(edges) < wanted:
        edges.add(_edge(*rng.sample(order, 2)))
    return sorted(edges)


def _edge(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)


def _random_slices(rng: Random, setting: Setting) -> list[SliceRequest]:
    """Slices of equal size. There are more than ten only where they would be too large."""
    fewest = max(SLICES[0], ceil(setting.vnfs / SLICE_SIZE[1]))
    most = min(SLICES[1], setting.vnfs // SLICE_SIZE[0])
    count = min(rng.randint(fewest, max(fewest, most)), setting.vnfs)
    sizes = [len(range(number, setting.vnfs, count)) for number in range(count)]
    return [
        random_slice(rng, f"slice-{number}", size, setting.vnf_degree)
        for number, size in enumerate(sizes)
    ]
