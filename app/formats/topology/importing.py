"""Detects a topology file's format, reads it, and reports what changed on the way."""

import codecs
import re
from collections.abc import Sequence
from typing import Any

import networkx as nx

from app.formats.collector import no_full_collections
from app.formats.documents import is_json, parse_document
from app.formats.json_text import quote_nans
from app.formats.text import decode, decode_each, in_file, quoted
from app.formats.topology import geojson, node_link, own_document, rfc8345, workbooks
from app.formats.topology.context import Current, Import, OnProgress
from app.formats.topology.gml import read_gml
from app.formats.topology.graphml import read_graphml
from app.formats.topology.link_identity import ends_of
from app.formats.topology.links import LinkBuilder
from app.formats.topology.names import fold
from app.formats.topology.nodes import NodeBuilder
from app.formats.topology.raw_graph import RawGraph
from app.formats.topology.tables import read_csv
from app.model.errors import InvalidInput
from app.model.interchange import ImportedTopology, ImportOptions, ImportReport, SourceFormat
from app.model.substrate import ElementState, Substrate
from app.model.usage import Element
from app.model.validation import validate

MOST_FILES = 100

# A form feed on a line of its own, so that titles and line numbers stay with their file.
_FILE_BREAK = "\n\f\n"
_XML = re.compile(r"\s*+<")
_BRACKETED = re.compile(r"\s*+(?:[\[{]|//|/\*)")
_GML = re.compile(r"(?<!\S)graph\s*+\[", re.IGNORECASE)
_YAML = re.compile(r"""(?:^|[\r\n]) *+["']?(?:nodes|links|(?:ietf-network:)?networks)["']? *+:\s""")
_HEAD = 20_000


def join_files(files: Sequence[bytes], encoding: str | None = None) -> bytes:
    """Make one body of a topology's files. `encoding` is for those that are not Unicode."""
    for number, data in enumerate(files, start=1):
        if workbooks.format_of(data):
            detail = "a workbook is imported alone; add other files afterwards, with merge"
            raise in_file(number, InvalidInput.at("", detail))
    # The mark overrules an `encoding` option or an XML declaration that no longer applies.
    return codecs.BOM_UTF8 + _FILE_BREAK.join(decode_each(files, encoding)).encode()


@no_full_collections()
def import_topology(
    data: bytes,
    options: ImportOptions,
    current: Current | None = None,
    on_progress: OnProgress | None = None,
) -> ImportedTopology:
    """With `current`, links keep their identity, and `options.merge` has something to add to."""
    job = Import(options, current, on_progress)
    read = _read(data, job)
    if not (read.nodes or (options.merge and read.links)):
        raise InvalidInput.at("", "the file holds no nodes")
    source: SourceFormat = read.format if isinstance(read, RawGraph) else "ranslice"
    substrate = _substrate(read, job) if isinstance(read, RawGraph) else read
    job.report("checking the network")
    states = _states(substrate, job)
    report = ImportReport(
        format=source,
        nodes=len(substrate.nodes),
        links=len(substrate.links),
        components=_components(substrate),
        columns=job.notes.columns(),
        **job.notes.by_change(),
    )
    return ImportedTopology(substrate=substrate, report=report, states=states)


def _read(data: bytes, job: Import) -> RawGraph | Substrate:
    if workbook := workbooks.format_of(data):
        return workbooks.read_workbook(data, workbook, job)
    job.report("parsing the file")
    text = decode(data, job.options.encoding)
    if not text.strip():
        raise InvalidInput.at("", "the file is empty")
    if _XML.match(text):
        return read_graphml(text, job)
    files = [file.lstrip("\ufeff") for file in text.split(_FILE_BREAK)]
    if len(files) > MOST_FILES:
        raise InvalidInput.at("", f"there are {len(files):,} files; the limit is {MOST_FILES}")
    if _BRACKETED.match(text) or _YAML.search(text, 0, _HEAD):
        return _read_data(_parsed(files), job)
    if _GML.search(text, 0, _HEAD):
        return read_gml(text, job)
    return read_csv(files, job)


