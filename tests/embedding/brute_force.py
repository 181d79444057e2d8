"""The best possible result by trying everything. It reads documents, and shares no solver code."""

from collections import Counter
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

from app.model.plan import Plan
from app.model.quantity import to_nanoseconds, to_thousandths
from app.model.usage import Booking, Pool
from tests.embedding.problems import random_problem, random_ran_problem

CASES = [(seed, ("whole", "partial")[seed % 2]) for seed in range(480)]
FIRST_WITH_RAN_RULES = 240


class Score(NamedTuple):
    """The greater score is the better result."""

    by_priority: tuple
    minus_bandwidth: int


class Truth(NamedTuple):
    best: Score
    most_vnfs: int
    fits_alone: list


@cache
def solved(seed, admission):
    """One of the CASES, with its truth."""
    if seed < FIRST_WITH_RAN_RULES:
        slices = 1 + seed // 2 % 3
        residual, requests = random_problem(seed, 5 if slices < 3 else 4, slices, 6 - slices)
    else:
        slices = 2 if seed // 2 % 3 == 0 else 1
        residual, requests = random_ran_problem(seed, slices, 4 - slices)
    return residual, requests, brute_force(residual, requests, admission)


def score_of(requests, results):
    counts, bandwidth = [], 0
    for request, result in zip(requests, results, strict=True):
        counts.append(len(result.placements) if isinstance(result, Plan) else 0)
        usage = Booking(request, result).usage() if counts[-1] else {}
        bandwidth += sum(amount for pool, amount in usage.items() if pool.kind == "link")
    return Score(_by_priority(requests, counts), -bandwidth)


def brute_force(residual, requests, admission):
    ways = [_ways(residual, request, admission) for request in requests]
    batches = {((), frozenset())}
    for of_slice in ways:
        batches = {
            ((*counts, count), frozenset(total.items()))
            for counts, taken in batches
            for count, usage in of_slice
            if _fits(residual, total := Counter(dict(taken)) + Counter(dict(usage)))
        }
    scores = (
        Score(_by_priority(requests, counts), -sum(n for pool, n in taken if pool.kind == "link"))
        for counts, taken in batches
    )
    fits_alone = [any(count for count, _ in of_slice) for of_slice in ways]
    return Truth(max(scores), max(sum(counts) for counts, _ in batches), fits_alone)


def embeddings(residual, request, admission="whole"):
    """Yield every valid placement, with its usage under every valid choice of routes."""
    choices = [
        [*_hosts(residual, vnf), *([None] if admission == "partial" else [])]
        for vnf in request.vnfs
    ]
    for chosen in product(*choices):
        hosts = {vnf.id: host for vnf, host in zip(request.vnfs, chosen, strict=True) if host}
        on_nodes = Counter()
        for vnf in request.vnfs:
            for resource, amount in vnf.demand.items() if vnf.id in hosts else ():
                on_nodes[Pool("node", hosts[vnf.id], resource)] += to_thousandths(amount)
        _round_up_blocks(residual.network, on_nodes)
        if not (
            _keeps_groups(request, hosts)
            and _is_spread(residual.network, request, hosts)
            and _fits(residual, on_nodes)
        ):
            continue
        links = [k for k in request.links if k.source in hosts and k.target in hosts]
        for routes in product(*(_routes(residual, request, k, hosts) for k in links)):
            usage = on_nodes.copy()
            for link, paths in zip(links, routes, strict=True):
                for _, hops in paths:
                    usage.update(
                        {Pool("link", hop): to_thousandths(link.bandwidth) for hop in hops}
                    )
            if _fits(residual, usage) and _keeps_chains(residual.network, request, links, routes):
                yield hosts, +usage


def _is_spread(network, request, hosts):
    def differ(rule):
        nodes = [network.node_index[hosts[vnf]] for vnf in rule.vnfs if vnf in hosts]
        values = [network.labels[node].get(rule.by) for node in nodes]
        return None not in values and len(set(values)) == len(values)

    return all(map(differ, request.spread))


