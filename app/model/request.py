"""What an enterprise asks for: a graph of VNFs, and where they may run."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from app.model.base import (
    Document,
    Id,
    Moment,
    Place,
    Resource,
    Whole,
    did_you_mean,
    is_empty,
    is_none,
    refuse,
    repeats,
    without_point,
)
from app.model.quantity import Latency, Quantity
from app.model.selector import Selector
from app.model.substrate import MOST_RESOURCES, bad_ends, repeated_ids
from app.model.window import Timed

MOST_HOPS = 1_000_000
NO_SD = "ffffff"  # TS 23.003 reserves it for an S-NSSAI that has none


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
    selector: Selector = Field(
        default_factory=dict,
        exclude_if=is_empty,
        description='For each label: a value, any of a list, or none of `{"not": [...]}`.',
    )


class VirtualLink(Document):
    source: Id
    target: Id
    bandwidth: Quantity = Field(description="Mbit/s.")
    max_latency_ms: Latency | None = Field(default=None, exclude_if=is_none)
    max_hops: HopLimit | None = Field(default=None, exclude_if=is_none)
    protected: bool = Field(
        default=False,
        strict=True,
        exclude_if=is_empty,
        description="It gets a backup path that shares no link, inner node or risk with the first.",
    )


class Chain(Document):
    """A bound on the sum of the latencies of the links between consecutive VNFs."""

    vnfs: list[Id] = Field(min_length=2)
    max_latency_ms: Latency


class Spread(Document):
    """VNFs on nodes that have a label, each with another value of it."""

    vnfs: list[Id] = Field(min_length=1)
    by: Id = Field(description="The label.")


class Snssai(Document):
    sst: Annotated[int, Field(strict=True, ge=0, le=255), Whole]
    sd: Annotated[str, Field(pattern="^[0-9A-Fa-f]{6}$")] | None = Field(
        default=None, exclude_if=is_none
    )


class RadioTerms(Document):
    """How a cell's scheduler treats the slice's blocks."""

    dedicated: bool = Field(
        default=False,
        strict=True,
        exclude_if=is_empty,
        description="Others may not use its blocks, even while it does not.",
    )
    max_ratio: Annotated[int, Field(strict=True, ge=1, le=100), Whole] | None = Field(
        default=None, exclude_if=is_none, description="The most percent of a cell that it may use."
    )


def bad_window(timed: Timed) -> Iterator[tuple[Place, str]]:
    if timed.starts_at and timed.expires_at and timed.expires_at <= timed.starts_at:
        yield ("expires_at",), "must lie after starts_at"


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
    spread: list[Spread] = Field(default_factory=list, exclude_if=is_empty)
    chains: list[Chain] = Field(default_factory=list, exclude_if=is_empty)
    snssai: Snssai | None = Field(default=None, exclude_if=is_none)
    radio: RadioTerms | None = Field(default=None, exclude_if=is_none)
    priority: Priority = Field(default=0, exclude_if=is_empty, description="Higher goes first.")
    preemptible: bool = Field(
        default=False,
        strict=True,
        exclude_if=is_empty,
        description="A booking of higher priority may displace it until there is room again.",
    )
    starts_at: Moment | None = Field(default=None, exclude_if=is_none, description="Now if unset.")
    expires_at: Moment | None = Field(default=None, exclude_if=is_none)

    def hop_limit(self, link: VirtualLink) -> int | None:
        """The most substrate links that `link` may cross, or None for any number."""
        limit = link.max_hops or self.max_hops or 1
        return None if limit == "any" else limit

    def chain_links(self) -> list[list[int]]:
        """For each chain, the positions in `links` of the links along it."""
        between = self._links_between() if self.chains else {}
        return [[between[frozenset(pair)][0] for pair in pairwise(c.vnfs)] for c in self.chains]

    def _links_between(self) -> dict[frozenset[str], list[int]]:
        between = defaultdict(list)
        for position, link in enumerate(self.links):
            between[frozenset((link.source, link.target))].append(position)
        return between

    def model_post_init(self, _context: Any, /) -> None:
        # Not a model validator, which would run again for each document that takes this one in.
        refuse(self._faults())

    def _faults(self) -> Iterator[tuple[Place, str]]:
        ids = [vnf.id for vnf in self.vnfs]
        known = set(ids)
        yield from repeated_ids("vnfs", ids)
        yield from bad_ends([(link.source, link.target) for link in self.links], ids, "VNF")
        for place, group in self._groups():
            for position, vnf in enumerate(group):
                if vnf not in known:
                    yield (*place, position), f"no VNF is '{vnf}'{did_you_mean(vnf, ids)}"
            for position, _ in repeats(group):
                yield (*place, position), f"'{group[position]}' is in the group twice"
        yield from self._chain_faults(known)
        yield from bad_window(self)

    def _groups(self) -> Iterator[tuple[Place, list[str]]]:
        for field, groups in (("apart", self.apart), ("together", self.together)):
            yield from (((field, number), group) for number, group in enumerate(groups))
        yield from ((("spread", n, "vnfs"), rule.vnfs) for n, rule in enumerate(self.spread))
        yield from ((("chains", n, "vnfs"), chain.vnfs) for n, chain in enumerate(self.chains))

    def _chain_faults(self, known: set[str]) -> Iterator[tuple[Place, str]]:
        between = self._links_between() if self.chains else {}
        for number, chain in enumerate(self.chains):
            for position, (one, other) in enumerate(pairwise(chain.vnfs), 1):
                count = len(between.get(frozenset((one, other)), ()))
                if count != 1 and one != other and {one, other} <= known:
                    detail = f"{count} links join '{one}' and '{other}'; a chain needs exactly one"
                    yield ("chains", number, "vnfs", position), detail
