"""Builders of tiny problems, and seeded generators of small ones that mix all constraints."""

from itertools import combinations
from random import Random

from app.embedding.residual import Residual
from app.embedding.verify import verify
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.substrate import Substrate
from app.model.usage import Booking, Pool


def node(name, labels=None, **capacity):
    return {"id": name, "capacity": capacity, "labels": labels or {}}


def link(source, target, bandwidth=100, **fields):
    """A substrate link or a virtual one."""
    return {"source": source, "target": target, "bandwidth": bandwidth, **fields}


def vnf(name, nodes=None, selector=None, **demand):
    return {"id": name, "demand": demand, "nodes": nodes, "selector": selector or {}}


def residual_of(nodes, links=()):
    return Residual.of(Substrate(nodes=nodes, links=list(links)))


def request_of(vnfs, links=(), name="slice", **fields):
    return SliceRequest(name=name, vnfs=vnfs, links=list(links), **fields)


def random_substrate(rng, most_nodes=6):
    names = [f"n{number}" for number in range(rng.randint(2, most_nodes))]
    nodes = [
        node(
            name,
            {"tier": rng.choice(["edge", "core"])},
            cpu=rng.randint(1, 8),
            **({"mem": rng.randint(0, 12) / 2} if rng.random() < 0.8 else {}),
        )
        for name in names
    ]
    pairs = [pair for pair in combinations(names, 2) if rng.random() < 2.5 / len(names)]
    pairs += [pair[::-1] for pair in pairs if rng.random() < 0.15]
    latencies = [None, 0, 1, 1, 2, 3, 5]
    links = [link(*pair, rng.randint(0, 10), latency_ms=rng.choice(latencies)) for pair in pairs]
    return Substrate(nodes=nodes, links=links)


def random_residual(rng, most_nodes=6):
    """Some of it is used, and some of it is down or draining."""
    residual = Residual.of(random_substrate(rng, most_nodes))
    network = residual.network
    pools = [Pool("node", name, "cpu") for name in network.node_ids]
    pools += [Pool("link", name) for name in network.link_ids]
    used = {
        pool: rng.randint(0, residual.capacity(pool) // 500) * 500
        for pool in pools
        if rng.random() < 0.25
    }
    states = {
        (pool.kind, pool.element): rng.choice(["down", "draining"])
        for pool in pools
        if rng.random() < 0.08
    }
    return residual.with_used(used).with_states(states)


def random_request(rng, residual, name="slice", most_vnfs=4):
    names = [f"v{number}" for number in range(rng.randint(1, most_vnfs))]
    vnfs = [_random_vnf(rng, name, residual.network.node_ids) for name in names]
    pairs = [rng.sample(pair, 2) for pair in combinations(names, 2) if rng.random() < 0.55]
    pairs += [pair for pair in pairs if rng.random() < 0.1]
    links = [
        link(
            *pair,
            rng.randint(0, 5),
            max_latency_ms=rng.choice([None, None, None, 0, 2, 4, 6]),
            max_hops=rng.choice([None, None, None, 1, 2, "any"]),
        )
        for pair in pairs
    ]
    return request_of(
        vnfs,
        links,
        name,
        max_hops=rng.choice([None, None, 2, 3, "any"]),
        apart=_random_groups(rng, names, 0.25),
        together=_random_groups(rng, names, 0.12),
        priority=rng.choice([0, 0, 0, 1]),
    )


def random_problem(seed, most_nodes=6, most_slices=3, most_vnfs=4):
    """A residual and a batch of requests; the same for the same arguments."""
    rng = Random(seed)
    residual = random_residual(rng, most_nodes)
    count = rng.randint(1, most_slices)
    return residual, [random_request(rng, residual, f"s{n}", most_vnfs) for n in range(count)]


def book_all(residual, requests, results, admission):
    """Verify each plan on what those before it leave, and return what all of them leave."""
    for request, result in zip(requests, results, strict=True):
        if isinstance(result, Plan):
            left_out = [v.id for v in request.vnfs if v.id not in result.placements]
            assert result.placements
            assert [reason.vnf for reason in result.unplaced] == left_out
            assert admission == "partial" or not left_out
            booking = Booking(request, result)
            verify(residual, booking)
            residual = residual.taking(booking.usage())
        else:
            assert result.reasons
    return residual


def _random_vnf(rng, name, node_ids):
    demand = {"cpu": rng.choice([0, 1, 1, 1.5, 2, 2, 3, 4])}
    if rng.random() < 0.3:
        demand["mem"] = rng.randint(0, 6) / 2
    nodes = rng.sample(node_ids, rng.randint(1, 2)) if rng.random() < 0.2 else None
    selector = {"tier": rng.choice(["edge", "core"])} if rng.random() < 0.15 else None
    return vnf(name, nodes, selector, **demand)


def _random_groups(rng, names, chance):
    return [
        rng.sample(names, rng.randint(2, min(3, len(names))))
        for _ in range(2)
        if len(names) > 1 and rng.random() < chance
    ]
