"""The operator's network: nodes with resources, joined by links with bandwidth."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from app.model.base import (
    Document,
    Id,
    LinkId,
    Place,
    Resource,
    Text,
    did_you_mean,
    is_empty,
    is_none,
    refuse,
    repeats,
)
from app.model.quantity import Latency, Quantity
from app.model.radio import BLOCKS, Radio

# Capacity is held as a table of nodes by resources, so its width needs a bound.
MOST_RESOURCES = 64
MOST_RISKS = 64  # of one link

ElementState = Literal["up", "draining", "down"]


class Location(Document):
    lat: float = Field(strict=True, ge=-90, le=90)
    lon: float = Field(strict=True, ge=-180, le=180)


class Node(Document):
    id: Id
    capacity: dict[Resource, Quantity] = Field(description="It has none of what it does not list.")
    labels: dict[Id, Text] = Field(default_factory=dict, exclude_if=is_empty)
    location: Location | None = Field(default=None, exclude_if=is_none)
    transit: bool = Field(
        default=True,
        strict=True,
        exclude_if=bool,
        description="If false, routes may start or end here, and not pass through.",
    )
    radio: Radio | None = Field(
        default=None,
        exclude_if=is_none,
        description="Makes it a cell, whose `capacity.rb` is the carrier's blocks by default.",
    )

    @model_validator(mode="after")
    def _blocks_fit_the_carrier(self) -> Self:
        if self.radio is not None:
            most = self.radio.blocks
            if self.capacity.setdefault(BLOCKS, most) > most:
                carrier = f"{self.radio.bandwidth_mhz} MHz at {self.radio.scs_khz} kHz"
                refuse([(("capacity", BLOCKS), f"must be at most {most}, the blocks of {carrier}")])
        return self


class Link(Document):
    id: LinkId | None = Field(
        default=None, exclude_if=is_none, description="By default `source~target`, then `~2`, `~3`."
    )
    source: Id
    target: Id
    bandwidth: Quantity = Field(description="Mbit/s, one pool for both directions.")
    latency_ms: Latency | None = Field(default=None, exclude_if=is_none)
    risks: list[Id] = Field(
        default_factory=list,
        max_length=MOST_RISKS,
        exclude_if=is_empty,
        description="Shared-risk groups, such as ducts: the links of one fail together.",
    )

    def __hash__(self) -> int:
        return hash((self.id, self.source, self.target))  # a list of risks has none


class Substrate(Document):
    nodes: list[Node]
    links: list[Link] = Field(default_factory=list)

    def link_ids(self) -> list[str]:
        """The id of each link, in order, with the defaults filled in."""
        taken = {link.id for link in self.links}
        last_suffix: dict[str, int] = {}
        ids = []
        for link in self.links:
            link_id = link.id
            if link_id is None:
                link_id = stem = f"{link.source}~{link.target}"
                while link_id in taken:
                    last_suffix[stem] = last_suffix.get(stem, 1) + 1
                    link_id = f"{stem}~{last_suffix[stem]}"
                taken.add(link_id)
            ids.append(link_id)
        return ids

    def with_link_ids(self) -> "Substrate":
        links = [
            link if link.id else link.model_copy(update={"id": link_id})
            for link, link_id in zip(self.links, self.link_ids(), strict=True)
        ]
        return self.model_copy(update={"links": links})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        node_ids = [node.id for node in self.nodes]
        yield from repeated_ids("nodes", node_ids)
        yield from repeated_ids("links", [link.id for link in self.links])
        yield from bad_ends([(link.source, link.target) for link in self.links], node_ids, "node")
        known = set(node_ids)
        for position, node in enumerate(self.nodes):
            if node.radio and (du := node.radio.du) and du not in known:
                hint = did_you_mean(du, node_ids)
                yield ("nodes", position, "radio", "du"), f"no node is '{du}'{hint}"
        resources = len({resource for node in self.nodes for resource in node.capacity})
        if resources > MOST_RESOURCES:
            yield ("nodes",), f"name {resources} resources; the limit is {MOST_RESOURCES}"


def repeated_ids(field: str, ids: list[str] | list[str | None]) -> Iterator[tuple[Place, str]]:
    for position, first in repeats(ids):
        yield (field, position, "id"), f"'{ids[position]}' is already the id of /{field}/{first}"


def bad_ends(ends: list[tuple[str, str]], ids: list[str], noun: str) -> Iterator[tuple[Place, str]]:
    """Find the dangling links and self-links of a graph, substrate or slice."""
    known = set(ids)
    for position, (source, target) in enumerate(ends):
        for field, end in (("source", source), ("target", target)):
            if end not in known:
                yield ("links", position, field), f"no {noun} is '{end}'{did_you_mean(end, ids)}"
        if source == target:
            yield ("links", position, "target"), f"the link joins '{source}' to itself"