def _parsed(files: list[str]) -> list[Any]:
    documents = []
    for number, text in enumerate(files, start=1):
        try:
            documents.append(parse_document(quote_nans(text) if is_json(text) else text))
        except InvalidInput as invalid:
            raise in_file(number, invalid) if files[1:] else invalid from None
    return documents


def _read_data(documents: list[Any], job: Import) -> RawGraph | Substrate:
    if all(map(geojson.recognises, documents)):
        return geojson.read_geojson(documents, job)
    document, *others = documents
    if others:
        raise InvalidInput.at("", "only tables, or layers of GeoJSON, can come as several files")
    if rfc8345.recognises(document):
        return rfc8345.read_networks(document, job)
    if own_document.recognises(document, job.options.merge):
        return own_document.read_substrate(document, job)
    if node_link.recognises(document):
        return node_link.read_node_link(document, job)
    raise InvalidInput.at(
        "",
        "this is no topology: it needs 'nodes', 'ietf-network:networks' as in RFC 8345, or "
        "'features' as in GeoJSON",
    )


def _substrate(graph: RawGraph, job: Import) -> Substrate:
    _require_ignored_to_exist(graph, job.options)
    node_builder = NodeBuilder(graph, job)
    nodes = node_builder.nodes_by_key()
    link_builder = LinkBuilder(graph, nodes, job)
    built = link_builder.links()
    # Many files lack both, and one answer should name every option that they need.
    if gaps := [gap for gap in (node_builder.gap, link_builder.gap) if gap]:
        raise InvalidInput(*gaps)
    all_nodes = list(nodes.values())
    links = [link for link, _ in built]
    if job.options.merge:  # what was there keeps its place
        all_nodes = list((job.kept_nodes | {node.id: node for node in all_nodes}).values())
        updated = {stated.before.id: link for link, stated in built if stated.before}
        links = [updated.get(key, link) for key, link in job.current_links.items()]
        links += [link for link, stated in built if not stated.before]
    substrate = validate(Substrate, {"nodes": all_nodes, "links": links})
    if states := {id(link): stated.state for link, stated in built if stated.state}:
        for link, link_id in zip(links, substrate.link_ids(), strict=True):
            if id(link) in states:
                job.states["link", link_id] = states[id(link)]
    return substrate


def _require_ignored_to_exist(graph: RawGraph, options: ImportOptions) -> None:
    if ignored := options.ignored():
        names = {name for node in graph.nodes for name in node.attributes}
        names.update(name for link in graph.links for name in link.attributes)
        known = set(map(fold, names))
        for name in ignored:
            if fold(name) not in known:
                detail = f"no node or link has {quoted(name)}"
                raise InvalidInput.in_parameter("ignore_attributes", detail)


def _states(substrate: Substrate, job: Import) -> dict[Element, ElementState]:
    """The states to set. An inventory that says "in service" does not know of last night's cut."""
    before = dict(job.current.states) if job.current else {}
    states: dict[Element, ElementState] = {}
    if any(kind == "link" for kind, _ in before):
        for link, link_id in zip(substrate.links, substrate.link_ids(), strict=True):
            was = job.current_links.get(link_id)
            if was and ends_of(was) != ends_of(link) and before.pop(("link", link_id), None):
                states["link", link_id] = "up"  # the id has passed to another link
    for element, state in job.states.items():
        (kind, name), was_in = element, before.get(element, "up")
        if state == "down" or (state == "draining" and was_in != "down"):
            states[element] = state
            job.notes.add("derived", f"{kind}s that are {state}, by their status", name)
        elif state != was_in:
            job.notes.add("dropped", f"the status of {kind}s that stay {was_in} here", name)
    return states


def _components(substrate: Substrate) -> int:
    parts = nx.utils.UnionFind(node.id for node in substrate.nodes)
    for link in substrate.links:
        parts.union(link.source, link.target)
    return len({parts[node.id] for node in substrate.nodes})
