"""Our own substrate document, which is read as strictly as when it is PUT."""

from typing import Any

from app.formats.notes import Notes
from app.model.interchange import ImportOptions
from app.model.substrate import Substrate
from app.model.validation import validate

_NODE_LINK_KEYS = {"directed", "multigraph", "graph", "edges"}


def recognises(document: Any) -> bool:
    if not isinstance(document, dict) or _NODE_LINK_KEYS & document.keys():
        return False
    return any(isinstance(node.get("capacity"), dict) for node in _objects(document, "nodes"))


def read_substrate(document: dict[str, Any], options: ImportOptions, notes: Notes) -> Substrate:
    amounts = options.default_amounts()
    for node in _objects(document, "nodes"):
        for resource, amount in amounts.items():
            capacity = node.get("capacity", {})
            if isinstance(capacity, dict) and resource not in capacity:
                # A copy, because YAML aliases let nodes share one capacity.
                node["capacity"] = capacity | {resource: amount}
                notes.add("defaulted", f"{resource} of {amount}", str(node.get("id")))
    for link in _objects(document, "links"):
        for field, default, detail in (
            ("bandwidth", options.default_bandwidth, "bandwidth of {} Mbit/s"),
            ("latency_ms", options.default_latency_ms, "latency of {:g} ms"),
        ):
            if default is not None and field not in link:
                link[field] = default
                name = f"{link.get('source')}~{link.get('target')}"
                notes.add("defaulted", detail.format(default), name)
    return validate(Substrate, document)


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """What is malformed here is left for validation to point at."""
    items = document.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
