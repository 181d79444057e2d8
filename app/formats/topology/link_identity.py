"""Recognises a substrate's links in a new file, so that they keep their states and bookings.

A link is known by its two ends, in either order. Among parallel links, names decide, then figures,
then order. Serial numbers are not names: tools give them anew each time that they save.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.raw_graph import fault
from app.model.substrate import ElementState, Link

_SERIAL_NUMBER = re.compile(r"(n\d+::)*e?\d+")


@dataclass(slots=True)
class StatedLink:
    """A link as far as the file states it."""

    id: str | None
    source: str
    target: str
    bandwidth: float | None
    latency_ms: float | None
    risks: list[str]
    where: str
    state: ElementState | None = None
    before: Link | None = None  # what it is in the substrate


AnyLink = Link | StatedLink


def ends_of(link: AnyLink) -> tuple[str, str]:
    return (link.source, link.target) if link.source < link.target else (link.target, link.source)


def has_default_id(link: Link) -> bool:
    return (link.id or "").startswith(f"{link.source}~{link.target}")


def recognise(links: Sequence[StatedLink], job: Import) -> None:
    """Set each link's `before`, and give it the id and the order of ends that it is to have."""
    if job.current is None:
        return
    old: dict[tuple[str, str], list[Link]] = defaultdict(list)
    new: dict[tuple[str, str], list[StatedLink]] = defaultdict(list)
    for existing in job.current.substrate.links:
        old[ends_of(existing)].append(existing)
    for link in links:
        new[ends_of(link)].append(link)
    for ends, parallel in new.items():
        if ends in old:
            _match(parallel, old[ends], job)
    _settle_ids(links, job)


def _name(link: AnyLink) -> str | None:
    return None if link.id is None or _SERIAL_NUMBER.fullmatch(link.id) else link.id


def _figures(link: AnyLink) -> Hashable:
    return link.bandwidth, link.latency_ms, tuple(link.risks)


def _match(new: list[StatedLink], old: list[Link], job: Import) -> None:
    if len(new) == len(old) == 1 and not job.options.merge:
        new[0].before = old[0]
        return
    free = {link.id: link for link in old}

    def by(key: Callable[[AnyLink], Hashable], among: list[StatedLink], olds: list[Link]) -> None:
        waiting: dict[Hashable, deque[Link]] = defaultdict(deque)
        for existing in olds:
            if existing.id in free:
                waiting[key(existing)].append(existing)
        waiting.pop(None, None)
        for link in among:
            if link.before is None and (found := waiting.get(key(link))):
                link.before = free.pop(found.popleft().id)

    by(_name, new, old)
    # Numbers that are all still there, or all were there, have not been given anew.
    new_ids, old_ids = {link.id for link in new}, {link.id for link in old}
    if new_ids <= old_ids or old_ids <= new_ids:
        by(lambda link: (link.id, _figures(link)), new, old)
    rounds = [(new, old)]
    if job.options.merge:  # a new name adds a link, unless one here has never had a name
        unnamed = [link for link in old if has_default_id(link)]
        rounds = [([link for link in new if not _name(link)], old), (new, unnamed)]
    for among, olds in rounds:
        by(_figures, among, olds)
        by(lambda link: tuple(link.risks) or None, among, olds)
        by(lambda link: link.bandwidth, among, olds)
        by(lambda link: link.latency_ms, among, olds)
        by(lambda _: True, among, olds)
    if len(new) != len(old) and len(old) > 1 and not any(map(_name, new)):
        detail = "which of several parallel links is which, from their figures and order"
        job.notes.add("derived", detail, "~".join(ends_of(old[0])))


def _settle_ids(links: Sequence[StatedLink], job: Import) -> None:
    """A link takes a new name only while it is up and carries nothing."""
    assert job.current is not None
    states, booked = job.current.states, job.current.booked_links
    taken = set(job.current_links) if job.options.merge else set()
    others = []
    for link in links:
        before = link.before
        if before:
            link.source, link.target = before.source, before.target
        is_idle = before and before.id not in booked and ("link", before.id) not in states
        if before is None or (is_idle and _name(link) not in (None, before.id)):
            others.append(link)
        else:
            _keep_id(link, before, job)
            taken.add(before.id or "")
    for link in others:
        if link.id not in taken:
            continue
        if job.options.merge and _name(link):
            other = job.current_links[link.id]
            raise fault(
                link.where,
                f"{quoted(link.id)} is already the link from {quoted(other.source)} to "
                f"{quoted(other.target)}; give this one another id, or remove that one first",
            )
        job.notes.add("renamed", "links whose id another link keeps", link.id or "")
        link.id = None


def _keep_id(link: StatedLink, before: Link, job: Import) -> None:
    if link.id not in (None, before.id):
        detail = "links that keep the id that they have here"
        job.notes.add("renamed", detail, f"{link.id} -> {before.id}")
    link.id = before.id
