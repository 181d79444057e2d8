"""RFC 8345 network topologies in their JSON encoding, with layer 2 (RFC 8944) and TE (RFC 8795)."""

from typing import Any

from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology import te_topology
from app.formats.topology.context import Import
from app.formats.topology.elements import worst
from app.formats.topology.json_graphs import name_under, objects
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, chosen_network, flattened
from app.formats.topology.vocabulary import BANDWIDTH
from app.formats.topology.yang import entries, key_for, local, under
from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.interchange import ImportOptions
from app.model.substrate import ElementState
from app.model.validation import pointer

# Ports and the ties between layers, which a substrate has no use for.
_STRUCTURE = {"termination-point", "supporting-node", "supporting-link"}
_OWN_FIELDS = {"node-id", "source", "destination"}


def recognises(document: Any) -> bool:
    return _network_list(document) is not None


def read_networks(document: dict[str, Any], job: Import) -> RawGraph:
    at, parent = _network_list(document) or ((), {})
    at, network = _chosen(parent, at, job.options, job.notes)
    graph = RawGraph("rfc8345", defined=dict(te_topology.DEFINED))
    ports: dict[tuple[str, str], ElementState | None] = {}
    for place, node in job.track(
        "reading nodes", list(objects(network, key_for(network, "node"), at))
    ):
        key = name_under(node, "node-id", place)
        graph.nodes.append(_node(key, node, pointer(place)))
        for port in entries(node, "termination-point"):
            if te := under(port, "te"):
                ports[key, str(under(port, "tp-id"))] = te_topology.state_of(te)
    templates = te_topology.link_templates(parent)
    for place, link in job.track(
        "reading links", list(objects(network, key_for(network, "link"), at))
    ):
        raw = _link(link, place, templates, job)
        raw.state = worst(map(ports.get, zip((raw.source, raw.target), raw.ports, strict=True)))
        graph.links.append(raw)
        if under(link, "l2-link-attributes", "rate") is not None:
            graph.defined["rate"] = BANDWIDTH.field, "kbit/s"
    return graph


def _node(key: str, node: dict[str, Any], where: str) -> RawNode:
    attributes, te = flattened(_lifted(node)), under(node, "te")
    for axis in ("latitude", "longitude"):
        if f"te.geolocation.{axis}" in attributes:
            attributes[f"geo {axis}"] = attributes.pop(f"te.geolocation.{axis}")
    return RawNode(key, attributes, where, state=te_topology.state_of(te) if te else None)


def _link(link: dict[str, Any], place: Place, templates: dict[str, Any], job: Import) -> RawLink:
    source, destination, where = link.get("source"), link.get("destination"), pointer(place)
    attributes = _lifted(link)
    if te := attributes.pop("te", None):
        attributes |= te_topology.link_attributes(te, templates, where, job)
    return RawLink(
        name_under(source, "source-node", (*place, "source")),
        name_under(destination, "dest-node", (*place, "destination")),
        opposite=str(attributes.pop("opposite-link", "")),  # OpenROADM's
        name=str(link.get("link-id", "")),
        attributes=flattened(attributes),
        where=where,
        one_way=True,
        ports=(str(under(source, "source-tp") or ""), str(under(destination, "dest-tp") or "")),
    )


def _network_list(document: Any) -> tuple[Place, dict[str, Any]] | None:
    """Find the object that lists the networks, inside whichever wrappers RESTCONF gave it."""
    at: Place = ()
    for wrapper in ("data", "networks"):
        if isinstance(document, dict) and (key := key_for(document, wrapper)) in document:
            at, document = (*at, key), document[key]
    listed = under(document, "network")
    return (at, document) if isinstance(listed, list) and "nodes" not in document else None


def _chosen(
    parent: dict[str, Any], at: Place, options: ImportOptions, notes: Notes
) -> tuple[Place, dict[str, Any]]:
    networks: dict[str, tuple[Place, dict[str, Any]]] = {}
    for place, network in objects(parent, key_for(parent, "network"), at):
        name = name_under(network, "network-id", place)
        if name in networks:
            raise InvalidInput.at(pointer(place), f"two networks are {quoted(name)}")
        networks[name] = place, network
    if not networks:
        raise InvalidInput.at(pointer(at), "holds no network")
    wanted = options.network
    lowest = [name for name, (_, each) in networks.items() if not each.get("supporting-network")]
    if wanted is None and len(networks) > 1 and len(lowest) == 1:
        wanted = lowest[0]
        notes.add("defaulted", "the network that rests on no other; see `network`", wanted)
    chosen = chosen_network(networks, wanted)
    for name, network in networks.items():
        if network is not chosen:
            notes.add("dropped", "other networks", name)
    return chosen


def _lifted(element: dict[str, Any]) -> dict[str, Any]:
    """Lift the leaves out of augmentations such as `l2-link-attributes`."""
    attributes: dict[str, Any] = {}
    for key, value in element.items():
        name = local(key)
        if name.endswith("-attributes") and isinstance(value, dict):
            attributes |= {local(leaf): content for leaf, content in value.items()}
            if name == "l2-link-attributes" and under(value, "delay") is not None:
                attributes["delay_us"] = attributes.pop("delay")  # RFC 8944 fixes the unit
        elif name not in _STRUCTURE and name not in _OWN_FIELDS:
            attributes[name] = value
    return attributes
