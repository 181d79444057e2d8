"""A slice with blanks: typed parameters, a part repeated per cell, and linear demands."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.model.base import (
    Answer,
    Document,
    Id,
    Moment,
    Name,
    Place,
    Text,
    Whole,
    did_you_mean,
    is_empty,
    is_none,
    refuse,
    repeats,
)
from app.model.patterns import (
    Amount,
    CellPart,
    Coefficient,
    If,
    Linear,
    LinkPattern,
    Part,
    VnfPattern,
)
from app.model.quantity import LARGEST_LATENCY_MS, LARGEST_QUANTITY, Figure, Quantity
from app.model.request import HopLimit, Priority, RadioTerms, Snssai, bad_window

# Programs import a template's parts from here too.
__all__ = [
    "MOST_CELLS",
    "Amount",
    "CellPart",
    "Coefficient",
    "Linear",
    "LinkPattern",
    "Parameter",
    "Part",
    "StoredTemplate",
    "Template",
    "TemplateArguments",
    "TemplateRequest",
    "TemplateUpgrade",
    "TemplateUse",
    "UpgradedTemplate",
    "VersionNumber",
    "VnfPattern",
    "is_latency",
]

MOST_CELLS = 1000
VersionNumber = Annotated[int, Field(strict=True, ge=1, le=2**31 - 1), Whole]
Faults = Iterator[tuple[Place, str]]


def is_latency(field: str) -> bool:
    return field.endswith("_ms")


class Parameter(Document):
    type: Literal["integer", "number", "cells"] = Field(
        description="`cells` takes a count of cells, a list of their node ids, or an area."
    )
    minimum: Quantity
    maximum: Quantity
    default: Quantity | None = Field(default=None, exclude_if=is_none)
    unit: Text = Field(default="", exclude_if=is_empty)
    description: Text = Field(default="", exclude_if=is_empty)

    @property
    def is_switch(self) -> bool:
        """Such a parameter also takes true and false."""
        return (self.type, self.minimum, self.maximum) == ("integer", 0, 1)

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

    def _faults(self) -> Faults:
        if self.minimum > self.maximum:
            yield ("minimum",), "must not be above the maximum"
        if self.type == "cells" and not 1 <= self.minimum <= self.maximum <= MOST_CELLS:
            yield (), f"the bounds of a count of cells must lie from 1 to {MOST_CELLS}"
        if self.default is not None and (objection := self.objection(self.default)):
            yield ("default",), objection


class Template(Part):
    """Any field that a request also has passes into the rendering."""

    description: Text = ""
    parameters: dict[Name, Parameter] = Field(default_factory=dict, max_length=64)
    per_cell: CellPart | None = Field(default=None, exclude_if=is_none)
    max_hops: HopLimit | None = Field(default=None, exclude_if=is_none)
    snssai: Snssai | None = Field(default=None, exclude_if=is_none)
    radio: RadioTerms | None = Field(default=None, exclude_if=is_none)
    priority: Priority = Field(default=0, exclude_if=is_empty)
    preemptible: bool = Field(default=False, strict=True, exclude_if=is_empty)

    @property
    def cells_parameter(self) -> str:
        """The one for which `per_cell` is repeated."""
        return next(name for name, each in self.parameters.items() if each.type == "cells")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Faults:
        shared = [vnf.id for vnf in self.vnfs]
        yield from self._blank_faults((), self)
        yield from self._part_faults((), self, shared)
        if self.per_cell is None:
            if not shared:
                yield ("vnfs",), "a template needs at least one VNF"
            return
        repeated = [vnf.id for vnf in self.per_cell.vnfs]
        yield from self._part_faults(("per_cell",), self.per_cell, shared + repeated)
        if self.per_cell.at_cell not in repeated:
            yield ("per_cell", "at_cell"), "must be the id of one of the VNFs in per_cell"
        if (du := self.per_cell.du) and (
            du == self.per_cell.at_cell or du not in shared + repeated
        ):
            yield ("per_cell", "du"), "must be the id of a VNF other than at_cell"
        if [parameter.type for parameter in self.parameters.values()].count("cells") != 1:
            yield ("parameters",), "per_cell needs exactly one parameter of type 'cells'"

    def _part_faults(self, at: Place, part: Part, known: list[str]) -> Faults:
        for number, vnf in enumerate(part.vnfs):
            if known.count(vnf.id) > 1:
                yield (*at, "vnfs", number, "id"), f"'{vnf.id}' is the id of two VNFs"
        named: list[tuple[Place, str]] = []
        for number, link in enumerate(part.links):
            place = (*at, "links", number)
            named += [((*place, "source"), link.source), ((*place, "target"), link.target)]
            if link.source == link.target:
                yield (*place, "target"), f"the link joins '{link.source}' to itself"
        for place, group in _groups(at, part):
            named += [((*place, position), name) for position, name in enumerate(group)]
            for position, _ in repeats(group):
                yield (*place, position), "is in the group twice"
        for place, name in named:
            if name not in known:
                yield place, f"no VNF here is '{name}'{did_you_mean(name, known)}"
        yield from self._chain_faults(at, part, known)

    def _chain_faults(self, at: Place, part: Part, known: list[str]) -> Faults:
        links = self.links + (self.per_cell.links if self.per_cell else [])
        between = Counter(frozenset((link.source, link.target)) for link in links)
        for number, chain in enumerate(part.chains):
            for position, (one, other) in enumerate(pairwise(chain.vnfs), 1):
                count = between[frozenset((one, other))]
                if count != 1 and one != other and one in known and other in known:
                    detail = f"{count} links join '{one}' and '{other}'; a chain needs exactly one"
                    yield (*at, "chains", number, "vnfs", position), detail

    def _blank_faults(self, at: Place, value: Any, field: str = "") -> Faults:
        """Check every blank in `value`, which stands at `at` within a field of that name."""
        match value:
            case Linear():
                most = LARGEST_LATENCY_MS if is_latency(field) else LARGEST_QUANTITY
                yield from self._amount_faults(at, value, most)
            case If():
                yield from self._unknown((*at, "parameter"), value.parameter)
            case BaseModel():
                for name, inner in value:
                    yield from self._blank_faults((*at, name), inner, name)
            case list() | dict():
                for key, inner in enumerate(value) if isinstance(value, list) else value.items():
                    yield from self._blank_faults((*at, key), inner, field)

    def _unknown(self, at: Place, name: str) -> Faults:
        if name not in self.parameters:
            yield at, f"is not a parameter of this template{did_you_mean(name, self.parameters)}"

    def _amount_faults(self, at: Place, amount: Linear, most: int) -> Faults:
        lowest = highest = amount.base
        for name, coefficient in amount.per.items():
            if (parameter := self.parameters.get(name)) is None:
                yield from self._unknown((*at, "per", name), name)
                return
            extremes = coefficient * parameter.minimum, coefficient * parameter.maximum
            lowest, highest = lowest + min(extremes), highest + max(extremes)
        if round(lowest, 9) < 0 or highest > most:
            yield at, f"ranges from {lowest:g} to {highest:g}, but must stay within 0 and {most:,}"


def _groups(at: Place, part: Part) -> Iterator[tuple[Place, list[str]]]:
    """Each list of VNFs in the part's rules, with its place."""
    for field in Part.model_fields:
        for number, item in enumerate(getattr(part, field)):
            if isinstance(item, list):
                yield (*at, field, number), item
            elif hasattr(item, "vnfs"):
                yield (*at, field, number, "vnfs"), item.vnfs


