"""A graph as a file states it, before its attributes have a meaning."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from app.formats.text import quoted
from app.formats.topology.numbers import Point
from app.model.base import did_you_mean
from app.model.errors import InvalidInput
from app.model.interchange import SourceFormat
from app.model.substrate import ElementState

T = TypeVar("T")

# The graph attribute that marks an export of ours.
GENERATOR = ("generator", "ranslice")
_LONGEST_PREFIX = 256


@dataclass(slots=True)
class RawNode:
    key: str  # what links call it
    attributes: dict[str, Any]
    where: str  # a JSON Pointer, or words such as "line 7"
    hosts: bool = True
    state: ElementState | None = None


@dataclass(slots=True)
class RawLink:
    source: str
    target: str
    attributes: dict[str, Any]
    where: str
    one_way: bool = False
    ports: tuple[str, str] = ("", "")
    state: ElementState | None = None
    drawn_km: float | None = None
    name: str = ""  # by which its way back may refer to it
    opposite: str = ""  # the name of its way back


@dataclass
class RawGraph:
    format: SourceFormat
    nodes: list[RawNode] = field(default_factory=list)
    links: list[RawLink] = field(default_factory=list)
    point: Point = Point.DECIMAL
    # Our own export states all that is known, so nothing in it is tidied, derived or missing.
    verbatim: bool = False
    # Its reader has chosen the attribute that names nodes, and people have named the links.
    has_columns: bool = False
    # The field and the unit of each attribute that the format itself defines.
    defined: dict[str, tuple[str, str]] = field(default_factory=dict)
    # Titles, comments and descriptions, which may mention a unit.
    remarks: list[str] = field(default_factory=list)


def fault(where: str, detail: str) -> InvalidInput:
    if where.startswith("/"):
        return InvalidInput.at(where, detail)
    return InvalidInput.at("", f"{where}: {detail}")


def is_ours(graph_attributes: Any) -> bool:
    name, value = GENERATOR
    return isinstance(graph_attributes, Mapping) and graph_attributes.get(name) == value


def remarks_in(graph_attributes: Any) -> list[str]:
    values = flattened(graph_attributes) if isinstance(graph_attributes, Mapping) else {}
    return [value for value in values.values() if isinstance(value, str)]


def tidy(text: str) -> str:
    """Even out what cannot be seen: spacing, and accents stored apart from their letters."""
    spaced = " ".join(text.split())
    return spaced if spaced.isascii() else unicodedata.normalize("NFC", spaced)


def flattened(attributes: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Spell nested attributes with dots, as in `capacity.cpu`, and leave out nulls."""
    flat = {}
    for name, value in attributes.items():
        if isinstance(value, dict) and len(prefix) + len(name) < _LONGEST_PREFIX:
            flat.update(flattened(value, f"{prefix}{name}."))
        elif value is not None:
            flat[prefix + name] = value
    return flat


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return (", ".join(quoted(name) for name in names[:12]) or "none") + more


def chosen_network(networks: Mapping[str, T], wanted: str | None) -> T:
    names = list(networks)
    if wanted is not None and wanted in networks:
        return networks[wanted]
    if wanted is None and len(names) == 1:
        return networks[names[0]]
    problem = (
        "the file holds several networks, so choose one"
        if wanted is None
        else f"the file has no network {quoted(wanted)}{did_you_mean(wanted, names)}"
    )
    raise InvalidInput.in_parameter("network", f"{problem} (it has {listed(names)})")
