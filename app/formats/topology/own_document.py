"""Our own substrate document, which is read as strictly as when it is PUT."""

from typing import Any

from app.formats.topology.context import Import
from app.formats.topology.link_identity import StatedLink, recognise
from app.formats.topology.patching import patched
from app.model.patch import TopologyPatch
from app.model.radio import BLOCKS
from app.model.substrate import Substrate
from app.model.validation import validate

_NODE_LINK_KEYS = {"directed", "multigraph", "graph", "edges"}


def recognises(document: Any, is_merged: bool) -> bool:
    if not isinstance(document, dict) or _NODE_LINK_KEYS & document.keys():
        return False
    if is_merged and document.keys() & TopologyPatch.model_fields and not document.get("nodes"):
        return True
    return any(isinstance(node.get("capacity"), dict) for node in _objects(document, "nodes"))


def read_substrate(document: dict[str, Any], job: Import) -> Substrate:
    """To be merged, it is a patch."""
    _fill_defaults(document, job)
    if job.current is None:
        return validate(Substrate, document)
    if job.options.merge:
        patch = validate(TopologyPatch, document)
        return patched(job.current.substrate, patch, job.options.latency_us_per_km, job.notes)
    substrate = validate(Substrate, document)
    stated = [
        StatedLink(k.id, k.source, k.target, k.bandwidth, k.latency_ms, k.risks, f"/links/{at}")
        for at, k in enumerate(substrate.links)
    ]
    recognise(stated, job)
    links = [
        link.model_copy(update={"id": each.id, "source": each.source, "target": each.target})
        for link, each in zip(substrate.links, stated, strict=True)
    ]
    return substrate.model_copy(update={"links": links})


def _fill_defaults(document: dict[str, Any], job: Import) -> None:
    options, notes = job.options, job.notes
    amounts = options.default_amounts()
    for node in _objects(document, "nodes"):
        for resource, amount in amounts.items():
            capacity = node.get("capacity", {})
            has_carrier = resource == BLOCKS and node.get("radio")
            if isinstance(capacity, dict) and resource not in capacity and not has_carrier:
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


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """What is malformed here is left for validation to point at."""
    items = document.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
