"""A slice with blanks: typed parameters, a part repeated per cell, and linear demands."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from app.model.base import (
    Answer,
    Document,
    Id,
    Moment,
    Name,
    Place,
    Resource,
    Text,
    Whole,
    did_you_mean,
    is_empty,
    is_none,
    refuse,
    repeats,
)
from app.model.quantity import LARGEST_LATENCY_MS, LARGEST_QUANTITY, Figure, Quantity
from app.model.request import HopLimit, Priority, Snssai
from app.model.substrate import MOST_RESOURCES

MOST_CELLS = 1000
Coefficient = Annotated[float, Field(strict=True, ge=-LARGEST_QUANTITY, le=LARGEST_QUANTITY)]
VersionNumber = Annotated[int, Field(strict=True, ge=1, le=2**31 - 1), Whole]


class Parameter(Document):
    type: Literal["integer", "number", "cells"] = Field(
        description="`cells` takes a count of cells or a list of their node ids."
    )
    minimum: Quantity
    maximum: Quantity
    default: Quantity | None = Field(default=None, exclude_if=is_none)
    unit: Text = Field(default="", exclude_if=is_empty)
    description: Text = Field(default="", exclude_if=is_empty)

    def objection(self, value: float) -> str | None:
        """Say why this parameter cannot take a value, or None if it can."""
        if self.type != "number" and value != int(value):
            return "must be a whole number"
        if not self.minimum <= value <= self.maximum:
            unit = "cells" if self.type == "cells" else self.unit
            return f"must be from {self.minimum} to {self.maximum} {unit}".rstrip()
        return None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        if self.minimum > self.maximum:
            yield ("minimum",), "must not be above the maximum"
        if self.type == "cells" and not 1 <= self.minimum <= self.maximum <= MOST_CELLS:
            yield (), f"the bounds of a count of cells must lie from 1 to {MOST_CELLS}"
        if self.default is not None and (objection := self.objection(self.default)):
            yield ("default",), objection


class Linear(Document):
    """`base`, plus each parameter in `per` times its coefficient."""

    base: Coefficient = 0
    per: dict[Name, Coefficient] = Field(default_factory=dict, exclude_if=is_empty)


def _number_as_base(value: Any) -> Any:
    return {"base": value} if isinstance(value, int | float) else value


Amount = Annotated[Linear, BeforeValidator(_number_as_base, json_schema_input_type=Linear | float)]


class VnfPattern(Document):
    id: Id
    demand: dict[Resource, Amount] = Field(max_length=MOST_RESOURCES)
    nodes: Annotated[list[Id], Field(min_length=1)] | None = Field(default=None, exclude_if=is_none)
    selector: dict[Id, Text] = Field(default_factory=dict, exclude_if=is_empty)


class LinkPattern(Document):
    source: Id
    target: Id
    bandwidth: Amount
    max_latency_ms: Amount | None = Field(default=None, exclude_if=is_none)
    max_hops: HopLimit | None = Field(default=None, exclude_if=is_none)


class Part(Document):
    vnfs: list[VnfPattern] = Field(default_factory=list, max_length=100)
    links: list[LinkPattern] = Field(default_factory=list, max_length=400)
    apart: list[list[Id]] = Field(default_factory=list, max_length=100, exclude_if=is_empty)
    together: list[list[Id]] = Field(default_factory=list, max_length=100, exclude_if=is_empty)


class CellPart(Part):
    """Repeated once for each cell. Its links and groups may also name the shared VNFs."""

    at_cell: Id = Field(description="The VNF that runs on the cell's own node.")


class Template(Part):
    description: Text = ""
    parameters: dict[Name, Parameter] = Field(default_factory=dict, max_length=64)
    per_cell: CellPart | None = Field(default=None, exclude_if=is_none)
    max_hops: HopLimit | None = Field(default=None, exclude_if=is_none)
    snssai: Snssai | None = Field(default=None, exclude_if=is_none)
    priority: Priority = Field(default=0, exclude_if=is_empty)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        shared = [vnf.id for vnf in self.vnfs]
        yield from self._part_faults((), self, shared)
        if self.per_cell is None:
            if not shared:
                yield ("vnfs",), "a template needs at least one VNF"
            return
        repeated = [vnf.id for vnf in self.per_cell.vnfs]
        yield from self._part_faults(("per_cell",), self.per_cell, shared + repeated)
        if self.per_cell.at_cell not in repeated:
            yield ("per_cell", "at_cell"), "must be the id of one of the VNFs in per_cell"
        if [parameter.type for parameter in self.parameters.values()].count("cells") != 1:
            yield ("parameters",), "per_cell needs exactly one parameter of type 'cells'"

    def _part_faults(self, at: Place, part: Part, known: list[str]) -> Iterator[tuple[Place, str]]:
        for number, vnf in enumerate(part.vnfs):
            if known.count(vnf.id) > 1:
                yield (*at, "vnfs", number, "id"), f"'{vnf.id}' is the id of two VNFs"
            for resource, amount in vnf.demand.items():
                place = (*at, "vnfs", number, "demand", resource)
                yield from self._amount_faults(place, amount, LARGEST_QUANTITY)
        named: list[tuple[Place, str]] = []
        for number, link in enumerate(part.links):
            place = (*at, "links", number)
            named += [((*place, "source"), link.source), ((*place, "target"), link.target)]
            if link.source == link.target:
                yield (*place, "target"), f"the link joins '{link.source}' to itself"
            yield from self._amount_faults((*place, "bandwidth"), link.bandwidth, LARGEST_QUANTITY)
            if (bound := link.max_latency_ms) is not None:
                place = (*place, "max_latency_ms")
                yield from self._amount_faults(place, bound, LARGEST_LATENCY_MS)
        for field, groups in (("apart", part.apart), ("together", part.together)):
            for number, group in enumerate(groups):
                named += [((*at, field, number, i), name) for i, name in enumerate(group)]
                for position, _ in repeats(group):
                    yield (*at, field, number, position), "is in the group twice"
        for place, name in named:
            if name not in known:
                yield place, f"no VNF here is '{name}'{did_you_mean(name, known)}"

    def _amount_faults(self, at: Place, amount: Linear, most: int) -> Iterator[tuple[Place, str]]:
        lowest = highest = amount.base
        for name, coefficient in amount.per.items():
            if (parameter := self.parameters.get(name)) is None:
                hint = did_you_mean(name, self.parameters)
                yield (*at, "per", name), f"is not a parameter of this template{hint}"
                return
            extremes = coefficient * parameter.minimum, coefficient * parameter.maximum
            lowest, highest = lowest + min(extremes), highest + max(extremes)
        if round(lowest, 9) < 0 or highest > most:
            yield at, f"ranges from {lowest:g} to {highest:g}, but must stay within 0 and {most:,}"


class StoredTemplate(Answer):
    name: str
    version: int
    created_at: Moment
    definition: Template


class TemplateArguments(Document):
    """What fills a template's blanks."""

    name: Id = Field(default="slice", description="The slice's name.")
    template_version: VersionNumber | None = Field(
        default=None, exclude_if=is_none, description="The newest by default."
    )
    parameters: dict[Name, Any] = Field(
        default_factory=dict, description="Numbers; for `cells`, a count or a list of node ids."
    )
    snssai: Snssai | None = Field(default=None, exclude_if=is_none)
    priority: Priority | None = Field(default=None, exclude_if=is_none)
    expires_at: Moment | None = Field(default=None, exclude_if=is_none)


class TemplateRequest(TemplateArguments):
    """A request that names a template in place of a graph."""

    name: Id
    template: Name


class TemplateUse(Answer):
    """What a slice was rendered from, with defaults filled in."""

    name: str
    version: int
    parameters: dict[str, Figure | list[str]]