def _round_up_blocks(network, usage):
    for pool, asked in usage.items():
        carrier = int(network.carrier[network.node_index[pool.element]])
        if pool.resource == "rb" and carrier:
            ratio = next(r for r in range(10**4) if carrier * r // 100 * 1000 >= asked)
            usage[pool] = ratio * carrier * 10


def _routes(residual, request, link, hosts):
    """Each is one path, or two if it needs a backup."""
    paths, network = _paths(residual, request, link, hosts), residual.network
    if not link.protected or hosts[link.source] == hosts[link.target]:
        return [[path] for path in paths]

    def parts(nodes, hops):
        risks = {risk for hop in hops for risk in network.risks[network.link_index[hop]]}
        return {*nodes[1:-1], *hops, *risks}

    return [pair for pair in combinations(paths, 2) if not parts(*pair[0]) & parts(*pair[1])]


def _keeps_chains(network, request, links, routes):
    def latency(hops):
        each = [int(network.latency_ns[network.link_index[hop]]) for hop in hops]
        return float("inf") if -1 in each else sum(each)

    slowest = {
        frozenset((link.source, link.target)): max(latency(hops) for _, hops in paths)
        for link, paths in zip(links, routes, strict=True)
    }
    return all(
        sum(slowest.get(frozenset(pair), 0) for pair in pairwise(chain.vnfs))
        <= to_nanoseconds(chain.max_latency_ms)
        for chain in request.chains
    )


def _ways(residual, request, admission):
    found = embeddings(residual, request, admission)
    return {(0, frozenset()), *((len(hosts), frozenset(usage.items())) for hosts, usage in found)}


def _by_priority(requests, counts):
    totals = Counter()
    for request, count in zip(requests, counts, strict=True):
        totals[request.priority] += count
    return tuple(totals[priority] for priority in sorted(totals, reverse=True))


def _fits(residual, usage):
    return all(amount <= residual.free(pool) for pool, amount in usage.items())


def _hosts(residual, vnf):
    network = residual.network
    return [
        name
        for name, labels in zip(network.node_ids, network.labels, strict=True)
        if residual.state(("node", name)) == "up"
        and name in (vnf.nodes or [name])
        and all(_suits(labels.get(label), wanted) for label, wanted in vnf.selector.items())
    ]


def _suits(value, wanted):
    if isinstance(wanted, str):
        return value == wanted
    return value in wanted if isinstance(wanted, list) else value not in wanted.not_


def _keeps_groups(request, hosts):
    apart = [[hosts[vnf] for vnf in group if vnf in hosts] for group in request.apart]
    together = [{hosts[vnf] for vnf in group if vnf in hosts} for group in request.together]
    return all(len(set(used)) == len(used) for used in apart) and all(
        len(used) <= 1 for used in together
    )


def _paths(residual, request, link, hosts):
    network = residual.network
    limit, bound = request.hop_limit(link), link.max_latency_ms

    def extend(nodes, hops):
        if nodes[-1] == hosts[link.target]:
            latencies = [int(network.latency_ns[hop]) for hop in hops]
            if bound is None or (-1 not in latencies and sum(latencies) <= to_nanoseconds(bound)):
                yield nodes, [network.link_ids[hop] for hop in hops]
            return
        if hops and not network.transit[network.node_index[nodes[-1]]]:
            return
        for hop, ends in enumerate(network.ends.tolist() if len(hops) != limit else []):
            names = {network.node_ids[end] for end in ends}
            if nodes[-1] in names and not names <= set(nodes):
                (onward,) = names - {nodes[-1]}
                elements = ("node", onward), ("link", network.link_ids[hop])
                if all(residual.state(element) == "up" for element in elements):
                    yield from extend([*nodes, onward], [*hops, hop])

    return list(extend([hosts[link.source]], []))
