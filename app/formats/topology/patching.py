"""Applies a patch to a substrate: adds, replaces and removes nodes and links by id."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from itertools import islice

from app.formats.notes import Notes
from app.formats.topology.geography import great_circle_km
from app.formats.topology.link_identity import ends_of, has_default_id
from app.formats.topology.links import UNKNOWN_LATENCY
from app.model.base import MOST_FAULTS, Place, did_you_mean
from app.model.errors import Fault, InvalidInput
from app.model.patch import TopologyPatch
from app.model.substrate import Link, Node, Substrate, bad_ends
from app.model.validation import pointer, validate


def patched(current: Substrate, patch: TopologyPatch, us_per_km: float, notes: Notes) -> Substrate:
    """`current` has its link ids filled in."""
    nodes = {node.id: node for node in current.nodes}
    links = {link.id: link for link in current.links}
    faults = [
        *_unknown("remove_nodes", patch.remove_nodes, nodes, "node"),
        *_unknown("remove_links", patch.remove_links, [key or "" for key in links], "link"),
    ]
    gone = set(patch.remove_nodes)
    nodes = {key: node for key, node in nodes.items() if key not in gone}
    nodes |= {node.id: node for node in patch.nodes}
    ends = [(link.source, link.target) for link in patch.links]
    faults += islice(bad_ends(ends, list(nodes), "node"), MOST_FAULTS)  # each hint takes time
    faults += _without_du(patch, nodes)
    if faults:
        raise InvalidInput(
            *(Fault(pointer=pointer(at), detail=why) for at, why in faults[:MOST_FAULTS])
        )
    for link_id in patch.remove_links:
        links.pop(link_id, None)
    for link in [link for link in links.values() if gone.intersection(ends_of(link))]:
        notes.add("dropped", "links of removed nodes", links.pop(link.id).id or "")
    added = []
    for link in _with_default_ids(patch.links, links):
        link = _with_latency(link, links.get(link.id), nodes, us_per_km, notes)
        if link.id is None:
            added.append(link)
        else:
            links[link.id] = link
    document = {"nodes": list(nodes.values()), "links": [*links.values(), *added]}
    return validate(Substrate, document).with_link_ids()


def _unknown(
    field: str, ids: list[str], known: Collection[str], noun: str
) -> Iterator[tuple[Place, str]]:
    present = set(known)
    missing = [(at, name) for at, name in enumerate(ids) if name not in present]
    for position, name in missing[:MOST_FAULTS]:
        yield (field, position), f"no {noun} is '{name}'{did_you_mean(name, known)}"


def _without_du(patch: TopologyPatch, nodes: dict[str, Node]) -> Iterator[tuple[Place, str]]:
    given = {node.id: position for position, node in enumerate(patch.nodes)}
    for node in nodes.values():
        if node.radio and (du := node.radio.du) and du not in nodes:
            if node.id in given:
                yield ("nodes", given[node.id], "radio", "du"), f"no node is '{du}'"
            else:
                yield ("remove_nodes",), f"'{du}' hosts the DU of the cell '{node.id}'"


def _with_default_ids(given: list[Link], links: dict[str | None, Link]) -> Iterator[Link]:
    """A link with no id replaces the one that has its default id, whichever end comes first."""
    named = {link.id for link in given}
    unnamed: dict[tuple[str, str], deque[Link]] = defaultdict(deque)
    for link in links.values():
        if has_default_id(link) and link.id not in named:
            unnamed[ends_of(link)].append(link)
    for link in given:
        if link.id is None and (same := unnamed.get(ends_of(link))):
            yield link.model_copy(
                update=same.popleft().model_dump(include={"id", "source", "target"})
            )
        else:
            yield link


def _with_latency(
    link: Link, before: Link | None, nodes: dict[str, Node], us_per_km: float, notes: Notes
) -> Link:
    if link.latency_ms is not None:
        return link
    name = link.id or f"{link.source}~{link.target}"
    here, there = nodes[link.source].location, nodes[link.target].location
    # The straight line would undercut a latency that was measured.
    if before and before.latency_ms is not None and ends_of(before) == ends_of(link):
        notes.add("defaulted", "the latency that the link had", name)
        latency_ms = before.latency_ms
    elif here and there:
        notes.add("derived", f"latency from coordinates, at {us_per_km:g} µs/km", name)
        latency_ms = great_circle_km(here, there) * us_per_km / 1000
    else:
        notes.add("defaulted", UNKNOWN_LATENCY, name)
        return link
    return validate(Link, link.model_dump() | {"latency_ms": latency_ms})
