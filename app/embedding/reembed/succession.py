"""How a new request relates to the one that it replaces."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from app.model.plan import Route
from app.model.request import SliceRequest, VirtualLink, Vnf
from app.model.usage import Booking


class Succession:
    """Links have no ids, so each new one inherits from an old one between the same two VNFs."""

    def __init__(self, booking: Booking, request: SliceRequest) -> None:
        self._old, self._new = booking.request, request
        self._hosts = hosts = booking.plan.placements
        routed = (n for n, k in enumerate(self._old.links) if {k.source, k.target} <= hosts.keys())
        self._routes = dict(zip(routed, booking.plan.routes, strict=True))
        self._heirs: dict[int, int] = {}  # an old link for each new one that has any
        self._links_shrink = True
        old_links = _by_ends(self._old.links)
        for ends, new_links in _by_ends(request.links).items():
            self._inherit(new_links, old_links[ends])

    def routes(self) -> dict[int, Route]:
        """The old route of each new link that has one."""
        return {new: self._routes[old] for new, old in self._heirs.items() if old in self._routes}

    def is_reduction(self) -> bool:
        """Whether the new request asks for nothing that the old one did not."""
        old = {vnf.id: vnf for vnf in self._old.vnfs}
        return (
            self._links_shrink
            and all(vnf.id in old and _asks_no_more(vnf, old[vnf.id]) for vnf in self._new.vnfs)
            and _binds_no_more(self._new.apart, self._old.apart)
            and _binds_no_more(self._new.together, self._old.together)
        )

    def _inherit(self, new_links: list[int], old_links: list[int]) -> None:
        covered = [(new, old) for new in new_links for old in old_links if self._covers(old, new)]
        heirs = _largest_matching(covered)
        self._links_shrink &= len(heirs) == len(new_links)
        taken = set(heirs.values())
        grown = (new for new in new_links if new not in heirs)
        spare = (old for old in old_links if old not in taken)
        self._heirs |= heirs | dict(zip(grown, spare, strict=False))

    def _covers(self, old: int, new: int) -> bool:
        before, after = self._old.links[old], self._new.links[new]
        return (
            after.bandwidth <= before.bandwidth
            and _limit(self._new.hop_limit(after)) >= _limit(self._old.hop_limit(before))
            and _limit(after.max_latency_ms) >= _limit(before.max_latency_ms)
        )


def _largest_matching(pairs: list[tuple[int, int]]) -> dict[int, int]:
    """Keeps the order of the document where that matches all, so equal links keep their routes."""
    in_order: dict[int, int] = {}
    taken = set()
    for new, old in pairs:
        if new not in in_order and old not in taken:
            in_order[new] = old
            taken.add(old)
    new_links = {new for new, _ in pairs}
    if len(in_order) == len(new_links):
        return in_order
    import networkx as nx  # loads slowly, and only parallel virtual links get here

    graph = nx.Graph((new, ~old) for new, old in pairs)
    matching = nx.bipartite.maximum_matching(graph, new_links)
    return {new: ~matching[new] for new in new_links if new in matching}


def _by_ends(links: Sequence[VirtualLink]) -> defaultdict[frozenset[str], list[int]]:
    numbers = defaultdict(list)
    for number, link in enumerate(links):
        numbers[frozenset((link.source, link.target))].append(number)
    return numbers


def _limit(bound: float | None) -> float:
    return math.inf if bound is None else bound


def _asks_no_more(new: Vnf, old: Vnf) -> bool:
    return (
        all(amount <= old.demand.get(resource, 0) for resource, amount in new.demand.items())
        and new.selector.items() <= old.selector.items()
        and (new.nodes is None or (old.nodes is not None and set(old.nodes) <= set(new.nodes)))
    )


def _binds_no_more(new: list[list[str]], old: list[list[str]]) -> bool:
    groups = [set(group) for group in old]

    def was_bound(names: Sequence[str]) -> bool:
        return any(group.issuperset(names) for group in groups)

    return all(was_bound(group) or all(map(was_bound, combinations(group, 2))) for group in new)
