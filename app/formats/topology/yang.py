"""Finding one's way in YANG data as JSON, where a key may carry its module: `ietf-network:node`."""

from typing import Any


def local(key: str) -> str:
    return key.rpartition(":")[2]


def key_for(parent: dict[str, Any], name: str) -> str:
    return name if name in parent else next((key for key in parent if local(key) == name), name)


def under(parent: Any, *path: str) -> Any:
    """What stands at the end of `path`, or None."""
    for name in path:
        parent = parent.get(key_for(parent, name)) if isinstance(parent, dict) else None
    return parent


def entries(parent: Any, *path: str) -> list[Any]:
    found = under(parent, *path)
    return found if isinstance(found, list) else []
