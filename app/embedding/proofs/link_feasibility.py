"""A virtual link, seen from one end: where it lets that end go, and if nowhere, why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np

from app.embedding.constraints.capacity import shortage
from app.embedding.core.budget import OutOfBudget
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import UNKNOWN_LATENCY, Flags
from app.embedding.core.routing import ANY_HOPS, NO_LATENCY_BOUND, Need, Step, links_to
from app.embedding.core.words import amount, counted, milliseconds, the_nodes
from app.model.plan import LinkEnds, Reason, ReasonCode
from app.model.quantity import from_nanoseconds, from_thousandths
from app.model.request import VirtualLink

Limit = Literal["hops", "bandwidth", "latency"]
_LIMITS: tuple[Limit, ...] = ("bandwidth", "latency", "hops")


class _Path(NamedTuple):
    start: int  # a host for the peer
    end: int  # a host for the group
    links: list[int]


@dataclass
class LinkFeasibility:
    domains: Domains
    link: VirtualLink
    need: Need
    group: VnfGroup  # the end in question
    peer: VnfGroup
    are_apart: bool

    def narrowed(self) -> Flags:
        """The nodes of the group's domain that can be linked to some node of the peer's."""
        kept = self._shared()
        if np.count_nonzero(kept) < np.count_nonzero(self.group.domain):
            kept[[node for node, _ in self._arrivals(self.need, self.group.domain & ~kept)]] = True
        return kept

    def is_possible(self) -> bool:
        return bool(self._shared().any()) or self._path(self.need) is not None

    def fits_no_link(self) -> Reason | None:
        """A proof with no path search: the ends need a path, and no link could be part of it."""
        residual, network = self.domains.problem.residual, self.domains.network
        self.domains.budget.spend(10 + len(network.link_ids) / 500)
        wide = residual.link_open & (residual.link_free >= self.need.bandwidth)
        known = network.latency_ns != UNKNOWN_LATENCY
        fast = known & (network.latency_ns <= self.need.latency_ns)
        is_bounded = self.need.latency_ns != NO_LATENCY_BOUND
        if (wide & fast if is_bounded else wide).any() or self._shared().any():
            return None
        needs = amount(self.need.bandwidth, "Mbit/s")
        if wide.any():
            detail = (
                f"{self._name} may take {milliseconds(self.need.latency_ns)}, and no link with "
                f"{needs} free has a known latency that low"
            )
            return self._reason("latency", detail, needed=from_nanoseconds(self.need.latency_ns))
        most = int(residual.link_free[residual.link_open].max(initial=0))
        return self._reason(
            "bandwidth",
            f"{self._name} needs {needs}; the most free on any link is {from_thousandths(most)}",
            resource="bandwidth",
            needed=self.link.bandwidth,
            available=from_thousandths(most),
        )

    def reasons(self, is_brief: bool = False) -> list[Reason]:
        """Why the link is not possible, the likeliest remedy first."""
        limits: list[Reason] = []
        try:
            for reason in self._limits_that_block_alone():
                limits.append(reason)
                if is_brief and reason.reason != "latency":
                    return limits
            has_plain_remedy = any(reason.reason != "latency" for reason in limits)
            limits = limits or self._limits_that_block_jointly() or [self._disconnected()]
            too_full = self._shortage_in_reach()
        except OutOfBudget:
            return limits or [self._out_of_reach()]
        if too_full is None:
            return limits
        if has_plain_remedy or not self._has_any(too_full):
            return [*limits, too_full]
        return [too_full, *limits]

    def _shared(self) -> Flags:
        """The nodes that could host both ends."""
        if self.are_apart:
            return np.zeros_like(self.group.domain)
        both = [a + b for a, b in zip(self.group.demand, self.peer.demand, strict=True)]
        return self.domains.with_room(self.group.domain & self.peer.domain, both)

    def _arrivals(self, need: Need, targets: Flags) -> Iterator[tuple[int, Step]]:
        """Each target that a path joins to another node, one of the peer's."""
        domains, origins = self.domains, self.peer.domain
        domains.budget.spend(12 + len(targets) / 100)
        is_origin = origins.data
        # A node that could host either end is no path's end in a search from all the origins.
        for node in (targets & origins).nonzero()[0].tolist():
            if np.count_nonzero(origins) > 1:
                domains.budget.spend(5)
                steps = (s for layer in domains.router.layers([node], need) for s in layer.values())
                if step := next((s for s in steps if is_origin[s[0]] and s[0] != node), None):
                    yield node, step
        waiting = targets & ~origins
        if count := np.count_nonzero(waiting):
            is_waiting = waiting.data
            for layer in domains.router.layers(origins.nonzero()[0].tolist(), need):
                for node in [node for node in layer if is_waiting[node]]:
                    is_waiting[node], count = False, count - 1
                    yield node, layer[node]
                if not count:
                    return

    def _path(self, need: Need) -> _Path | None:
        for node, last in self._arrivals(need, self.group.domain):
            first = last
            while first[3] is not None:
                first = first[3]
            return _Path(last[0] if first[0] == node else first[0], node, links_to(last))
        return None

    def _limits_that_block_alone(self) -> Iterator[Reason]:
        """Alternatives: the link would have a path if any one of these were lifted."""
        for limit in _LIMITS:
            yield from self._if_lifted([limit])

    def _limits_that_block_jointly(self) -> list[Reason]:
        """The fewest limits that would all have to be lifted."""
        for limits in (*combinations(_LIMITS[::-1], 2), _LIMITS[::-1]):
            if reasons := self._if_lifted(limits):
                return reasons
        return []

    def _if_lifted(self, limits: Sequence[Limit]) -> list[Reason]:
        need = self._without(limits)
        if any(self._without([k]) == self.need for k in limits) or not (path := self._path(need)):
            return []
        tell = {"hops": self._hops, "bandwidth": self._bandwidth, "latency": self._latency}
        return [tell[limit](need, path) for limit in limits]

    def _without(self, limits: Sequence[Limit]) -> Need:
        bandwidth, hops, latency_ns = self.need
        return Need(
            0 if "bandwidth" in limits else bandwidth,
            ANY_HOPS if "hops" in limits and hops < self.domains.network.node_count - 1 else hops,
            NO_LATENCY_BOUND if "latency" in limits else latency_ns,
        )

    def _hops(self, need: Need, path: _Path) -> Reason:
        while len(path.links) > self.need.hops + 1 and (
            shorter := self._path(need._replace(hops=len(path.links) - 1))
        ):
            path = shorter
        detail = (
            f"{self._name} may take {counted(self.need.hops, 'hop')}; the shortest path that "
            f"could carry it, {self._between(path)}, takes {len(path.links)}"
        )
        node = self.domains.network.node_ids[path.end]
        return self._reason("hops", detail, needed=self.need.hops, node=node)

    def _bandwidth(self, need: Need, path: _Path) -> Reason:
        free = self.domains.router.free
        narrowest = min(path.links, key=free.__getitem__)
        while wider := self._path(need._replace(bandwidth=free[narrowest] + 1)):
            path, narrowest = wider, min(wider.links, key=free.__getitem__)
        name = self.domains.network.link_ids[narrowest]
        return self._reason(
            "bandwidth",
            f"{self._name} needs {amount(self.need.bandwidth, 'Mbit/s')}; the widest path, "
            f"{self._between(path)}, has {amount(free[narrowest], 'Mbit/s')} free, on {name}",
            resource="bandwidth",
            needed=from_thousandths(self.need.bandwidth),
            available=from_thousandths(free[narrowest]),
            substrate_link=name,
        )

    def _latency(self, need: Need, path: _Path) -> Reason:
        delay, link_ids = self.domains.router.latency_ns, self.domains.network.link_ids
        allows = f"{self._name} may take {milliseconds(self.need.latency_ns)}"
        if self.link.max_latency_ms != from_nanoseconds(self.need.latency_ns):
            allows += " within its chain"
        least = NO_LATENCY_BOUND
        while faster := self._path(need._replace(latency_ns=least - 1)):
            path, least = faster, sum(delay[link] for link in faster.links)
        if least == NO_LATENCY_BOUND:
            name = link_ids[next(link for link in path.links if delay[link] == UNKNOWN_LATENCY)]
            detail = (
                f"{allows}, but every path that could carry it crosses a link of unknown "
                f"latency, such as {name}; give that link a latency_ms"
            )
            return self._reason(
                "latency",
                detail,
                needed=from_nanoseconds(self.need.latency_ns),
                substrate_link=name,
            )
        return self._reason(
            "latency",
            f"{allows}; the fastest path that could carry it, {self._between(path)}, "
            f"takes {milliseconds(least)}",
            needed=from_nanoseconds(self.need.latency_ns),
            available=from_nanoseconds(least),
            substrate_link=link_ids[max(path.links, key=delay.__getitem__)],
        )

    def _out_of_reach(self) -> Reason:
        """The plainest true reason. It names the limit that is likeliest to be in the way."""
        detail = (
            f"no node that could host {self.group.name} is within "
            f"{self._radius(self.need)} of {self._peer_hosts()} by a path with "
            f"{amount(self.need.bandwidth, 'Mbit/s')} free for {self._name}"
        )
        if self.need.latency_ns != NO_LATENCY_BOUND:
            return self._reason("latency", detail, needed=from_nanoseconds(self.need.latency_ns))
        if self._without(["hops"]) != self.need:
            return self._reason("hops", detail, needed=self.need.hops)
        return self._reason("bandwidth", detail, needed=self.link.bandwidth)

    def _disconnected(self) -> Reason:
        closed = " that is up" if self.domains.problem.residual.states else ""
        detail = (
            f"{self._name} has no path{closed} from {self._peer_hosts()} to a node that could "
            f"host {self.group.name}, and the two cannot share a node"
        )
        origins = self.peer.domain.nonzero()[0].tolist()
        network, is_target = self.domains.network, self.group.domain.data
        for layer in (
            self.domains.router.layers(origins, Need(), through_any=True)
            if network.has_dead_ends
            else ()
        ):
            if step := next((s for s in layer.values() if is_target[s[0]] and s[3]), None):
                inner = network.nodes_along(step[0], links_to(step)[::-1])[1:-1]
                names = [network.node_ids[node] for node in inner if not network.transit[node]]
                detail += (
                    f"; the way through {names[-1]} is barred, as it carries no transit"
                    if names
                    else ""
                )
                break
        node = self.domains.network.node_ids[int(self.peer.domain.argmax())]
        return self._reason("disconnected", detail, node=node)

    def _shortage_in_reach(self) -> Reason | None:
        """If there are nodes in reach that the group may use, and all are too full, say so."""
        domains, group = self.domains, self.group
        origins = self.peer.domain.nonzero()[0].tolist()
        reach = domains.router.reach(origins, self.need)
        near = group.usable & domains.network.flags(list(reach))
        if self.are_apart and len(origins) == 1:
            near[origins] = False
        if not near.any() or domains.with_room(near, group.demand).any():
            return None

        def matters(limit: Limit) -> bool:
            wider = self._without([limit])
            return wider != self.need and domains.router.reach(origins, wider) != reach

        is_bounded = self.need.latency_ns != NO_LATENCY_BOUND
        radius = self._without(["hops"]) if is_bounded and not matters("hops") else self.need
        which = "" if group.usable.all() else "it may use "
        which += f"within {self._radius(radius)} of {self._peer_hosts()}"
        which += " by paths with the bandwidth" if matters("bandwidth") else ""
        reason = shortage(domains, group, near, the_nodes(int(near.sum()), which))
        return reason.model_copy(update={"link": self._ends})

    def _radius(self, need: Need) -> str:
        limits = [] if need.latency_ns == NO_LATENCY_BOUND else [milliseconds(need.latency_ns)]
        if need.hops < self.domains.network.node_count - 1:
            limits.append(counted(need.hops, "hop"))
        return " and ".join(limits) or "reach"

    def _has_any(self, too_full: Reason) -> bool:
        """False if the best node in reach has none of the resource even when it is empty."""
        network = self.domains.network
        node = network.node_index[too_full.node or ""]
        return bool(network.capacity[node, network.resource_index[too_full.resource or ""]])

    def _peer_hosts(self) -> str:
        count = int(np.count_nonzero(self.peer.domain))
        if count == 1:
            return self.domains.network.node_ids[int(self.peer.domain.argmax())]
        return the_nodes(count, f"that could host {self.peer.name}")

    def _between(self, path: _Path) -> str:
        start, end = (
            self.domains.network.node_ids[path.start],
            self.domains.network.node_ids[path.end],
        )
        because = ", where its other links allow it" if self.group.is_narrowed_by_links else ""
        return f"from {self.peer.name} on {start} to {self.group.name} on {end}{because}"

    @property
    def _name(self) -> str:
        return f"the link from {self.link.source} to {self.link.target}"

    @property
    def _ends(self) -> LinkEnds:
        return LinkEnds(source=self.link.source, target=self.link.target)

    def _reason(self, code: ReasonCode, detail: str, **data: Any) -> Reason:
        self.domains.budget.charge(25)
        return Reason(vnf=self.group.ids[0], link=self._ends, reason=code, detail=detail, **data)
