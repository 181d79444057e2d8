"""Reads a numeric field: from which attributes, in which unit, and whether they agree."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from app.formats.text import quoted
from app.formats.topology import units
from app.formats.topology.attributes import Attributes, Choice
from app.formats.topology.names import Meaning, run_together, squash
from app.formats.topology.numbers import degrees, is_blank, is_unknown
from app.formats.topology.raw_graph import RawLink, RawNode, fault
from app.formats.topology.units import Unit
from app.model.errors import InvalidInput

UNIT_COLUMN = re.compile(r"(.*?)(?:units?|uom|unitofmeasure)")
# A unit on its own, as in "all rates in Gbps", and not that of a figure, as in "100 Gbps ring".
_UNIT_IN_A_REMARK = re.compile(r"(?<![\w/])(?<!\d )(?:[^\W\d][\w/]{3,}|[µ\u03bc]s)")
_COUNTS = ("pieces", "cores", "degrees", "fraction")  # a bare number can mean nothing else
_SAME_AMOUNT = Decimal("1e-6")  # as a share
_SAME_PLACE = Decimal("1e-3")  # in degrees


@dataclass(slots=True)
class _Source:
    name: str
    unit: Unit | None  # by its name, or by the file's format
    is_exact: bool = False  # in our unit by definition
    unit_columns: list[str] = field(default_factory=list)
    amounts: dict[tuple[type, Any, str], Decimal] = field(default_factory=dict)  # read before


class Measure:
    def __init__(
        self, meaning: Meaning, attributes: Attributes, choice: Choice, exact: Sequence[str] = ()
    ) -> None:
        """`exact` names attributes that hold the field in our unit, whatever they are called."""
        self._meaning, self._attributes, self._choice = meaning, attributes, choice
        self._given_unit = self._option_unit()
        self._doubtful: list[str] = []
        if choice.attribute is not None:
            chosen = attributes.chosen(choice.option, choice.attribute)
            self._sources = [_Source(name, self._unit_of_chosen(name)) for name in chosen]
        else:
            self._sources = [_Source(name, None, is_exact=True) for name in exact]
            attributes.take(exact)
            self._sources += self._usual_sources()
        attributes.measured.update(attributes.take(source.name for source in self._sources))
        for source in self._sources:
            source.unit_columns = self._unit_columns(source)
        attributes.take(name for source in self._sources for name in source.unit_columns)

    def __bool__(self) -> bool:
        return bool(self._sources)

    def note_doubts(self) -> None:
        """Once every field has taken its own, find what is left that may hold this one."""
        attributes = self._attributes
        if self._choice.attribute is None and not attributes.graph.verbatim:
            similar = attributes.find(self._meaning.resembles)
            self._doubtful = [name for name in similar if attributes.has_figures(name)]

    def read(self, element: RawNode | RawLink) -> Decimal | None:
        """The amount in our unit, or None if the element states none."""
        amount, giver = None, ""
        for source in self._sources:
            value = element.attributes.get(source.name)
            found = None if value is None else self._amount(element, source, value)
            if found is not None and amount is None:
                amount, giver = found, source.name
            elif found is not None and amount is not None and not self._agree(amount, found):
                ours = self._meaning.unit
                raise self._question(
                    f"{element.where}: {quoted(giver)} gives {amount.normalize():f} {ours} and "
                    f"{quoted(source.name)} gives {found.normalize():f} {ours}; choose one"
                )
        if amount is None:
            for name in self._doubtful:
                if not is_blank(value := element.attributes.get(name)) and not is_unknown(value):
                    raise self._question(
                        f"{element.where}: {quoted(name)} may hold the {self._noun}, but its "
                        f"name or unit is not understood; choose it{self._and_its_unit}"
                    )
        return amount

    def _usual_sources(self) -> list[_Source]:
        meaning, attributes = self._meaning, self._attributes
        sources = []
        for name, (held, defined) in attributes.graph.defined.items():
            if held == meaning.field and name in attributes.left():
                sources.append(_Source(name, meaning.dimension(run_together(defined))))
                attributes.take([name])
        for name in attributes.find(meaning.match):
            # `Disk` may say SSD, and `Speed` fast. The field's own name must hold numbers.
            unit, is_own_name = meaning.unit_in(name), squash(name) == meaning.words.split()[0]
            is_numeric = attributes.has_figures(name) or all(
                map(is_unknown, attributes.values(name))
            )
            if unit or is_own_name or is_numeric:
                sources.append(_Source(name, unit, attributes.graph.verbatim))
        return sources

    def _option_unit(self) -> Unit | None:
        choice = self._choice
        unit = self._meaning.dimension(run_together(choice.unit or ""))
        if choice.unit and choice.unit_option and unit is None:
            detail = f"{quoted(choice.unit)} is not a known unit of {self._noun}"
            raise InvalidInput.in_parameter(choice.unit_option, detail)
        return unit

    def _unit_of_chosen(self, name: str) -> Unit | None:
        if name in self._attributes.graph.defined and not self._given_unit:
            return self._meaning.dimension(run_together(self._attributes.graph.defined[name][1]))
        try:
            return self._meaning.unit_in(name)
        except ValueError:
            if self._given_unit:
                return None
            option = self._choice.unit_option or self._choice.option
            remedy = "set this option" if self._choice.unit_option else "rename it"
            detail = f"the unit of {quoted(name)} is not one of {self._noun}; {remedy}"
            raise InvalidInput.in_parameter(option, detail) from None

    def _unit_columns(self, source: _Source) -> list[str]:
        def is_its_own(name: str) -> bool:
            found = UNIT_COLUMN.fullmatch(squash(name))
            if found is None or found[1]:
                return bool(found and (found[1] == own or self._meaning.match(found[1])))
            # A bare `Unit` belongs to the field that has a use for it.
            values = (run_together(str(value)) for value in self._attributes.values(name))
            return source.unit is None and any(map(self._meaning.dimension, values))

        own = squash(source.name)
        return self._attributes.find(is_its_own) if self._meaning.ours else []

    def _amount(self, element: RawNode | RawLink, source: _Source, value: Any) -> Decimal | None:
        if isinstance(value, list | dict):
            raise fault(element.where, f"in {quoted(source.name)}, {quoted(value)} is not a number")
        beside = ""
        for name in source.unit_columns:
            beside = beside or str(element.attributes.get(name, "")).strip()
        key = type(value), value, beside
        if (amount := source.amounts.get(key)) is not None or is_blank(value):
            return amount
        if is_unknown(value):
            detail = "values that stand for unknown, such as NaN"
            self._attributes.notes.add("dropped", detail, f"{element.where}: {source.name}")
            return None
        try:
            amount = source.amounts[key] = self._converted(source, value, beside)
        except ValueError as error:
            raise fault(element.where, f"in {quoted(source.name)}, {error}") from None
        return amount

    def _converted(self, source: _Source, value: Any, beside: str) -> Decimal:
        meaning, attributes = self._meaning, self._attributes
        if meaning.dimension is units.angle:
            number, written = degrees(value), ""
        else:
            number, written = attributes.numbers.read(value)
        unit = source.unit
        if stated := written or beside:
            unit = meaning.dimension(run_together(stated))
            if unit is None:
                raise ValueError(f"{quoted(stated)} is not a known unit of {self._noun}")
            if not written and source.unit not in (None, unit):
                raise ValueError(f"the unit is given as {quoted(beside)} too")
        unit = unit or self._given_unit
        if meaning.ours is None or (unit is None and meaning.ours.label in _COUNTS):
            attributes.report(meaning.field, source.name)
            return number
        is_assumed = unit is None and not source.is_exact
        if is_assumed and not source.amounts:
            self._refuse_a_unit_elsewhere(source)
        unit = unit or meaning.ours
        attributes.report(meaning.field, source.name, unit.label, is_assumed)
        return number * unit.scale / meaning.ours.scale

    def _refuse_a_unit_elsewhere(self, source: _Source) -> None:
        """Before a unit is assumed: a title, a comment or a stray column may name another."""
        attributes, option = self._attributes, self._choice.unit_option or self._choice.option
        strays = attributes.called("unit", "units", "uom") if attributes.kind == "link" else []
        for name in strays:
            detail = f"the units in {quoted(name)} are not understood"
            raise InvalidInput.in_parameter(option, f"{detail}; name it in ignore_attributes")
        for remark in attributes.graph.remarks:
            for word in _UNIT_IN_A_REMARK.findall(remark):
                if self._meaning.dimension(run_together(word)) not in (None, self._meaning.ours):
                    detail = f"{quoted(source.name)} has no unit, and the file mentions"
                    raise InvalidInput.in_parameter(option, f"{detail} {quoted(word)}; say which")

    def _agree(self, one: Decimal, other: Decimal) -> bool:
        is_angle = self._meaning.dimension is units.angle
        return abs(one - other) <= (_SAME_PLACE if is_angle else abs(one) * _SAME_AMOUNT)

    def _question(self, detail: str) -> InvalidInput:
        advice = "or leave one out with ignore_attributes"
        return InvalidInput.in_parameter(self._choice.option, f"{detail}, {advice}")

    @property
    def _noun(self) -> str:
        return self._meaning.field.removeprefix("capacity.").removesuffix("_ms")

    @property
    def _and_its_unit(self) -> str:
        return f" and set {self._choice.unit_option}" if self._choice.unit_option else ""
