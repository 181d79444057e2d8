"""Pairs up links that run one way, so that no capacity is counted twice."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable

from app.formats.topology.raw_graph import RawLink

# One link of the substrate: a two-way link of the file, or up to two one-way links.
Directions = list[RawLink]


def _by_name(link: RawLink) -> tuple[Hashable, Hashable]:
    return (link.name, link.opposite) if link.opposite else (None, None)


def _by_ports(link: RawLink) -> tuple[Hashable, Hashable]:
    return link.ports


def _by_ends(link: RawLink) -> tuple[Hashable, Hashable]:
    """Sending and receiving often have ports of their own."""
    return "", ""


def paired(links: list[RawLink]) -> list[Directions]:
    """In the order of each link's first direction."""
    groups: list[Directions] = [[link] for link in links]
    for marks in (_by_name, _by_ports, _by_ends):
        _pair(groups, marks)
    return [group for group in groups if group]


def _pair(groups: list[Directions], marks: Callable[[RawLink], tuple[Hashable, Hashable]]) -> None:
    """The way back has the same marks at the same nodes. It moves to the group of the way out."""
    unanswered: dict[Hashable, deque[Directions]] = defaultdict(deque)
    for group in groups:
        if len(group) != 1 or not (link := group[0]).one_way:
            continue
        near, far = marks(link)
        if near is None:
            continue
        if waiting := unanswered.get((link.target, link.source, far, near)):
            waiting.popleft().append(group.pop())
        else:
            unanswered[link.source, link.target, near, far].append(group)
