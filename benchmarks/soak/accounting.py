"""What networks have and slices take, worked out from the manual. It uses none of `app`."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property
from math import inf
from typing import Any

from benchmarks.soak.network import CARRIER_BLOCKS, Json

RUNNING = ("active", "partial", "degraded")

Pool = tuple[str, str]  # a node or link, and a resource
Span = tuple[float, float, int]  # from, until, amount


def thousandths(amount: float) -> int:
    return round(amount * 1000)


def seconds(moment: str | None, otherwise: float = inf) -> float:
    return datetime.fromisoformat(moment).timestamp() if moment else otherwise


def peak(spans: Iterable[Span], since: float, until: float = inf) -> int:
    """The most that they add up to at any instant of the period."""
    steps: Counter[float] = Counter()
    for start, end, amount in spans:
        if max(start, since) < min(end, until):
            steps[max(start, since)] += amount
            steps[end] -= amount
    level = most = 0
    for at in sorted(steps):
        level += steps[at]
        most = max(most, level)
    return most


def outline(plan: Json) -> int:
    """Equal for equal plans, whoever was shown them."""
    paths = [[path["links"] for path in paths_of(route)] for route in plan["routes"]]
    return hash(json.dumps([plan["placements"], paths], sort_keys=True))


def paths_of(route: Json) -> list[Json]:
    return [route, route["backup"]] if route.get("backup") else [route]


class Network:
    def __init__(self, document: Json) -> None:
        self.nodes = {node["id"]: node for node in document["nodes"]}
        self.links = {link["id"]: link for link in document["links"]}
        self.blocks = {
            name: CARRIER_BLOCKS[radio["bandwidth_mhz"], radio["scs_khz"]]
            for name, node in self.nodes.items()
            if (radio := node.get("radio"))
        }
        amounts = {(cell, "rb"): blocks for cell, blocks in self.blocks.items()}
        for name, node in self.nodes.items():
            amounts |= {(name, resource): n for resource, n in node["capacity"].items()}
        amounts |= {(name, "bandwidth"): link["bandwidth"] for name, link in self.links.items()}
        self.capacity = Counter({pool: thousandths(n) for pool, n in amounts.items()})


class Booked:
    """A slice, from its row."""

    def __init__(self, row: Json, network: Network) -> None:
        self.id, self.name, self.state = row["id"], row["name"], row["state"]
        self.substrate, self.tenant, self.version = row["substrate"], row["tenant"], row["version"]
        self.request, self.plan = json.loads(row["request"]), json.loads(row["plan"])
        self.template = row["template"] and json.loads(row["template"])
        self.missing = set(json.loads(row["missing"]))
        self.snssai = row["sd"] and (row["sst"], row["sd"])
        self.hosts: dict[str, str] = self.plan["placements"]
        self.start = seconds(self.request.get("starts_at"), -inf)
        self.end = seconds(self.request.get("expires_at"))
        self.held_until = seconds(row["held_until"])
        self.percents: dict[str, int] = {}  # by cell
        self.usage = self._usage(network)
        self.charge = self._charge()

    def routed_links(self) -> Iterator[tuple[Json, Json]]:
        links = self.request["links"]
        placed = (e for e in links if e["source"] in self.hosts and e["target"] in self.hosts)
        return zip(placed, self.plan["routes"], strict=True)

    @cached_property
    def elements(self) -> set[str]:
        paths = (path for route in self.plan["routes"] for path in paths_of(route))
        return {*self.hosts.values(), *(e for path in paths for e in path["nodes"] + path["links"])}

    def _usage(self, network: Network) -> Counter[Pool]:
        usage: Counter[Pool] = Counter()
        for vnf in self.request["vnfs"]:
            if host := self.hosts.get(vnf["id"]):
                usage.update({(host, name): thousandths(n) for name, n in vnf["demand"].items()})
        for cell, blocks in network.blocks.items():
            if asked := usage[cell, "rb"]:
                granting = (p for p in range(1, 1000) if blocks * p // 100 * 1000 >= asked)
                self.percents[cell] = next(granting)
                usage[cell, "rb"] = blocks * self.percents[cell] * 10
        for link, route in self.routed_links():
            for hop in (hop for path in paths_of(route) for hop in path["links"]):
                usage[hop, "bandwidth"] += thousandths(link["bandwidth"])
        return usage

    def _charge(self) -> Counter[str]:
        """Against a quota, a request counts in full."""
        bandwidth = sum(thousandths(link["bandwidth"]) for link in self.request["links"])
        charge = Counter({"slices": 1000, "bandwidth": bandwidth})
        for vnf in self.request["vnfs"]:
            charge.update({name: thousandths(n) for name, n in vnf["demand"].items()})
        return charge


def spans_by_pool(slices: Iterable[Booked]) -> defaultdict[Pool, list[Span]]:
    spans = defaultdict(list)
    for each in slices:
        start = -inf if each.state in RUNNING else each.start
        for pool, amount in each.usage.items():
            spans[pool].append((start, each.end, amount))
    return spans


def limits_of(quota: dict[str, Any]) -> dict[str, int]:
    others = {name: quota[name] for name in ("slices", "bandwidth") if name in quota}
    return {name: thousandths(n) for name, n in (quota.get("resources", {}) | others).items()}