class StoredTemplate(Answer):
    name: str
    version: int
    created_at: Moment
    definition: Template


class TemplateArguments(Document):
    """What fills a template's blanks. Any field that a request also has overrides the template."""

    name: Id = Field(default="slice", description="The slice's name.")
    template_version: VersionNumber | None = Field(
        default=None, exclude_if=is_none, description="The newest by default."
    )
    parameters: dict[Name, Any] = Field(
        default_factory=dict,
        description="Numbers; for `cells`, a count, a list of node ids, or an area.",
    )
    snssai: Snssai | None = Field(default=None, exclude_if=is_none)
    radio: RadioTerms | None = Field(default=None, exclude_if=is_none)
    priority: Priority | None = Field(default=None, exclude_if=is_none)
    preemptible: bool | None = Field(default=None, strict=True, exclude_if=is_none)
    starts_at: Moment | None = Field(default=None, exclude_if=is_none, description="Now if unset.")
    expires_at: Moment | None = Field(default=None, exclude_if=is_none)

    @model_validator(mode="after")
    def _ends_after_its_start(self) -> Self:
        refuse(bad_window(self))
        return self


class TemplateRequest(TemplateArguments):
    """A request that names a template in place of a graph."""

    name: Id
    template: Name


class TemplateUse(Answer):
    """What a slice was rendered from, with defaults filled in."""

    name: str
    version: int
    parameters: dict[str, Figure | list[str] | dict[str, Any]]


class TemplateUpgrade(Document):
    names: list[Name] = Field(
        default_factory=list,
        max_length=100,
        description="Upgrade just these, even if they were edited or deleted.",
    )


class UpgradedTemplate(Answer):
    name: str
    outcome: Literal["upgraded", "current", "edited", "deleted"] = Field(
        description="One that was edited or deleted is left alone, unless it is named."
    )
    version: int | None = Field(description="Its newest version now.")
