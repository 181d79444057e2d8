"""Gives raw links their ends, ids, bandwidths, latencies and risk groups."""

from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from app.formats.text import quoted
from app.formats.topology import vocabulary
from app.formats.topology.attributes import Attributes, Choice
from app.formats.topology.context import Import
from app.formats.topology.elements import Status, as_quantity, built, stated, word_in, worst
from app.formats.topology.geography import great_circle_km
from app.formats.topology.link_identity import StatedLink, ends_of, recognise
from app.formats.topology.measures import Measure
from app.formats.topology.names import squash
from app.formats.topology.pairing import Directions, paired
from app.formats.topology.raw_graph import RawGraph, RawLink, fault, listed, tidy
from app.formats.topology.risks import RiskReader
from app.model.base import did_you_mean, repeats
from app.model.errors import Fault
from app.model.interchange import ImportOptions
from app.model.substrate import Link, Node

UNKNOWN_LATENCY = "unknown latency, which carries no virtual link with a latency bound"
_LONGEST_HINT = 256
_ROUNDING = 0.9  # a length may fall this far short of the straight line before that is remarked


class LinkBuilder:
    def __init__(self, graph: RawGraph, nodes: dict[str, Node], job: Import) -> None:
        self._graph, self._job, self._notes, self._options = graph, job, job.notes, job.options
        self._nodes = job.kept_nodes | nodes
        self._by_id = job.kept_nodes | {node.id: node for node in nodes.values()}
        self.gap: Fault | None = None  # the first link that lacks a bandwidth
        self._attributes = attributes = Attributes(graph, "link", job)
        self._define_zoo_speeds()
        self._bandwidth = Measure(
            vocabulary.BANDWIDTH, attributes, _choice("bandwidth", job.options)
        )
        self._latency = Measure(vocabulary.LATENCY, attributes, _choice("latency", job.options))
        self._length = Measure(vocabulary.LENGTH, attributes, _choice("length", job.options))
        self._naming = self._naming_attributes()
        self._risks, self._status = RiskReader(attributes), Status(attributes)
        self._direction = attributes.holding(
            vocabulary.DIRECTION, attributes.other("direction"), self._holds_directions
        )
        # networkx numbers parallel links with `key`.
        attributes.take([*self._status.names, *self._direction, *attributes.called("key")])
        for measure in (self._bandwidth, self._latency, self._length):
            measure.note_doubts()
        for name in attributes.left():
            self._notes.add("dropped", "link attributes that are not used", name)
        self._rate = f"at {job.options.latency_us_per_km:g} µs/km"

    def links(self) -> list[tuple[Link, StatedLink]]:
        raw = map(self._resolved, self._job.track("finding the ends of links", self._graph.links))
        groups = paired([link for link in raw if self._joins_two_nodes(link)])
        links = [self._stated(group) for group in self._job.track("reading links", groups)]
        self._check_ids(links)
        self._note_parallel_links(links)
        recognise(links, self._job)
        return [(self._link(link), link) for link in self._job.track("building links", links)]

    def _define_zoo_speeds(self) -> None:
        """The Internet Topology Zoo has each speed in bit/s, and once more for display."""
        attributes = self._attributes
        for name in attributes.called("linkspeedraw"):
            self._graph.defined[name] = vocabulary.BANDWIDTH.field, "bit/s"
            if self._options.bandwidth_attribute is None:
                for shown in attributes.take(attributes.called("linkspeed", "linkspeedunits")):
                    self._notes.add("dropped", "link attributes that are not used", shown)

    def _naming_attributes(self) -> list[str]:
        attributes = self._attributes
        names = attributes.holding(vocabulary.LINK_ID, attributes.other("link_id"))
        plainest = [name for name in names if squash(name) in ("id", "linkid")]
        names = attributes.take(sorted(plainest, key=len) or names[:1])
        for name in names:
            attributes.report("id", name)
        return names

    def _holds_directions(self, name: str) -> bool:
        values = self._attributes.values(name)
        return any(_is_one_way(name, value) is not None for value in values)

    def _resolved(self, link: RawLink) -> RawLink:
        """With the ids of its nodes in place of their keys."""
        one_way = self._options.directed
        if one_way is None and (name := stated(link, self._direction)):
            one_way = _is_one_way(name, link.attributes[name])
            self._attributes.report(vocabulary.DIRECTION.field, name)
        link.source, link.target = (self._id(end, link) for end in (link.source, link.target))
        link.one_way = link.one_way if one_way is None else one_way
        return link

    def _id(self, end: str, link: RawLink) -> str:
        """The node that `end` means, though its spacing or accents may be stored otherwise."""
        key = end if end in self._nodes else self._keys_by_look.get(tidy(end))
        if key is None:
            hint = did_you_mean(end, (key for key in self._nodes if len(key) <= _LONGEST_HINT))
            raise fault(link.where, f"no node is {quoted(end)}{hint}")
        return self._nodes[key].id

    @cached_property
    def _keys_by_look(self) -> dict[str, str | None]:
        """None stands for nodes that look alike."""
        keys: dict[str, str | None] = {}
        for key in self._nodes:
            keys[tidy(key)] = None if tidy(key) in keys else key
        return keys

    def _joins_two_nodes(self, link: RawLink) -> bool:
        if link.source == link.target:
            self._notes.add("dropped", "self-loops", _name(link))
        return link.source != link.target

    def _stated(self, directions: Directions) -> StatedLink:
        """Two directions make one link, with the worse of their figures."""
        first, notes = directions[0], self._notes
        name, bandwidth = _name(first), None
        if first.one_way and len(directions) == 2:
            notes.add("derived", "links from two one-way links", name)
        elif first.one_way:
            notes.add("derived", "two-way links from one-way links", name)
        if bandwidths := _amounts(self._bandwidth, directions):
            if len(bandwidths) > 1:
                notes.add("dropped", "the higher bandwidth of two directions", name)
            bandwidth = as_quantity(min(bandwidths), name, first.where, notes)
        ids = [found for link in directions if (found := self._id_of(link))]
        risks = [group for link in directions for group in self._risks.of(link)]
        return StatedLink(
            next(
                (each for each in ids if each in self._job.current_links), ids[0] if ids else None
            ),
            first.source,
            first.target,
            bandwidth,
            self._stated_latency(directions),
            risks if self._graph.verbatim else list(dict.fromkeys(risks)),
            first.where,
            worst(map(self._status.of, directions)),
        )

    def _id_of(self, link: RawLink) -> str | None:
        if self._graph.verbatim and link.attributes.get("id"):
            return str(link.attributes["id"])
        name = stated(link, self._naming)
        return str(link.attributes[name]).strip() if name else None

    def _stated_latency(self, directions: Directions) -> float | None:
        if latencies := _amounts(self._latency, directions):
            return float(max(latencies))
        first = directions[0]
        if lengths := _amounts(self._length, directions):
            km, origin = float(max(lengths)), "length"
            if km < _ROUNDING * (self._straight_km(first) or 0):
                origin = "a length that is shorter than the straight line"
        elif first.drawn_km is not None:
            km, origin = first.drawn_km, "the drawn line"
        else:
            return None
        self._notes.add("derived", f"latency from {origin}, {self._rate}", _name(first))
        return km * self._options.latency_us_per_km / 1000

    def _straight_km(self, link: RawLink | StatedLink) -> float | None:
        here, there = self._by_id[link.source].location, self._by_id[link.target].location
        return great_circle_km(here, there) if here and there else None

    def _check_ids(self, links: list[StatedLink]) -> None:
        for position, _ in repeats(link.id for link in links):
            if self._graph.has_columns and any(squash(n) != "circuitid" for n in self._naming):
                detail = f"{quoted(links[position].id)} is already the id of another link"
                advice = "if the rows are the two directions of one, set directed=true"
                raise fault(links[position].where, f"{detail}; {advice}")
            # Graph tools number the links of each pair of nodes anew, so these are not names.
            for link in links:
                self._notes.add("renamed", "links, as the file's ids repeat", _name(link))
                link.id = None
            return

    def _note_parallel_links(self, links: list[StatedLink]) -> None:
        may_be_directions = self._graph.has_columns and self._options.directed is None
        for position, first in repeats(map(ends_of, links)):
            detail = "parallel links, each with its own bandwidth"
            if may_be_directions and links[position].source != links[first].source:
                detail = "parallel links from opposite rows; directed=true makes each pair one link"
            self._notes.add("derived", detail, _name(links[position]))

    def _link(self, link: StatedLink) -> Link:
        """In a merge, what the file does not state of a link stays as it is."""
        if self._options.merge and (before := link.before):
            link = replace(
                link,
                bandwidth=before.bandwidth if link.bandwidth is None else link.bandwidth,
                latency_ms=before.latency_ms if link.latency_ms is None else link.latency_ms,
                risks=link.risks or before.risks,
            )
        fields = {
            "id": link.id,
            "source": link.source,
            "target": link.target,
            "bandwidth": self._default_bandwidth(link)
            if link.bandwidth is None
            else link.bandwidth,
            "latency_ms": self._default_latency(link)
            if link.latency_ms is None
            else link.latency_ms,
            "risks": link.risks,
        }
        return built(Link, fields, link.where)

    def _default_bandwidth(self, link: StatedLink) -> float:
        default = self._options.default_bandwidth
        if default is not None:
            self._notes.add("defaulted", f"bandwidth of {default} Mbit/s", _name(link))
        elif self.gap is None:
            self.gap = Fault(
                parameter="default_bandwidth",
                detail=f"link {quoted(_name(link))} ({link.where}) states no bandwidth; set "
                "default_bandwidth in Mbit/s, such as 10000, or bandwidth_attribute "
                f"(link attributes: {listed(self._attributes.names)})",
            )
        return default or 0

    def _default_latency(self, link: StatedLink) -> float | None:
        name, default = _name(link), self._options.default_latency_ms
        if not self._graph.verbatim and (km := self._straight_km(link)) is not None:
            self._notes.add("derived", f"latency from coordinates, {self._rate}", name)
            return km * self._options.latency_us_per_km / 1000
        if default is not None:
            self._notes.add("defaulted", f"latency of {default:g} ms", name)
        elif not self._graph.verbatim:
            self._notes.add("defaulted", UNKNOWN_LATENCY, name)
        return default


def _choice(field: str, options: ImportOptions) -> Choice:
    attribute, unit = f"{field}_attribute", f"{field}_unit"
    return Choice(attribute, getattr(options, attribute), unit, getattr(options, unit))


def _amounts(measure: Measure, directions: Directions) -> set[Decimal]:
    return {amount for link in directions if (amount := measure.read(link)) is not None}


def _is_one_way(name: str, value: object) -> bool | None:
    is_a_flag = squash(name).endswith("directed")
    return word_in(vocabulary.BOOLEANS if is_a_flag else vocabulary.IS_ONE_WAY, value)


def _name(link: RawLink | StatedLink) -> str:
    return f"{link.source}~{link.target}"
