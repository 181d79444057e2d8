"""A change to part of a topology, and the difference that any change of it makes."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from app.model.base import Answer, Document, Id, LinkId, Place, is_empty, refuse
from app.model.substrate import ElementState, Link, Node, Substrate, repeated_ids
from app.model.usage import Kind

MOST_CHANGES_LISTED = 1_000


class TopologyPatch(Document):
    nodes: list[Node] = Field(default_factory=list, description="Added, or replaced by id.")
    links: list[Link] = Field(
        default_factory=list,
        description="Added, or replaced by id. With no latency, a link keeps the one that it had, "
        "or gets it from the coordinates of its ends.",
    )
    remove_nodes: list[Id] = Field(default_factory=list, description="Their links go with them.")
    remove_links: list[LinkId] = Field(default_factory=list)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        for field, ids, removed in (
            ("nodes", [node.id for node in self.nodes], self.remove_nodes),
            ("links", [link.id for link in self.links], self.remove_links),
        ):
            yield from repeated_ids(field, list(ids))
            given = set(ids)
            for position, name in enumerate(removed):
                if name in given:
                    yield (f"remove_{field}", position), f"'{name}' is also in /{field}"


class ElementChange(Answer):
    kind: Kind
    id: str
    change: Literal["added", "changed", "removed"]
    before: dict[str, Any] = Field(
        default_factory=dict, exclude_if=is_empty, description="The fields that differ."
    )
    after: dict[str, Any] = Field(default_factory=dict, exclude_if=is_empty)


class Difference(Answer):
    added: int
    changed: int
    removed: int
    items: list[ElementChange] = Field(
        description=f"The first {MOST_CHANGES_LISTED:,}: removed, then changed, then added."
    )


class ElementInState(Answer):
    kind: Kind
    id: str
    state: ElementState


def difference(before: Substrate, after: Substrate) -> Difference:
    """Both have their link ids filled in."""
    old, new = _by_id(before), _by_id(after)
    removed = [key for key in old if key not in new]
    changed = [key for key, element in new.items() if old.get(key, element) != element]
    added = [key for key in new if key not in old]
    listed = islice((*removed, *changed, *added), MOST_CHANGES_LISTED)
    return Difference(
        added=len(added),
        changed=len(changed),
        removed=len(removed),
        items=[_change(*key, old.get(key), new.get(key)) for key in listed],
    )


def _by_id(substrate: Substrate) -> Mapping[tuple[Kind, str], Node | Link]:
    elements: dict[tuple[Kind, str], Node | Link] = {("node", n.id): n for n in substrate.nodes}
    return elements | {("link", link.id or ""): link for link in substrate.links}


def _change(
    kind: Kind, name: str, old: Node | Link | None, new: Node | Link | None
) -> ElementChange:
    before, after = (each.model_dump(exclude={"id"}) if each else {} for each in (old, new))
    return ElementChange(
        kind=kind,
        id=name,
        change="changed" if old and new else "added" if new else "removed",
        before={field: value for field, value in before.items() if after.get(field) != value},
        after={field: value for field, value in after.items() if before.get(field) != value},
    )
