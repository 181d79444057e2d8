"""How a new request relates to the one that it replaces."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from app.model.plan import Route
from app.model.request import SliceRequest
from app.model.usage import Booking

_MOST_PAIRS_MATCHED = 10_000


class _Asks(NamedTuple):
    """What a virtual link asks for. In each field, more is harder to give."""

    bandwidth: float
    hops: float
    latency: float
    protected: bool

    def is_within(self, other: "_Asks") -> bool:
        return all(mine <= theirs for mine, theirs in zip(self, other, strict=True))


class RequestDiff:
    """Links have no ids, so each new one succeeds an old one between the same two VNFs."""

    def __init__(self, booking: Booking, request: SliceRequest) -> None:
        self._booking, self._request = booking, request
        self._old, self._new = _asks(booking.request), _asks(request)
        self.predecessors: dict[int, int] = {}  # by new link, where it has one
        old_links = _by_ends(booking.request)
        for ends, new_links in _by_ends(request).items():
            self.predecessors |= self._matched(new_links, old_links[ends])

    def routes(self) -> dict[int, Route]:
        """The old route of each new link that has one."""
        routes = self._booking.routes_by_link()
        return {new: routes[old] for new, old in self.predecessors.items() if old in routes}

    def unprotected(self) -> list[int]:
        """The new links whose predecessors are waiting for a backup."""
        old, routes = self._booking.request.links, self.routes()
        return [
            new
            for new, route in routes.items()
            if old[self.predecessors[new]].protected and route.links and route.backup is None
        ]

    def asks_no_more(self) -> bool:
        """Whether no VNF or link is new, and none has grown."""
        old = {vnf.id: vnf.demand for vnf in self._booking.request.vnfs}
        return (
            len(self.predecessors) == len(self._new)
            and self._all_within(self.predecessors)
            and all(
                vnf.id in old and all(n <= old[vnf.id].get(r, 0) for r, n in vnf.demand.items())
                for vnf in self._request.vnfs
            )
        )

    def _matched(self, new_links: list[int], old_links: list[int]) -> dict[int, int]:
        """Equal links first, in order. The rest so that each asks no more than its predecessor."""
        equal = defaultdict(list)
        for old in reversed(old_links):
            equal[self._old[old]].append(old)
        same = {new: equal[self._new[new]].pop() for new in new_links if equal[self._new[new]]}
        news = sorted(
            (new for new in new_links if new not in same), key=self._new.__getitem__, reverse=True
        )
        olds = sorted(
            (old for group in equal.values() for old in group),
            key=self._old.__getitem__,
            reverse=True,
        )
        by_size = dict(zip(news, olds, strict=False))
        if self._all_within(by_size) or not 1 < len(news) * len(olds) <= _MOST_PAIRS_MATCHED:
            return same | by_size
        import networkx as nx  # loads slowly, and only parallel virtual links get here

        graph = nx.Graph(
            (n, ~o) for n in news for o in olds if self._new[n].is_within(self._old[o])
        )
        matching = nx.bipartite.maximum_matching(graph, [new for new in news if new in graph])
        within = {new: ~matching[new] for new in news if new in matching}
        grown, spare = [n for n in news if n not in within], [o for o in olds if ~o not in matching]
        return same | within | dict(zip(grown, spare, strict=False))

    def _all_within(self, pairs: dict[int, int]) -> bool:
        return all(self._new[new].is_within(self._old[old]) for new, old in pairs.items())


def _asks(request: SliceRequest) -> list[_Asks]:
    return [
        _Asks(
            link.bandwidth,
            -(request.hop_limit(link) or inf),
            -(inf if link.max_latency_ms is None else link.max_latency_ms),
            link.protected,
        )
        for link in request.links
    ]


def _by_ends(request: SliceRequest) -> defaultdict[frozenset[str], list[int]]:
    numbers = defaultdict(list)
    for number, link in enumerate(request.links):
        numbers[frozenset((link.source, link.target))].append(number)
    return numbers
