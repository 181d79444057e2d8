"""GraphML, including nested graphs, hyperedges and the labels that yEd draws."""

from collections.abc import Iterator

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.raw_graph import (
    RawGraph,
    RawLink,
    RawNode,
    chosen_network,
    fault,
    is_ours,
    remarks_in,
)
from app.formats.topology.xml_tree import Element, parse_xml
from app.model.errors import InvalidInput

# What defaults and hyperedges may add to a graph, in characters, were they written out.
MOST_COPIED = 20_000_000
_SIZE_OF_A_VALUE = 16


class _Keys:
    """The <key> declarations, which name each <data> and give its default."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        self._copied = 0
        for key in root.all("key"):
            key_id = _required(key, "id")
            name = self._names[key_id] = key.attributes.get("attr.name", key_id)
            for default in key.all("default"):
                for tag, defaults in self._defaults.items():
                    if key.attributes.get("for", "all") in (tag, "all") and default.text.strip():
                        defaults[name] = default.text

    def values(self, element: Element) -> dict[str, str]:
        values: dict[str, str] = {}
        drawn: dict[str, str] = {}
        for data in element.all("data"):
            key_id = _required(data, "key")
            name = self._names.get(key_id, key_id)
            if name in values:
                raise fault(data.where, f"{quoted(name)} is given twice")
            if not data.children:
                values[name] = data.text
            elif label := next(_drawn_labels(data), None):
                drawn["label"] = label
        defaults = self._defaults[element.tag.removeprefix("hyper")]
        self.count_copies(defaults, 1, element)
        return defaults | drawn | values

    def count_copies(self, values: dict[str, str], copies: int, element: Element) -> None:
        """Keep a small file from standing for a huge one."""
        size = sum(_SIZE_OF_A_VALUE + len(name) + len(value) for name, value in values.items())
        self._copied += copies * size
        if self._copied > MOST_COPIED:
            raise fault(element.where, f"shared values expand past {MOST_COPIED:,} characters")


def read_graphml(text: str, job: Import) -> RawGraph:
    root = parse_xml(text, lambda done, total: job.report("parsing the file", done, total))
    if root.tag != "graphml" or not root.all("graph"):
        raise InvalidInput.at(
            "", f"this XML is not GraphML with a graph in it; its root is {quoted(root.tag)}"
        )
    graphs: dict[str, Element] = {}
    for number, element in enumerate(root.all("graph"), start=1):
        name = element.attributes.get("id", str(number))
        if graphs.setdefault(name, element) is not element:
            raise fault(element.where, f"two graphs are {quoted(name)}")
    top, keys = chosen_network(graphs, job.options.network), _Keys(root)
    graph = RawGraph("graphml", verbatim=is_ours(keys.values(top)))
    graph.remarks = remarks_in(keys.values(top))
    graph.remarks += [d.text for each in (root, top, *root.all("key")) for d in each.all("desc")]
    _collect(top, keys, graph, job)
    return graph


def _collect(parent: Element, keys: _Keys, graph: RawGraph, job: Import) -> None:
    directed = parent.attributes.get("edgedefault") == "directed"
    for element in job.track("reading elements", parent.children):
        if element.tag == "node":
            nested = element.all("graph")
            key = _required(element, "id")
            graph.nodes.append(RawNode(key, keys.values(element), element.where, hosts=not nested))
            for subgraph in nested:
                _collect(subgraph, keys, graph, job)
        elif element.tag == "edge":
            graph.links.append(_link(element, keys, directed))
        elif element.tag == "hyperedge":
            _add_as_star(element, keys, graph)


def _link(edge: Element, keys: _Keys, directed: bool) -> RawLink:
    values = keys.values(edge)
    if "id" in edge.attributes:
        values.setdefault("id", edge.attributes["id"])
    if "directed" in edge.attributes:
        directed = edge.attributes["directed"] in ("true", "1")
    ports = edge.attributes.get("sourceport", ""), edge.attributes.get("targetport", "")
    source, target = _required(edge, "source"), _required(edge, "target")
    return RawLink(source, target, values, edge.where, directed, ports)


def _add_as_star(hyperedge: Element, keys: _Keys, graph: RawGraph) -> None:
    hub = hyperedge.attributes.get("id", f"hyperedge-{len(graph.nodes)}")
    graph.nodes.append(RawNode(hub, {}, hyperedge.where, hosts=False))
    values, endpoints = keys.values(hyperedge), hyperedge.all("endpoint")
    keys.count_copies(values, len(endpoints), hyperedge)
    graph.links.extend(RawLink(hub, _required(end, "node"), values, end.where) for end in endpoints)


def _drawn_labels(element: Element) -> Iterator[str]:
    for child in element.children:
        if child.tag in ("NodeLabel", "Label") and child.text.strip():
            yield child.text.strip()
        yield from _drawn_labels(child)


def _required(element: Element, attribute: str) -> str:
    if attribute not in element.attributes:
        raise fault(element.where, f"<{element.tag}> needs the attribute '{attribute}'")
    return element.attributes[attribute]
