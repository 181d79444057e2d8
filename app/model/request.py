"""What an enterprise asks for: a graph of VNFs, and where they may run."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from app.model.base import (
    Document,
    Id,
    Moment,
    Place,
    Resource,
    Text,
    Whole,
    did_you_mean,
    is_empty,
    is_none,
    refuse,
    repeats,
    without_point,
)
from app.model.quantity import Latency, Quantity
from app.model.substrate import MOST_RESOURCES, bad_ends, repeated_ids

MOST_HOPS = 1_000_000


def _hop_limit(value: Any) -> Any:
    value = without_point(value)
    if value == "any" or (type(value) is int and 1 <= value <= MOST_HOPS):
        return value
    raise ValueError(f'must be a whole number from 1 to {MOST_HOPS:,}, or "any"')


HopLimit = Annotated[
    int | Literal["any"],
    PlainValidator(_hop_limit),
    WithJsonSchema(
        {"anyOf": [{"type": "integer", "minimum": 1, "maximum": MOST_HOPS}, {"const": "any"}]}
    ),
]
Priority = Annotated[int, Field(strict=True, ge=-(10**9), le=10**9), Whole]


class Vnf(Document):
    id: Id
    demand: dict[Resource, Quantity] = Field(max_length=MOST_RESOURCES)
    nodes: Annotated[list[Id], Field(min_length=1)] | None = Field(
        default=None, exclude_if=is_none, description="It runs on one of these."
    )
    selector: dict[Id, Text] = Field(
        default_factory=dict, exclude_if=is_empty, description="Its node has all these labels."
    )


class VirtualLink(Document):
    source: Id
    target: Id
    bandwidth: Quantity = Field(description="Mbit/s.")
    max_latency_ms: Latency | None = Field(default=None, exclude_if=is_none)
    max_hops: HopLimit | None = Field(default=None, exclude_if=is_none)


class Snssai(Document):
    sst: Annotated[int, Field(strict=True, ge=0, le=255), Whole]
    sd: Annotated[str, Field(pattern="^[0-9A-Fa-f]{6}$")] | None = Field(
        default=None, exclude_if=is_none
    )


class SliceRequest(Document):
    name: Id
    vnfs: list[Vnf] = Field(min_length=1)
    links: list[VirtualLink] = Field(default_factory=list)
    max_hops: HopLimit | None = Field(
        default=None,
        exclude_if=is_none,
        description="For links with none of their own; 1 if unset.",
    )
    apart: list[list[Id]] = Field(
        default_factory=list, exclude_if=is_empty, description="Each group on distinct nodes."
    )
    together: list[list[Id]] = Field(
        default_factory=list, exclude_if=is_empty, description="Each group on one node."
    )
    snssai: Snssai | None = Field(default=None, exclude_if=is_none)
    priority: Priority = Field(default=0, exclude_if=is_empty, description="Higher goes first.")
    expires_at: Moment | None = Field(default=None, exclude_if=is_none)

    def hop_limit(self, link: VirtualLink) -> int | None:
        """The most substrate links that `link` may cross, or None for any number."""
        limit = link.max_hops or self.max_hops or 1
        return None if limit == "any" else limit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        ids = [vnf.id for vnf in self.vnfs]
        known = set(ids)
        yield from repeated_ids("vnfs", ids)
        yield from bad_ends([(link.source, link.target) for link in self.links], ids, "VNF")
        for field, groups in (("apart", self.apart), ("together", self.together)):
            for number, group in enumerate(groups):
                for position, vnf in enumerate(group):
                    if vnf not in known:
                        hint = did_you_mean(vnf, ids)
                        yield (field, number, position), f"no VNF is '{vnf}'{hint}"
                for position, _ in repeats(group):
                    yield (field, number, position), f"'{group[position]}' is in the group twice"
