"""Seeded batches on a network that has exactly what one embedding of them all uses."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations
from random import Random
from time import perf_counter

from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.embedding.verify import verify
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import HopLimit, SliceRequest
from app.model.substrate import Substrate
from app.model.usage import Booking

_VNFS = (16, 19)
_DEMAND = (1, 10)


@dataclass(frozen=True)
class Packing:
    algorithm: str
    posted: str
    vnfs: int
    embedded_vnfs: int
    seconds: float


def pack(
    substrate: Substrate, requests: list[SliceRequest], options: Options, *, one_by_one: bool
) -> Packing:
    """The time limit is that of each solve."""
    residual, embedded, seconds = Residual.of(substrate), 0, 0.0
    for batch in [[request] for request in requests] if one_by_one else [requests]:
        start = perf_counter()
        results = embed(residual, batch, options).results
        seconds += perf_counter() - start
        for request, plan in zip(batch, results, strict=True):
            if isinstance(plan, Plan):
                verify(residual, booking := Booking(request, plan))
                residual, embedded = residual.taking(booking.usage()), embedded + len(request.vnfs)
    posted, vnfs = "one by one" if one_by_one else "as a batch", sum(len(r.vnfs) for r in requests)
    return Packing(options.algorithm, posted, vnfs, embedded, round(seconds, 3))


def planted_batch(
    seed: int, slices: int = 100, nodes: int = 150, degree: float = 3, max_hops: HopLimit = "any"
) -> tuple[Substrate, list[SliceRequest]]:
    """Each slice has its VNFs on distinct random nodes, and each virtual link on one link."""
    rng = Random(seed)
    cpu: Counter[int] = Counter()
    bandwidth: Counter[tuple[int, int]] = Counter()
    requests = []
    for number in range(slices):
        size = rng.randint(*_VNFS)
        hosts, demands = (
            rng.sample(range(nodes), size),
            [rng.randint(*_DEMAND) for _ in range(size)],
        )
        pairs = {(rng.randrange(vnf), vnf) for vnf in range(1, size)}
        others = [pair for pair in combinations(range(size), 2) if pair not in pairs]
        pairs.update(rng.sample(others, max(round(size * degree / 2) - len(pairs), 0)))
        links = [(one, other, rng.randint(*_DEMAND)) for one, other in sorted(pairs)]
        cpu.update(dict(zip(hosts, demands, strict=True)))
        for one, other, needed in links:
            bandwidth[min(hosts[one], hosts[other]), max(hosts[one], hosts[other])] += needed
        request = {
            "name": f"slice-{number}",
            "vnfs": [{"id": f"v{vnf}", "demand": {"cpu": n}} for vnf, n in enumerate(demands)],
            "links": [{"source": f"v{a}", "target": f"v{b}", "bandwidth": n} for a, b, n in links],
            "apart": [[f"v{vnf}" for vnf in range(size)]],
            "max_hops": max_hops,
        }
        requests.append(SliceRequest.model_validate(request))
    substrate = {
        "nodes": [{"id": f"n{node}", "capacity": {"cpu": cpu[node]}} for node in range(nodes)],
        "links": [
            {"source": f"n{one}", "target": f"n{other}", "bandwidth": amount}
            for (one, other), amount in sorted(bandwidth.items())
        ],
    }
    return Substrate.model_validate(substrate), requests
