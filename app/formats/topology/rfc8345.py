"""RFC 8345 network topologies in their JSON encoding."""

from typing import Any

from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology.json_graphs import name_under, objects
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, chosen_network, flattened
from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.interchange import ImportOptions
from app.model.validation import pointer

# Ports and the ties between layers, which a substrate has no use for.
_STRUCTURE = {"termination-point", "supporting-node", "supporting-link"}
_OWN_FIELDS = {"node-id", "source", "destination"}


def recognises(document: Any) -> bool:
    return _network_list(document) is not None


def read_networks(document: dict[str, Any], options: ImportOptions, notes: Notes) -> RawGraph:
    at, network = _chosen(document, options.network, notes)
    graph = RawGraph("rfc8345")
    for place, node in objects(network, _key(network, "node"), at):
        key = name_under(node, "node-id", place)
        graph.nodes.append(RawNode(key, _attributes(node), pointer(place)))
    for place, link in objects(network, _key(network, "link"), at):
        source, destination = link.get("source"), link.get("destination")
        graph.links.append(
            RawLink(
                name_under(source, "source-node", (*place, "source")),
                name_under(destination, "dest-node", (*place, "destination")),
                _attributes(link),
                pointer(place),
                one_way=True,
                ports=(str(source.get("source-tp", "")), str(destination.get("dest-tp", ""))),
            )
        )
    return graph


def _network_list(document: Any) -> tuple[Place, dict[str, Any]] | None:
    """Find the object that lists the networks, inside whichever wrappers RESTCONF gave it."""
    at: Place = ()
    for wrapper in ("data", "networks"):
        if isinstance(document, dict) and (key := _key(document, wrapper)) in document:
            at, document = (*at, key), document[key]
    listed = isinstance(document, dict) and document.get(_key(document, "network"))
    return (at, document) if isinstance(listed, list) and "nodes" not in document else None


def _chosen(
    document: dict[str, Any], wanted: str | None, notes: Notes
) -> tuple[Place, dict[str, Any]]:
    at, parent = _network_list(document) or ((), {})
    networks: dict[str, tuple[Place, dict[str, Any]]] = {}
    for place, network in objects(parent, _key(parent, "network"), at):
        name = name_under(network, "network-id", place)
        if name in networks:
            raise InvalidInput.at(pointer(place), f"two networks are {quoted(name)}")
        networks[name] = place, network
    if not networks:
        raise InvalidInput.at(pointer(at), "holds no network")
    lowest = [name for name, (_, each) in networks.items() if not each.get("supporting-network")]
    if wanted is None and len(networks) > 1 and len(lowest) == 1:
        wanted = lowest[0]
        notes.add("defaulted", "the network that rests on no other; see `network`", wanted)
    chosen = chosen_network(networks, wanted)
    for name, network in networks.items():
        if network is not chosen:
            notes.add("dropped", "other networks", name)
    return chosen


def _key(parent: dict[str, Any], name: str) -> str:
    """The key that stands for `name`, with or without its YANG module."""
    return next((key for key in parent if _local(key) == name), name)


def _local(key: str) -> str:
    return key.rpartition(":")[2]


def _attributes(element: dict[str, Any]) -> dict[str, Any]:
    """Lift the leaves out of augmentations such as `l2-link-attributes`."""
    attributes: dict[str, Any] = {}
    for key, value in element.items():
        name = _local(key)
        if name.endswith("-attributes") and isinstance(value, dict):
            attributes |= {_local(leaf): content for leaf, content in value.items()}
            if name == "l2-link-attributes" and "delay" in value:
                attributes["delay_us"] = attributes.pop("delay")  # RFC 8944 fixes the unit
        elif name not in _STRUCTURE and name not in _OWN_FIELDS:
            attributes[name] = value
    return flattened(attributes)
