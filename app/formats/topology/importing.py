"""Detects a topology file's format, reads it, and reports what changed on the way."""

import re
from typing import Any

import networkx as nx

from app.formats.documents import parse_document
from app.formats.notes import Notes
from app.formats.text import decode
from app.formats.topology import node_link, own_document, rfc8345
from app.formats.topology.gml import read_gml
from app.formats.topology.graphml import read_graphml
from app.formats.topology.links import LinkBuilder
from app.formats.topology.nodes import NodeBuilder
from app.formats.topology.raw_graph import RawGraph
from app.formats.topology.tables import read_tables
from app.model.errors import InvalidInput
from app.model.interchange import ImportedTopology, ImportOptions, ImportReport, SourceFormat
from app.model.substrate import Substrate
from app.model.validation import validate

_XML = re.compile(r"\s*+<")
_BRACKETED = re.compile(r"\s*+(?:[\[{]|//|/\*)")
_GML = re.compile(r"(?<!\S)graph\s*+\[", re.IGNORECASE)
_YAML = re.compile(r"""(?:^|[\r\n]) *+["']?(?:nodes|links|(?:ietf-network:)?networks)["']? *+:""")
_HEAD = 20_000


def import_topology(data: bytes, options: ImportOptions) -> ImportedTopology:
    notes = Notes()
    read = _read(decode(data, options.encoding), options, notes)
    if not read.nodes:
        raise InvalidInput.at("", "the file holds no nodes")
    source: SourceFormat = read.format if isinstance(read, RawGraph) else "ranslice"
    substrate = _substrate(read, options, notes) if isinstance(read, RawGraph) else read
    report = ImportReport(
        format=source,
        nodes=len(substrate.nodes),
        links=len(substrate.links),
        components=_components(substrate),
        **notes.by_change(),
    )
    return ImportedTopology(substrate=substrate, report=report)


def _read(text: str, options: ImportOptions, notes: Notes) -> RawGraph | Substrate:
    if not text.strip():
        raise InvalidInput.at("", "the file is empty")
    if _XML.match(text):
        return read_graphml(text, options)
    if _BRACKETED.match(text) or _YAML.search(text, 0, _HEAD):
        return _read_data(parse_document(text), options, notes)
    if _GML.search(text, 0, _HEAD):
        return read_gml(text)
    return read_tables(text, options, notes)


def _read_data(document: Any, options: ImportOptions, notes: Notes) -> RawGraph | Substrate:
    if rfc8345.recognises(document):
        return rfc8345.read_networks(document, options, notes)
    if own_document.recognises(document):
        return own_document.read_substrate(document, options, notes)
    if node_link.recognises(document):
        return node_link.read_node_link(document, options, notes)
    raise InvalidInput.at(
        "", "this is no topology: it needs 'nodes', or 'ietf-network:networks' as in RFC 8345"
    )


def _substrate(graph: RawGraph, options: ImportOptions, notes: Notes) -> Substrate:
    node_builder = NodeBuilder(graph, options, notes)
    nodes = node_builder.nodes_by_key()
    link_builder = LinkBuilder(graph, nodes, options, notes)
    links = link_builder.links()
    # Many files lack both, and one answer should name every option that they need.
    if gaps := [gap for gap in (node_builder.gap, link_builder.gap) if gap]:
        raise InvalidInput(*gaps)
    return validate(Substrate, {"nodes": list(nodes.values()), "links": links})


def _components(substrate: Substrate) -> int:
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(node.id for node in substrate.nodes)
    graph.add_edges_from((link.source, link.target) for link in substrate.links)
    return nx.number_connected_components(graph)
