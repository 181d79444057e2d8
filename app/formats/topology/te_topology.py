"""What RFC 8795 (traffic engineering) adds to the nodes and links of RFC 8345."""

import re
from typing import Any

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.elements import word_in, worst
from app.formats.topology.raw_graph import fault
from app.formats.topology.vocabulary import BANDWIDTH, LATENCY, STATES
from app.formats.topology.yang import entries, local, under
from app.model.substrate import ElementState

_LIMITS = ("max-link-bandwidth", "max-resv-link-bandwidth")
_UNRESERVED = "unreserved-bandwidth"
# The field that each leaf holds, and its unit.
DEFINED = dict.fromkeys((*_LIMITS, _UNRESERVED), (BANDWIDTH.field, "B/s")) | {
    "te-delay-metric": (LATENCY.field, "µs")
}

_HEX = re.compile(r"0[xX][0-9a-fA-F]{1,16}(\.[0-9a-fA-F]{0,16})?([pP][-+]?[0-9]{0,3})?")
_STATUS = ("oper-status", "admin-status")


def link_templates(networks: dict[str, Any]) -> dict[str, Any]:
    templates = entries(networks, "te", "templates", "link-template")
    return {str(under(template, "name")): template for template in templates}


def link_attributes(te: Any, templates: dict[str, Any], where: str, job: Import) -> dict[str, Any]:
    """The leaves of a link's `te`, above those of its templates."""
    used = []
    for name in entries(te, "te-link-template"):
        if str(name) not in templates:
            raise fault(where, f"no link template is {quoted(name)}")
        used.append(templates[str(name)])
    used.sort(key=lambda template: str(under(template, "priority")).zfill(5), reverse=True)
    leaves: dict[str, Any] = {}
    for container in (*(under(each, "te-link-attributes") for each in (*used, te)), te):
        if isinstance(container, dict):
            leaves |= {local(key): value for key, value in container.items()}
    for name in ("te-link-attributes", "te-link-template"):
        leaves.pop(name, None)
    if "te-srlgs" in leaves:
        leaves["te-srlgs"] = entries(leaves, "te-srlgs", "value")
    bandwidths = _take_bandwidths(leaves)
    if bandwidths and job.options.bandwidth_attribute is None:
        # What is unreserved changes, and would count our own bookings a second time.
        limits = [name for name in _LIMITS if name in bandwidths] or [_UNRESERVED]
        lowest = min(limits, key=lambda name: _ordered(bandwidths[name]))
        for name in bandwidths:
            if bandwidths[name] != bandwidths[lowest]:
                job.notes.add("dropped", f"{name}, in favour of {lowest}", where)
        bandwidths = {lowest: bandwidths[lowest]}
    return leaves | bandwidths


def state_of(te: Any) -> ElementState | None:
    """Of a node or of a termination point."""
    holders = (te, under(te, "te-node-attributes"))
    return worst(word_in(STATES, under(each, name)) for each in holders for name in _STATUS)


def _take_bandwidths(leaves: dict[str, Any]) -> dict[str, Any]:
    bandwidths = {name: _bandwidth(leaves.pop(name)) for name in _LIMITS if name in leaves}
    if by_priority := entries(leaves, _UNRESERVED):
        bandwidths[_UNRESERVED] = min(map(_bandwidth, by_priority), key=_ordered)
        del leaves[_UNRESERVED]
    return {name: value for name, value in bandwidths.items() if value is not None}


def _bandwidth(container: Any) -> Any:
    """Bytes a second, in decimal or in hex. Anything else is passed on, to be refused by name."""
    given = under(container, "te-bandwidth") if isinstance(container, dict) else container
    value = under(given, "generic") if under(given, "generic") is not None else given
    if isinstance(value, str) and _HEX.fullmatch(value):
        return float.fromhex(value.rstrip("pP+-"))
    if isinstance(value, str) and re.fullmatch("[0-9]{1,30}", value):
        return int(value)
    if value in ({}, None) or type(value) in (int, float):
        return value or (0 if value == 0 else None)
    return f"te-bandwidth {value}"  # such as OTN's "0,2,3,1", which must not pass for a number


def _ordered(value: Any) -> float:
    return value if type(value) in (int, float) else -1
