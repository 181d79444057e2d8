"""Finding one's way in a graph that came as JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.validation import pointer


def objects(parent: Mapping[str, Any], key: str, at: Place) -> Iterator[tuple[Place, Any]]:
    """Yield each object in the list under `key`, if there is one, with its place."""
    items = parent.get(key)
    if items is not None and not isinstance(items, list):
        raise InvalidInput.at(pointer((*at, key)), "must be a list")
    for position, item in enumerate(items or []):
        if not isinstance(item, dict):
            raise InvalidInput.at(pointer((*at, key, position)), "must be an object")
        yield (*at, key, position), item


def name_under(parent: Any, key: str, at: Place) -> str:
    """Read an id. networkx also allows numbers and, as in its grids, tuples."""
    value = parent.get(key) if isinstance(parent, dict) else None
    if value is None:
        raise InvalidInput.at(pointer((*at, key)), "is required")
    if isinstance(value, dict | bool):
        raise InvalidInput.at(pointer((*at, key)), "must be text or a number")
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
