"""The ways that users' traffic takes through a slice, from each pinned VNF to its far end."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.model.request import SliceRequest


class Flow(NamedTuple):
    source: str
    target: str
    total: float


class Traffic:
    """Each chain is a flow. So is the way from any other pinned VNF, along its links' direction,
    to the VNF that is most links away; or against their direction, if none leads on from it.

    All its sums take time linear in the request.
    """

    def __init__(self, request: SliceRequest) -> None:
        self._request, self._chains = request, request.chain_links()
        in_chains = {vnf for chain in request.chains for vnf in chain.vnfs}
        pinned = [vnf.id for vnf in request.vnfs if vnf.nodes and vnf.id not in in_chains]
        ends = [(link.source, link.target) for link in request.links] if pinned else []
        forwards = _Forest(ends, pinned)
        far_ends = {forwards.last[vnf] for vnf in forwards.starts}
        others = [vnf for vnf in pinned if vnf not in forwards.next and vnf not in far_ends]
        self._forests = forwards, _Forest([pair[::-1] for pair in ends] if others else [], others)

    def flows_by_link(self) -> Counter[int]:
        """By position in the request's links."""
        flows = Counter(link for links in self._chains for link in links)
        for forest in self._forests:
            flows.update(
                {forest.next[vnf][0]: n for vnf, n in forest.flows().items() if vnf in forest.next}
            )
        return flows

    def flows_by_vnf(self) -> Counter[str]:
        flows = Counter(vnf for chain in self._request.chains for vnf in chain.vnfs)
        for forest in self._forests:
            flows.update(forest.flows())
        return flows

    def totals(self, by_link: Sequence[float]) -> Iterator[Flow]:
        """Each flow, with the sum of a figure over its links."""
        for chain, links in zip(self._request.chains, self._chains, strict=True):
            yield Flow(chain.vnfs[0], chain.vnfs[-1], sum(by_link[link] for link in links))
        for forest in self._forests:
            total: dict[str, float] = {}
            for vnf, (link, onward) in forest.next.items():
                total[vnf] = by_link[link] + total.get(onward, 0)
            yield from (Flow(vnf, forest.last[vnf], total[vnf]) for vnf in forest.starts)


class _Forest:
    """For each VNF that the starts lead to, its next link on a longest way. Loops are cut."""

    def __init__(self, ends: Sequence[tuple[str, str]], starts: Sequence[str]) -> None:
        leaving: dict[str, list[tuple[int, str]]] = {}
        for link, (source, target) in enumerate(ends):
            leaving.setdefault(source, []).append((link, target))
        self.starts = [vnf for vnf in starts if vnf in leaving]
        self.next: dict[str, tuple[int, str]] = {}  # each VNF comes after the one that it leads to
        self.last: dict[str, str] = {}
        depth: dict[str, int] = {}
        entered: set[str] = set()
        stack = self.starts[::-1]
        while stack:  # depth first
            if (vnf := stack[-1]) not in entered:
                entered.add(vnf)
                stack += [onward for _, onward in leaving.get(vnf, ()) if onward not in entered]
            elif stack.pop() not in depth:
                done = [pair for pair in leaving.get(vnf, ()) if pair[1] in depth]
                depth[vnf], self.last[vnf] = 0, vnf
                if done:
                    _, onward = self.next[vnf] = max(done, key=lambda pair: depth[pair[1]])
                    depth[vnf], self.last[vnf] = depth[onward] + 1, self.last[onward]
        self.starts = [vnf for vnf in self.starts if vnf in self.next]

    def flows(self) -> Counter[str]:
        flows = Counter(self.starts)
        for vnf, (_, onward) in reversed(self.next.items()):
            flows[onward] += flows[vnf]
        return flows
