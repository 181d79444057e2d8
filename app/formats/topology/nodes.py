"""Gives raw nodes their ids, capacities, locations, radios and labels."""

import re
from collections import Counter

from pydantic import TypeAdapter, ValidationError

from app.formats.text import quoted
from app.formats.topology.attributes import Attributes, Choice
from app.formats.topology.capacities import CapacityReader
from app.formats.topology.context import Import
from app.formats.topology.elements import Status, as_text, built, stated, word_in
from app.formats.topology.measures import Measure
from app.formats.topology.names import fold
from app.formats.topology.radios import RadioReader
from app.formats.topology.raw_graph import RawGraph, RawNode, fault, tidy
from app.formats.topology.vocabulary import BOOLEANS, LABEL_PREFIX, LATITUDE, LONGITUDE, TRANSIT
from app.model.base import Id, Text, did_you_mean
from app.model.errors import Fault
from app.model.radio import BLOCKS
from app.model.substrate import Node

_SERIAL_NUMBER = re.compile(r"n?\d+(::n\d+)*")
_LABEL = TypeAdapter(tuple[Id, Text])


class NodeBuilder:
    def __init__(self, graph: RawGraph, job: Import) -> None:
        self._graph, self._job, self._notes, options = graph, job, job.notes, job.options
        self._attributes = attributes = Attributes(graph, "node", job)
        self._naming = self._naming_attributes(options.id_attribute)
        self._capacities = CapacityReader(attributes, job)
        self._axes = {
            "lat": Measure(LATITUDE, attributes, Choice("lat_attribute", options.lat_attribute)),
            "lon": Measure(LONGITUDE, attributes, Choice("lon_attribute", options.lon_attribute)),
        }
        self._radios = RadioReader(attributes, any(n.radio for n in job.kept_nodes.values()))
        self._transit = attributes.take(
            attributes.holding(TRANSIT, attributes.other("transit"), self._holds_booleans)
        )
        self._status = Status(attributes)  # stays a label too
        self._hyperedge = attributes.take(attributes.called("hyperedge"))
        for measures in (self._capacities.measures, self._axes, self._radios.measures):
            for measure in measures.values():
                measure.note_doubts()
        self._labels = self._label_attributes()

    @property
    def gap(self) -> Fault | None:
        return self._capacities.gap

    def nodes_by_key(self) -> dict[str, Node]:
        ids: dict[str, str] = {}
        for raw, node_id in zip(self._graph.nodes, self._ids(), strict=True):
            if raw.key in ids:
                raise fault(raw.where, f"{quoted(raw.key)} is already the id of another node")
            ids[raw.key] = node_id
        known = {name: name for name in (*self._job.kept_nodes, *ids.values())} | ids
        raw_nodes = self._job.track("building nodes", self._graph.nodes)
        return {raw.key: self._node(raw, ids[raw.key], known) for raw in raw_nodes}

    def _node(self, raw: RawNode, node_id: str, known: dict[str, str]) -> Node:
        """In a merge, what the file does not state of a node stays as it is."""
        before = self._job.kept_nodes.get(node_id)
        radio = self._radios.of(raw, before.radio if before else None)
        if radio and (du := radio.get("du")):
            if du not in known:
                raise fault(raw.where, f"its DU {quoted(du)} is no node{did_you_mean(du, known)}")
            radio["du"] = known[du]
        fields = {
            "id": node_id,
            "capacity": self._capacity(raw, node_id, before, is_cell=radio is not None),
            "labels": (before.labels if before else {}) | self._labels_of(raw, node_id),
            "location": self._location(raw, node_id) or (before and before.location),
            "transit": self._transit_of(raw, before.transit if before else True),
            "radio": radio,
        }
        if state := self._status.of(raw):
            self._job.states["node", node_id] = state
        return built(Node, fields, raw.where)

    def _naming_attributes(self, chosen: str | None) -> list[str]:
        """The attributes that give ids. With none, the keys that links use are the ids."""
        graph, attributes = self._graph, self._attributes
        if graph.has_columns:  # its reader has chosen
            return []
        naming = attributes.take(attributes.called("id"))
        if chosen is not None and fold(chosen) != "id":
            naming = attributes.take(attributes.chosen("id_attribute", chosen))
        elif chosen is None:
            is_numbered = all(_SERIAL_NUMBER.fullmatch(node.key) for node in graph.nodes)
            if graph.format == "rfc8345" or not is_numbered:
                return []
            naming = attributes.take(attributes.called("label") or attributes.called("name"))
            for name in naming:
                self._notes.add("derived", "node ids from an attribute, not serial numbers", name)
        for name in naming:
            attributes.report("id", name)
        return naming

    def _holds_booleans(self, name: str) -> bool:
        return any(word_in(BOOLEANS, value) is not None for value in self._attributes.values(name))

    def _label_attributes(self) -> dict[str, str]:
        is_table = self._graph.has_columns and self._graph.format != "geojson"
        labels = {n: tidy(n.lower() if is_table else n) for n in self._attributes.left()}
        for name in labels:
            self._notes.add("derived", "labels from other node attributes", name)
        return labels | {
            name: name.removeprefix(LABEL_PREFIX)
            for name in self._attributes.names
            if name.startswith(LABEL_PREFIX)
        }

    def _ids(self) -> list[str]:
        names = [self._name(node) for node in self._graph.nodes]
        uses = Counter(names)
        taken = set(names)
        ids = []
        for node, name in zip(self._graph.nodes, names, strict=True):
            node_id = name
            if uses[name] > 1 and node.key != name:
                node_id = f"{name}#{node.key}"
                if node_id in taken:
                    raise fault(node.where, f"{quoted(name)} names two nodes; set id_attribute")
                taken.add(node_id)
                self._notes.add("renamed", "nodes that share a name", f"{name} -> {node_id}")
            ids.append(node_id)
        return ids

    def _name(self, node: RawNode) -> str:
        attribute = stated(node, self._naming)
        written = as_text(node.attributes[attribute]) if attribute else node.key
        if self._graph.verbatim:
            return written
        name = tidy(written)
        if name != written:
            self._notes.add("renamed", "node ids with stray spaces or loose accents", name)
        return name

    def _capacity(
        self, node: RawNode, node_id: str, before: Node | None, is_cell: bool
    ) -> dict[str, float]:
        if before:
            capacity = dict(before.capacity)
            if before.radio and capacity[BLOCKS] == before.radio.blocks:
                del capacity[BLOCKS]  # it follows the carrier, which may change
            return capacity | self._capacities.stated(node, node_id)
        flag = stated(node, self._hyperedge)
        if not node.hosts or (flag and word_in(BOOLEANS, node.attributes[flag])):
            self._notes.add("derived", "no capacity for hyperedges and groups", node_id)
            return {}
        return self._capacities.filled(node, node_id, is_cell)

    def _location(self, node: RawNode, node_id: str) -> dict[str, float] | None:
        read = ((axis, measure.read(node)) for axis, measure in self._axes.items())
        location = {axis: float(degrees) for axis, degrees in read if degrees is not None}
        if len(location) == 1:
            self._notes.add("dropped", "locations with only one coordinate", node_id)
        return location if len(location) == 2 else None

    def _transit_of(self, node: RawNode, otherwise: bool) -> bool:
        if (name := stated(node, self._transit)) is None:
            return otherwise
        value = node.attributes[name]
        if (is_so := word_in(BOOLEANS, value)) is None:
            raise fault(node.where, f"in {quoted(name)}, {quoted(value)} is neither yes nor no")
        self._attributes.report(TRANSIT.field, name)
        return is_so

    def _labels_of(self, node: RawNode, node_id: str) -> dict[str, str]:
        labels = {}
        for name, value in node.attributes.items():
            if name not in self._labels:
                continue
            label, text = self._labels[name], as_text(value)
            if name.startswith(LABEL_PREFIX) and self._graph.verbatim:
                labels[label] = text
            elif isinstance(value, list | dict) or not _fits_a_label(label, tidy(text)):
                self._notes.add("dropped", "values that no label can hold", f"{node_id}: {name}")
            elif text.strip():
                labels[label] = tidy(text)
        return labels


def _fits_a_label(name: str, text: str) -> bool:
    try:
        _LABEL.validate_python((name, text))
    except ValidationError:
        return False
    return True
