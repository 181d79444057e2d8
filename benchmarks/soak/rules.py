"""Whether a plan keeps the rules of its request."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import Any

from benchmarks.soak.accounting import Booked, Network, paths_of
from benchmarks.soak.network import Json

_ROUNDING_MS = 1e-6


def broken_rules(booked: Booked, network: Network) -> Iterator[str]:
    if gone := booked.elements - network.nodes.keys() - network.links.keys():
        yield f"uses {sorted(gone)}, which the network lacks"
        return
    yield from _of_hosts(booked, network)
    latencies = {}
    for link, route in booked.routed_links():
        yield from _of_route(booked, network, link, route)
        slower = max(_latency(network, path) for path in paths_of(route))
        latencies[frozenset((link["source"], link["target"]))] = slower
    for chain in booked.request.get("chains", []):
        total = sum(latencies.get(frozenset(pair), 0) for pair in pairwise(chain["vnfs"]))
        if total > chain["max_latency_ms"] + _ROUNDING_MS:
            yield f"takes {total} ms on {chain}"


def _of_hosts(booked: Booked, network: Network) -> Iterator[str]:
    request, hosts = booked.request, booked.hosts

    def hosts_of(vnfs: list[str]) -> list[str]:
        return [hosts[vnf] for vnf in vnfs if vnf in hosts]

    if booked.state == "active" and len(hosts) < len(request["vnfs"]):
        yield "is active without all its VNFs"
    for vnf in request["vnfs"]:
        if host := hosts.get(vnf["id"]):
            labels, selector = network.nodes[host]["labels"], vnf.get("selector") or {}
            suits = all(_suits(labels.get(key), wanted) for key, wanted in selector.items())
            if not suits or host not in (vnf.get("nodes") or [host]):
                yield f"has {vnf['id']} on {host}, where it may not run"
    for group in request.get("together", []):
        if len(set(hosts_of(group))) > 1:
            yield f"parts {group}"
    for group in request.get("apart", []):
        if _repeats(hosts_of(group)):
            yield f"has two of {group} on one node"
    for rule in request.get("spread", []):
        if _repeats([network.nodes[n]["labels"][rule["by"]] for n in hosts_of(rule["vnfs"])]):
            yield f"breaks {rule}"


def _of_route(booked: Booked, network: Network, link: Json, route: Json) -> Iterator[str]:
    name = f"{link['source']} to {link['target']}"
    ends = booked.hosts[link["source"]], booked.hosts[link["target"]]
    exposed_to = []
    for path in paths_of(route):
        nodes, hops = path["nodes"], [network.links[hop] for hop in path["links"]]
        joined = [{hop["source"], hop["target"]} for hop in hops]
        if (nodes[0], nodes[-1]) != ends or joined != [set(pair) for pair in pairwise(nodes)]:
            yield f"has no path from {name}"
        if not all(network.nodes[node].get("transit", True) for node in nodes[1:-1]):
            yield f"routes {name} through a node that forbids it"
        if _latency(network, path) > (link.get("max_latency_ms") or inf) + _ROUNDING_MS:
            yield f"is too slow from {name}"
        risks = {risk for hop in hops for risk in hop.get("risks", [])}
        exposed_to += [*nodes[1:-1], *path["links"], *risks]
    if _repeats(exposed_to):
        yield f"has a backup from {name} that is not disjoint"
    is_new = booked.version == 1
    if is_new and link.get("protected") and route["links"] and not route.get("backup"):
        yield f"was booked with no backup from {name}"


def _latency(network: Network, path: Json) -> float:
    return sum(network.links[hop]["latency_ms"] for hop in path["links"])


def _suits(value: str | None, wanted: Any) -> bool:
    if isinstance(wanted, dict):
        return value not in wanted["not"]
    return value in wanted if isinstance(wanted, list) else value == wanted


def _repeats(items: list[str]) -> bool:
    return len(set(items)) < len(items)
