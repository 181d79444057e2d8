"""Seeded 100-node networks that arrivals and departures have filled, for the re-embedding runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, count
from random import Random

from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.substrate import Substrate
from app.model.usage import Booking

NODES = 100
NEAREST_NEIGHBOURS = 4
CHURN = 200  # departures before the state is taken
# The hop limit of all virtual links, in each scenario.
SCENARIOS: dict[str, int | str] = {"1 hop": 1, "3 hops": 3, "any hops": "any"}


@dataclass
class BookedNetwork:
    vacant: Residual
    residual: Residual
    bookings: list[Booking]
    arrivals: Iterator[SliceRequest]

    def fullness(self) -> tuple[float, float]:
        """The shares of CPU and of bandwidth that are booked."""
        network, residual = self.vacant.network, self.residual
        return (
            1 - residual.node_free.sum() / network.capacity.sum(),
            1 - residual.link_free.sum() / network.bandwidth.sum(),
        )

    def admit(self, request: SliceRequest) -> bool:
        (plan,) = embed(self.residual, [request], Options()).results
        if isinstance(plan, Plan):
            self.bookings.append(Booking(request, plan))
            self.residual = self.residual.taking(self.bookings[-1].usage())
        return isinstance(plan, Plan)

    def release_one(self, rng: Random) -> None:
        leaving = self.bookings.pop(rng.randrange(len(self.bookings)))
        self.residual = self.residual.releasing(leaving.usage())


def booked_network(seed: int, max_hops: int | str, cpu_share: float) -> BookedNetwork:
    """Fill it to a share of its CPU; then, many times, release a random slice and fill again."""
    rng = Random(seed)
    vacant = Residual.of(_substrate(rng))
    arrivals = (_request(rng, f"slice-{number}", max_hops) for number in count())
    booked = BookedNetwork(vacant, vacant, [], arrivals)
    for departures in range(CHURN + 1):
        if departures:
            booked.release_one(rng)
        refusals = 0
        while booked.fullness()[0] < cpu_share and refusals < 20:
            refusals += not booked.admit(next(arrivals))
    return booked


def _substrate(rng: Random) -> Substrate:
    """Random sites in a square, each linked to its nearest, and to the nearest earlier one."""
    sites = [(rng.random(), rng.random()) for _ in range(NODES)]
    pairs = set()
    for node, site in enumerate(sites):
        nearest = sorted(range(NODES), key=lambda other: math.dist(site, sites[other]))[1:]
        earlier = [other for other in nearest if other < node]
        for other in nearest[:NEAREST_NEIGHBOURS] + earlier[:1]:
            pairs.add((min(node, other), max(node, other)))
    nodes = [
        {
            "id": f"n{node}",
            "capacity": {"cpu": rng.randint(50, 100)},
            "labels": {"tier": rng.choice(["edge", "core"])},
        }
        for node in range(NODES)
    ]
    links = [
        {
            "source": f"n{one}",
            "target": f"n{other}",
            "bandwidth": rng.randint(50, 100),
            "latency_ms": round(5 * math.dist(sites[one], sites[other]), 3),
        }
        for one, other in sorted(pairs)
    ]
    return Substrate.model_validate({"nodes": nodes, "links": links})


def _request(rng: Random, name: str, max_hops: int | str) -> SliceRequest:
    """A random tree of 3 to 8 VNFs with a few more links, and some of every constraint."""
    names = [f"v{number}" for number in range(rng.randint(3, 8))]
    vnfs = [
        {
            "id": vnf,
            "demand": {"cpu": rng.randint(5, 30)},
            "selector": {"tier": "edge"} if rng.random() < 0.2 else {},
        }
        for vnf in names
    ]
    pairs = {(rng.choice(names[:number]), names[number]) for number in range(1, len(names))}
    pairs |= {pair for pair in combinations(names, 2) if rng.random() < 0.1}
    links = [
        {
            "source": source,
            "target": target,
            "bandwidth": rng.randint(5, 40),
            "max_latency_ms": 1.5 if rng.random() < 0.2 else None,
        }
        for source, target in sorted(pairs)
    ]
    return SliceRequest.model_validate(
        {
            "name": name,
            "vnfs": vnfs,
            "links": links,
            "max_hops": max_hops,
            "apart": [rng.sample(names, 3)] if rng.random() < 0.5 else [],
        }
    )
