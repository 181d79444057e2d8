"""Builders of tiny problems, and seeded generators of small ones that mix all constraints."""

from itertools import combinations, pairwise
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
            verify(residual, booking, admission=admission)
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


def random_ran_problem(seed, slices=1, most_vnfs=3):
    """Like `random_problem`, with the rules of a RAN mixed in. Its networks have more cycles."""
    rng = Random(seed)
    residual = Residual.of(random_ran_substrate(rng))
    names = [("link", name) for name in residual.network.link_ids]
    residual = residual.with_states({name: "down" for name in names if rng.random() < 0.05})
    return residual, [random_ran_request(rng, residual, f"s{n}", most_vnfs) for n in range(slices)]


def random_ran_substrate(rng, most_nodes=5):
    nodes = []
    for number in range(rng.randint(3, most_nodes)):
        labels = {"tier": rng.choice(["cell", "edge", "core"])}
        labels |= {"site": rng.choice("abc")} if rng.random() < 0.85 else {}
        nodes.append(node(f"n{number}", labels, cpu=rng.randint(2, 6)))
        nodes[-1]["transit"] = rng.random() < 0.8
        if rng.random() < 0.5:
            nodes[-1]["radio"] = {"bandwidth_mhz": 100, "scs_khz": 30}
            nodes[-1]["capacity"]["rb"] = rng.choice([21, 22, 41, 43, 44, 60])
    pairs = [pair for pair in combinations([n["id"] for n in nodes], 2) if rng.random() < 0.65]
    pairs += [pair for pair in pairs if rng.random() < 0.1]
    links = [
        link(
            *pair,
            rng.randint(3, 10),
            latency_ms=rng.choice([None, *range(4), 1, 1, 2]),
            risks=[duct for duct in ("duct-1", "duct-2") if rng.random() < 0.2],
        )
        for pair in pairs
    ]
    return Substrate(nodes=nodes, links=links)


def random_ran_request(rng, residual, name="slice", most_vnfs=3):
    names = [f"v{number}" for number in range(rng.randint(2, most_vnfs))]
    selectors = [None] * 5 + [{"tier": ["edge", "core"]}, {"tier": {"not": ["core"]}}]
    vnfs = [
        vnf(
            each,
            rng.sample(residual.network.node_ids, 1) if rng.random() < 0.25 else None,
            rng.choice(selectors),
            cpu=rng.randint(1, 3),
            **({"rb": rng.choice([0.5, 1, 20])} if rng.random() < 0.25 else {}),
        )
        for each in names
    ]
    links = [
        link(*rng.sample(pair, 2), rng.randint(0, 4), protected=rng.random() < 0.4)
        | {"max_latency_ms": rng.choice([None, None, None, 3])}
        for pair in pairwise(names)
    ]
    chain = {"vnfs": names[:: rng.choice([1, -1])], "max_latency_ms": rng.randint(1, 5)}
    return request_of(
        vnfs,
        links,
        name,
        max_hops=rng.choice([2, 3, "any", "any"]),
        apart=_random_groups(rng, names, 0.3),
        spread=[{"vnfs": group, "by": "site"} for group in _random_groups(rng, names, 0.2)],
        chains=[chain] if rng.random() < 0.5 else [],
    )
