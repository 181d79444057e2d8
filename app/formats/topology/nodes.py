"""Gives raw nodes their ids, capacities, locations and labels."""

import re
from collections import Counter
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology.attributes import (
    CAPACITY_PREFIX,
    LABEL_PREFIX,
    LATITUDE,
    LONGITUDE,
    RESOURCES,
    Attributes,
    fold,
)
from app.formats.topology.elements import as_quantity, built, reading, stated
from app.formats.topology.numbers import Numbers, degrees
from app.formats.topology.raw_graph import RawGraph, RawNode, fault, listed, tidy
from app.model.base import Id, Text
from app.model.errors import Fault, InvalidInput
from app.model.interchange import ImportOptions
from app.model.substrate import MOST_RESOURCES, Node

_SERIAL_NUMBER = re.compile(r"n?\d+(::n\d+)*")
_LABEL = TypeAdapter(tuple[Id, Text])


class NodeBuilder:
    def __init__(self, graph: RawGraph, options: ImportOptions, notes: Notes) -> None:
        self._graph, self._notes = graph, notes
        self._defaults = options.default_amounts()
        self.gap: Fault | None = None  # the first node that lacks a capacity
        self._attributes = attributes = Attributes(graph.nodes, "node")
        self._naming = self._naming_attributes(options.id_attribute)
        self._resources = self._resource_attributes(options)
        self._lat = attributes.take_chosen("lat_attribute", options.lat_attribute, LATITUDE)
        self._lon = attributes.take_chosen("lon_attribute", options.lon_attribute, LONGITUDE)
        self._hyperedge = attributes.take(["hyperedge"])
        self._labels = self._label_attributes()
        amounts = (
            value
            for node in graph.nodes
            for name, value in node.attributes.items()
            if name in self._resources
        )
        self._numbers = Numbers(graph.point, options.decimal, amounts)
        self._all_resources = list(dict.fromkeys([*self._resources.values(), *self._defaults]))
        if len(self._all_resources) > MOST_RESOURCES:
            raise InvalidInput.at("", f"the nodes have more than {MOST_RESOURCES} resources")

    def nodes_by_key(self) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        for raw, node_id in zip(self._graph.nodes, self._ids(), strict=True):
            if raw.key in nodes:
                raise fault(raw.where, f"{quoted(raw.key)} is already the id of another node")
            fields = {
                "id": node_id,
                "capacity": self._capacity(raw, node_id),
                "labels": self._labels_of(raw, node_id),
                "location": self._location(raw, node_id),
            }
            nodes[raw.key] = built(Node, fields, raw.where)
        return nodes

    def _naming_attributes(self, chosen: str | None) -> list[str]:
        """The attributes that give ids. With none, the keys that links use are the ids."""
        graph, attributes = self._graph, self._attributes
        if graph.format == "csv":  # its reader has used the option
            return []
        echoes = attributes.take(["id"])
        if chosen is not None:
            return (
                echoes if fold(chosen) == "id" else attributes.take_chosen("id_attribute", chosen)
            )
        if graph.format == "rfc8345" or not all(
            _SERIAL_NUMBER.fullmatch(node.key) for node in graph.nodes
        ):
            return []
        naming = attributes.take(["label"]) or attributes.take(["name"])
        for name in naming:
            self._notes.add("derived", "node ids from an attribute, not serial numbers", name)
        return naming

    def _resource_attributes(self, options: ImportOptions) -> dict[str, str]:
        """The resource that each attribute holds."""
        mapped = options.attribute_of_resource()
        resources = {
            name: resource
            for resource, chosen in mapped.items()
            for name in self._attributes.take_chosen("capacity_attributes", chosen)
        }
        for resource in (*self._defaults, *RESOURCES):
            if resource not in mapped:
                folded = fold(resource)
                usual = (folded, f"capacity_{folded}", f"{folded}_capacity")
                resources |= dict.fromkeys(self._attributes.take(usual), resource)
        for name in self._attributes.names:
            if name.startswith(CAPACITY_PREFIX):
                resources.setdefault(name, name.removeprefix(CAPACITY_PREFIX))
        return resources

    def _label_attributes(self) -> dict[str, str]:
        labels = {name: tidy(name) for name in self._attributes.left()}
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
        written = _as_text(node.attributes[attribute]) if attribute else node.key
        if self._graph.verbatim:
            return written
        name = tidy(written)
        if name != written:
            self._notes.add("renamed", "node ids with stray spaces or loose accents", name)
        return name

    def _capacity(self, node: RawNode, node_id: str) -> dict[str, float]:
        if not node.hosts or self._is_hyperedge(node):
            self._notes.add("derived", "no capacity for hyperedges and groups", node_id)
            return {}
        capacity: dict[str, float] = {}
        for name, value in node.attributes.items():
            if name in self._resources and stated(node, [name]):
                with reading(node, name):
                    if self._resources[name] in capacity:
                        raise ValueError(f"{quoted(self._resources[name])} is stated twice")
                    amount = self._numbers.read(value)
                    capacity[self._resources[name]] = as_quantity(amount, node_id, self._notes)
        if not (capacity or self._defaults or self._graph.verbatim):
            self.gap = self.gap or Fault(
                parameter="default_capacity",
                detail=f"node {quoted(node_id)} ({node.where}) states no capacity; set "
                "default_capacity, such as cpu:32,rb:100, or capacity_attributes, such as "
                f"cpu:cores (node attributes: {listed(self._attributes.names)})",
            )
        return {
            resource: capacity[resource] if resource in capacity else self._defaults[resource]
            for resource in self._all_resources
            if resource in capacity or self._has_default(resource, node_id)
        }

    def _has_default(self, resource: str, node_id: str) -> bool:
        if resource in self._defaults:
            self._notes.add("defaulted", f"{resource} of {self._defaults[resource]}", node_id)
        elif not self._graph.verbatim:
            self._notes.add("defaulted", f"no {resource[:64]}, as none is stated", node_id)
        return resource in self._defaults

    def _is_hyperedge(self, node: RawNode) -> bool:
        name = stated(node, self._hyperedge)
        return name is not None and _as_text(node.attributes[name]).strip() in ("1", "true", "True")

    def _location(self, node: RawNode, node_id: str) -> dict[str, float] | None:
        location = {}
        for axis, names in (("lat", self._lat), ("lon", self._lon)):
            if name := stated(node, names):
                with reading(node, name):
                    location[axis] = degrees(node.attributes[name])
        if len(location) == 1:
            self._notes.add("dropped", "locations with only one coordinate", node_id)
        return location if len(location) == 2 else None

    def _labels_of(self, node: RawNode, node_id: str) -> dict[str, str]:
        labels = {}
        for name, value in node.attributes.items():
            if name not in self._labels:
                continue
            label, text = self._labels[name], _as_text(value)
            if name.startswith(LABEL_PREFIX) and self._graph.verbatim:
                labels[label] = text
            elif isinstance(value, list | dict) or not _fits_a_label(label, tidy(text)):
                self._notes.add("dropped", "values that no label can hold", f"{node_id}: {name}")
            elif text.strip():
                labels[label] = tidy(text)
        return labels


def _as_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _fits_a_label(name: str, text: str) -> bool:
    try:
        _LABEL.validate_python((name, text))
    except ValidationError:
        return False
    return True
