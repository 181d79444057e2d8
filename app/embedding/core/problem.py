"""What every solver takes: requests as arrays, on a residual."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from app.embedding.core.network import Amounts, Indices
from app.embedding.core.routing import NO_LATENCY_BOUND, Need
from app.embedding.residual import Residual
from app.model.quantity import to_nanoseconds, to_thousandths
from app.model.request import SliceRequest, VirtualLink

if TYPE_CHECKING:
    from app.embedding.core.rule import Rule

R = TypeVar("R", bound="Rule")
Allowed = list[Indices | None]

UNPLACED = -1
NO_NODES: Indices = np.empty(0, np.int64)


class Problem:
    """The VNFs of all slices are pooled and numbered, and so are the virtual links.

    `constraints.problem_of` makes one with all the rules. Never change one: make a variant.
    """

    def __init__(
        self, residual: Residual, requests: Sequence[SliceRequest], rules: "Sequence[type[Rule]]"
    ) -> None:
        self.residual = residual
        self.network = network = residual.network
        self.requests = requests
        self.vnfs = [vnf for request in requests for vnf in request.vnfs]
        self.links = [link for request in requests for link in request.links]

        self.first_vnf, self.first_link = [0], [0]
        self.slice_of: list[int] = []
        self.vnf_numbers: list[dict[str, int]] = []  # by slice and id
        # By path: first one for each virtual link, then any backups.
        self.ends: list[tuple[int, int]] = []
        self.needs: list[Need] = []
        self.backups: dict[int, int] = {}  # the path that backs up each protected link
        any_hops = max(network.node_count, 1)
        for number, request in enumerate(requests):
            index = {vnf.id: at for at, vnf in enumerate(request.vnfs, self.first_vnf[-1])}
            self.vnf_numbers.append(index)
            self.slice_of += [number] * len(index)
            self.ends += [(index[link.source], index[link.target]) for link in request.links]
            self.needs += [_need(request, link, any_hops) for link in request.links]
            self.first_vnf.append(len(self.slice_of))
            self.first_link.append(len(self.ends))

        self.demand: Amounts = np.zeros((len(self.vnfs), len(network.resources)), np.int64)
        demand, columns = self.demand.data, network.resource_index
        for at, vnf in enumerate(self.vnfs):
            for resource, amount in vnf.demand.items():
                if resource in columns:
                    demand[at, columns[resource]] = to_thousandths(amount)

        # The nodes that each VNF may use, ascending, whatever their state; None means all.
        self.allowed: Allowed = [None] * len(self.vnfs)
        self._rules = {kind: kind(self) for kind in rules}
        self.rules = [rule for rule in self._rules.values() if rule.is_used]
        for rule in self.rules:
            rule.restrict(self)
        # What solvers work out from the requests alone. Variants on another residual share it.
        self.memo: dict[str, Any] = {}

    def rule(self, kind: type[R]) -> R:
        return cast(R, self._rules[kind])

    def vnfs_of(self, number: int) -> range:
        return range(self.first_vnf[number], self.first_vnf[number + 1])

    def links_of(self, number: int) -> range:
        return range(self.first_link[number], self.first_link[number + 1])

    def paths_of(self, link: int) -> tuple[int, ...]:
        return (link, self.backups[link]) if link in self.backups else (link,)

    @cached_property
    def links_at(self) -> list[list[tuple[int, int]]]:
        """For each VNF, its virtual links, each with the VNF at the other end."""
        links: list[list[tuple[int, int]]] = [[] for _ in self.vnfs]
        for link, (source, target) in enumerate(self.ends[: len(self.links)]):
            links[source].append((link, target))
            links[target].append((link, source))
        return links

    @cached_property
    def separated(self) -> dict[int, set[int]]:
        """By VNF, a number for each group of which no two members may share a node."""
        numbers: dict[int, set[int]] = {}
        for number, group in enumerate(g for rule in self.rules for g in rule.separations()):
            for vnf in group:
                numbers.setdefault(vnf, set()).add(number)
        return numbers

    def are_apart(self, one: int, other: int) -> bool:
        return not self.separated.get(one, set()).isdisjoint(self.separated.get(other, ()))

    def on(self, residual: Residual) -> "Problem":
        variant = copy(self)
        variant.residual = residual
        return variant

    def allowing(self, allowed: Allowed) -> "Problem":
        variant = copy(self)
        variant.allowed, variant.memo = allowed, {}
        return variant

    def needing(self, needs: list[Need]) -> "Problem":
        variant = copy(self)
        variant.needs, variant.memo = needs, {}
        return variant


def _need(request: SliceRequest, link: VirtualLink, any_hops: int) -> Need:
    hops = min(request.hop_limit(link) or any_hops, any_hops)
    return _in_integers(link.bandwidth, hops, link.max_latency_ms)


@lru_cache(maxsize=1024)  # most links of a slice are alike
def _in_integers(bandwidth: float, hops: int, bound: float | None) -> Need:
    return Need(
        to_thousandths(bandwidth),
        hops,
        NO_LATENCY_BOUND if bound is None else to_nanoseconds(bound),
    )
