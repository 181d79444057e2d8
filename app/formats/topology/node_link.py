"""Node-link JSON, as networkx and d3 write it."""

from typing import Any

from app.formats.topology.context import Import
from app.formats.topology.json_graphs import name_under, objects
from app.formats.topology.names import fold
from app.formats.topology.raw_graph import (
    RawGraph,
    RawLink,
    RawNode,
    flattened,
    is_ours,
    remarks_in,
)
from app.model.base import did_you_mean
from app.model.errors import InvalidInput
from app.model.validation import pointer

_KEYS = {"directed", "multigraph", "graph", "nodes", "links", "edges"}


def recognises(document: Any) -> bool:
    return isinstance(document, dict) and "nodes" in document


def read_node_link(document: dict[str, Any], job: Import) -> RawGraph:
    options = job.options
    graph = RawGraph("node-link", verbatim=is_ours(document.get("graph")))
    graph.remarks = remarks_in(document.get("graph"))
    nodes = list(objects(document, "nodes", ()))
    # Where nodes have no ids, links give their positions.
    has_ids = any("id" in node for _, node in nodes)
    for place, node in nodes:
        key = name_under(node, "id", place) if has_ids else str(place[-1])
        graph.nodes.append(RawNode(key, _attributes(node, "id"), pointer(place)))

    one_way = document.get("directed", False)
    if not isinstance(one_way, bool):
        raise InvalidInput.at("/directed", "must be true or false")
    for place, link in job.track(
        "reading edges", list(objects(document, _links_key(document), ()))
    ):
        ends = (
            _key_like(link, options.source_attribute or "source"),
            _key_like(link, options.target_attribute or "target"),
        )
        source, target = (name_under(link, end, place) for end in ends)
        graph.links.append(
            RawLink(source, target, _attributes(link, *ends), pointer(place), one_way)
        )
    for key in document:
        if key not in _KEYS:
            job.notes.add("dropped", "members that are not used", key)
    return graph


def _links_key(document: dict[str, Any]) -> str:
    if document.get("links") and document.get("edges"):
        raise InvalidInput.at("/edges", "give 'links' or 'edges', not both")
    if "links" not in document and "edges" not in document:
        hint = did_you_mean("links", document) or did_you_mean("edges", document)
        raise InvalidInput.at("/links", f"is required, or else 'edges'{hint}")
    return "links" if document.get("links") else "edges"


def _key_like(link: dict[str, Any], name: str) -> str:
    return name if name in link else next((key for key in link if fold(key) == fold(name)), name)


def _attributes(element: dict[str, Any], *structural: str) -> dict[str, Any]:
    return flattened({name: value for name, value in element.items() if name not in structural})
