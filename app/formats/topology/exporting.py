"""A substrate as GraphML or node-link JSON. Importing either gives the same substrate."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from app.formats.topology.elements import as_text
from app.formats.topology.raw_graph import GENERATOR, flattened
from app.formats.topology.vocabulary import CAPACITY_PREFIX, LABEL_PREFIX
from app.model.interchange import ExportedFile, TopologyFormat
from app.model.substrate import Link, Node, Substrate

_GRAPHML_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"

Values = Iterator[tuple[str, str | float | bool]]


def export_topology(substrate: Substrate, format: TopologyFormat) -> ExportedFile:
    if format == "graphml":
        return ExportedFile(_graphml(substrate), "application/graphml+xml", ".graphml")
    return ExportedFile(_node_link(substrate), "application/json", ".json")


def _node_link(substrate: Substrate) -> bytes:
    document: dict[str, Any] = {
        "directed": False,
        "multigraph": True,
        "graph": dict([GENERATOR]),
        "nodes": [node.model_dump() for node in substrate.nodes],
        "edges": [link.model_dump() for link in substrate.links],
    }
    return f"{json.dumps(document, ensure_ascii=False, indent=2)}\n".encode()


def _graphml(substrate: Substrate) -> bytes:
    root = Element("graphml", xmlns=_GRAPHML_NAMESPACE)
    graph = Element("graph", edgedefault="undirected")
    key_ids: dict[tuple[str, str], str] = {}

    def describe(element: Element, values: Values) -> None:
        for name, value in values:
            key = element.tag, name
            if key not in key_ids:
                key_ids[key] = f"d{len(key_ids)}"
                kind = {str: "string", bool: "boolean"}.get(type(value), "double")
                declared = {"id": key_ids[key], "for": key[0], "attr.name": name, "attr.type": kind}
                SubElement(root, "key", declared)
            SubElement(element, "data", key=key_ids[key]).text = as_text(value)

    describe(graph, iter([GENERATOR]))
    for node in substrate.nodes:
        describe(SubElement(graph, "node", id=node.id), _node_values(node))
    for link in substrate.links:
        ends = link.model_dump(include={"id", "source", "target"})
        describe(SubElement(graph, "edge", ends), _link_values(link))
    root.append(graph)
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _node_values(node: Node) -> Values:
    yield from ((CAPACITY_PREFIX + name, amount) for name, amount in node.capacity.items())
    yield from ((LABEL_PREFIX + name, text) for name, text in node.labels.items())
    if node.location:
        yield from node.location.model_dump().items()
    if not node.transit:
        yield "transit", False
    if node.radio:
        yield from flattened(node.radio.model_dump(), "radio.").items()


def _link_values(link: Link) -> Values:
    yield "bandwidth", link.bandwidth
    if link.latency_ms is not None:
        yield "latency_ms", link.latency_ms
    if link.risks:
        yield "risks", json.dumps(link.risks, ensure_ascii=False)  # GraphML has no lists
