"""Objects as NetBox's REST API gives them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Record = dict[str, Any]
NodeKind = Literal["sites", "devices"]


@dataclass(frozen=True)
class Inventory:
    """Each kind of object, by id."""

    sites: dict[int, Record]
    devices: dict[int, Record]
    interfaces: dict[int, Record]  # those with a cable, and the wireless ones
    cables: dict[int, Record]
    wireless_links: dict[int, Record]
    circuits: dict[int, Record]
    # From an interface's id to the steps of its path: near ends, cable, far ends.
    trace: Callable[[int], list[Any]]


def plain(value: Any) -> Any:
    """A choice as its value, and a reference to an object as its slug or name."""
    if isinstance(value, dict):
        return next((value[key] for key in ("value", "slug", "name") if key in value), value)
    return [plain(each) for each in value] if isinstance(value, list) else value


def custom_fields(record: Record) -> Record:
    fields = record.get("custom_fields") or {}
    return {name: plain(value) for name, value in fields.items() if value not in (None, "", [])}
