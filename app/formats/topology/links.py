"""Gives raw links their bandwidths and latencies, and pairs up those that run one way."""

import math
from collections import defaultdict, deque
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology.attributes import (
    BANDWIDTH,
    LATENCY,
    LENGTH,
    Attributes,
    Measure,
    fold,
    measure,
    with_units,
)
from app.formats.topology.elements import as_quantity, built, reading, stated
from app.formats.topology.numbers import IN_KM, IN_MBPS, IN_MS, Numbers, Units
from app.formats.topology.raw_graph import RawGraph, RawLink, fault, listed, tidy
from app.model.base import did_you_mean, repeats
from app.model.errors import Fault
from app.model.interchange import ImportOptions
from app.model.substrate import Link, Location, Node

EARTH_RADIUS_KM = 6371.0088
_LONGEST_HINT = 256
_ZOO_SPEED = "linkspeedraw"  # in bit/s

# One link of the substrate: a two-way link of the file, or up to two one-way links.
Directions = list[RawLink]


class LinkBuilder:
    def __init__(
        self, graph: RawGraph, nodes: dict[str, Node], options: ImportOptions, notes: Notes
    ) -> None:
        self._graph, self._nodes, self._options, self._notes = graph, nodes, options, notes
        self.gap: Fault | None = None  # the first link that lacks a bandwidth
        self._attributes = attributes = Attributes(graph.links, "link")
        self._bandwidths = self._bandwidth_measures()
        self._latencies = self._latency_measures()
        lengths = attributes.take([*with_units(LENGTH, IN_KM), "km"])
        self._lengths = [measure(name, IN_KM, Decimal(1)) for name in lengths]
        self._naming = attributes.take(["id", "link_id"])
        attributes.take(["key"])  # networkx numbers parallel links with it
        for name in attributes.left():
            notes.add("dropped", "link attributes that are not used", name)
        numeric = {name for name, _ in (*self._bandwidths, *self._latencies, *self._lengths)}
        values = (
            value
            for link in graph.links
            for name, value in link.attributes.items()
            if name in numeric
        )
        self._numbers = Numbers(graph.point, options.decimal, values)

    def links(self) -> list[Link]:
        resolved = map(self._resolved, self._graph.links)
        paired = self._paired([link for link in resolved if self._joins_two_nodes(link)])
        ids = self._ids([directions[0] for directions in paired])
        links = [self._link(*link) for link in zip(paired, ids, strict=True)]
        for position, _ in repeats(frozenset((link.source, link.target)) for link in links):
            name = self._name(paired[position][0])
            self._notes.add("derived", "parallel links, each with its own bandwidth", name)
        return links

    def _bandwidth_measures(self) -> list[Measure]:
        options = self._options
        usual = [_ZOO_SPEED, *with_units(BANDWIDTH, IN_MBPS), *BANDWIDTH, "mbps", "gbps"]
        names = self._attributes.take_chosen(
            "bandwidth_attribute", options.bandwidth_attribute, usual
        )
        unit = options.bandwidth_unit or "mbps"
        return [
            measure(name, IN_MBPS, IN_MBPS["bps" if fold(name) == _ZOO_SPEED else unit])
            for name in names
        ]

    def _latency_measures(self) -> list[Measure]:
        options = self._options
        usual = [*with_units(LATENCY, IN_MS), *LATENCY]
        names = self._attributes.take_chosen("latency_attribute", options.latency_attribute, usual)
        return [measure(name, IN_MS, IN_MS[options.latency_unit or "ms"]) for name in names]

    def _resolved(self, link: RawLink) -> RawLink:
        if link.source in self._nodes and link.target in self._nodes:
            return link
        source, target = (self._key(end, link.where) for end in (link.source, link.target))
        return replace(link, source=source, target=target)

    def _key(self, end: str, where: str) -> str:
        """The node that `end` means, though its spacing or accents may be stored otherwise."""
        key = end if end in self._nodes else self._keys_by_look.get(tidy(end))
        if key is None:
            hint = did_you_mean(end, (key for key in self._nodes if len(key) <= _LONGEST_HINT))
            raise fault(where, f"no node is {quoted(end)}{hint}")
        return key

    @cached_property
    def _keys_by_look(self) -> dict[str, str | None]:
        """None stands for nodes that look alike."""
        keys: dict[str, str | None] = {}
        for key in self._nodes:
            keys[tidy(key)] = None if tidy(key) in keys else key
        return keys

    def _joins_two_nodes(self, link: RawLink) -> bool:
        if link.source == link.target:
            self._notes.add("dropped", "self-loops", self._name(link))
        return link.source != link.target

    def _paired(self, links: list[RawLink]) -> list[Directions]:
        paired: list[Directions] = []
        unanswered: dict[tuple[str, ...], deque[Directions]] = defaultdict(deque)
        for link in links:
            way_back = (link.target, link.source, *reversed(link.ports))
            if link.one_way and unanswered.get(way_back):
                unanswered[way_back].popleft().append(link)
                self._notes.add("derived", "links from two one-way links", self._name(link))
                continue
            paired.append([link])
            if link.one_way:
                unanswered[link.source, link.target, *link.ports].append(paired[-1])
        for first, *others in paired:
            if first.one_way and not others:
                self._notes.add("derived", "two-way links from one-way links", self._name(first))
        return paired

    def _ids(self, links: list[RawLink]) -> list[str | None]:
        ids = [self._id(link) for link in links]
        for position, _ in repeats(ids):
            if self._graph.format == "csv":
                detail = f"{quoted(ids[position])} is already the id of another link"
                raise fault(links[position].where, detail)
            # Graph tools number the links of each pair of nodes anew, so these are not names.
            for link in links:
                self._notes.add("renamed", "links, as the file's ids repeat", self._name(link))
            return [None] * len(links)
        return ids

    def _id(self, link: RawLink) -> str | None:
        if self._graph.verbatim and link.attributes.get("id"):
            return str(link.attributes["id"])
        name = stated(link, self._naming)
        return str(link.attributes[name]).strip() if name else None

    def _link(self, directions: Directions, link_id: str | None) -> Link:
        first = directions[0]
        fields = {
            "id": link_id,
            "source": self._nodes[first.source].id,
            "target": self._nodes[first.target].id,
            "bandwidth": self._bandwidth(directions),
            "latency_ms": self._latency(directions),
        }
        return built(Link, fields, first.where)

    def _bandwidth(self, directions: Directions) -> float:
        first, default = directions[0], self._options.default_bandwidth
        name = self._name(first)
        if bandwidths := self._values(directions, self._bandwidths, IN_MBPS):
            if len(bandwidths) > 1:
                self._notes.add("dropped", "the higher bandwidth of two directions", name)
            with reading(first, "bandwidth"):
                return as_quantity(min(bandwidths), name, self._notes)
        if default is None:
            self.gap = self.gap or Fault(
                parameter="default_bandwidth",
                detail=f"link {quoted(name)} ({first.where}) states no bandwidth; set "
                "default_bandwidth in Mbit/s, such as 10000, or bandwidth_attribute "
                f"(link attributes: {listed(self._attributes.names)})",
            )
            return 0
        self._notes.add("defaulted", f"bandwidth of {default} Mbit/s", name)
        return default

    def _latency(self, directions: Directions) -> float | None:
        if latencies := self._values(directions, self._latencies, IN_MS):
            return float(max(latencies))
        first, options = directions[0], self._options
        name, ms_per_km = self._name(first), options.latency_us_per_km / 1000
        rate = f"at {options.latency_us_per_km:g} µs/km"
        if lengths := self._values(directions, self._lengths, IN_KM):
            self._notes.add("derived", f"latency from length, {rate}", name)
            return float(max(lengths)) * ms_per_km
        here, there = self._nodes[first.source].location, self._nodes[first.target].location
        if here and there and not self._graph.verbatim:
            self._notes.add("derived", f"latency from coordinates, {rate}", name)
            return great_circle_km(here, there) * ms_per_km
        if options.default_latency_ms is not None:
            self._notes.add("defaulted", f"latency of {options.default_latency_ms:g} ms", name)
        elif not self._graph.verbatim:
            detail = "unknown latency, which carries no virtual link with a latency bound"
            self._notes.add("defaulted", detail, name)
        return options.default_latency_ms

    def _values(self, directions: Directions, known: list[Measure], units: Units) -> set[Decimal]:
        """What each direction states in the first of the known attributes that it has."""
        values = set()
        for link in directions:
            for name, scale in known:
                if stated(link, [name]):
                    with reading(link, name):
                        values.add(self._numbers.read(link.attributes[name], units, scale))
                    break
        return values

    def _name(self, link: RawLink) -> str:
        return f"{self._nodes[link.source].id}~{self._nodes[link.target].id}"


def great_circle_km(here: Location, there: Location) -> float:
    lat1, lat2 = math.radians(here.lat), math.radians(there.lat)
    haversine = (
        math.sin((lat2 - lat1) / 2) ** 2
        + math.cos(lat1) * math.cos(lat2) * math.sin(math.radians(there.lon - here.lon) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))
