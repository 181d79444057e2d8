"""The attributes of a file's nodes, or of its links, and which of them are taken for a field."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.names import Meaning, fold
from app.formats.topology.numbers import Numbers
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, listed
from app.formats.topology.vocabulary import CAPACITY_PREFIX, LABEL_PREFIX
from app.model.base import did_you_mean
from app.model.errors import InvalidInput

_LONGEST_NAME = 512
# Each attribute that may hold a field is looked for in each element.
_MOST_FOR_A_FIELD = 32
_DIGIT = re.compile(r"\d|^#")  # a spreadsheet's #REF! stands where a figure was meant


class Choice(NamedTuple):
    """What the options say of one field, and what they are called."""

    option: str = "other_attributes"
    attribute: str | None = None
    unit_option: str | None = None
    unit: str | None = None


class Attributes:
    def __init__(self, graph: RawGraph, kind: Literal["node", "link"], job: Import) -> None:
        self.graph, self.kind, self.notes = graph, kind, job.notes
        self._others = job.options.attribute_of_field()
        self._elements: Sequence[RawNode | RawLink] = graph.nodes if kind == "node" else graph.links
        found: dict[str, Any] = {}
        for element in self._elements:
            found.update(element.attributes)
        ignored = {fold(name) for name in job.options.ignored()}
        self.names: list[str] = []
        for name in found:
            if len(name) > _LONGEST_NAME:
                raise InvalidInput.at("", f"the attribute name {quoted(name)} is too long")
            if fold(name) in ignored:
                self.notes.add("dropped", "attributes in ignore_attributes", name)
            else:
                self.names.append(name)
        prefixes = (CAPACITY_PREFIX, LABEL_PREFIX)
        self._free = {name: fold(name) for name in self.names if not name.startswith(prefixes)}
        self.measured: set[str] = set()  # their numbers share a decimal mark
        self.numbers = Numbers(graph.point, job.options.decimal, self._measured_values)

    def left(self) -> list[str]:
        return list(self._free)

    def find(self, wanted: Callable[[str], object]) -> list[str]:
        """The attributes that are not taken yet, and whose names are wanted."""
        return _few([name for name in self._free if wanted(name)])

    def take(self, names: Iterable[str]) -> list[str]:
        taken = list(names)
        for name in taken:
            self._free.pop(name, None)
        return taken

    def called(self, *folded: str) -> list[str]:
        return _few([name for each in folded for name, its in self._free.items() if its == each])

    def chosen(self, option: str, chosen: str) -> list[str]:
        found = [name for name in self.names if fold(name) == fold(chosen)]
        if self.names and not found:
            hint = did_you_mean(chosen, self.names) or f"; they have {listed(self.names)}"
            raise InvalidInput.in_parameter(option, f"no {self.kind} has {quoted(chosen)}{hint}")
        return _few(found)

    def other(self, field: str) -> Choice:
        return Choice(attribute=self._others.get(field))

    def holding(
        self, meaning: Meaning, choice: Choice, fits: Callable[[str], bool] = lambda _: True
    ) -> list[str]:
        """The attribute that is chosen for a field, or else those that go by its names and fit."""
        if choice.attribute is not None:
            return self.chosen(choice.option, choice.attribute)
        return [name for name in self.find(meaning.match) if fits(name)]

    def values(self, name: str) -> Iterator[Any]:
        return (each.attributes[name] for each in self._elements if name in each.attributes)

    def has_figures(self, name: str) -> bool:
        return any(_DIGIT.search(str(value)) for value in self.values(name))

    def report(self, field: str, name: str, unit: str | None = None, assumed: bool = False) -> None:
        self.notes.read(self.kind, field, name, unit, assumed)

    def _measured_values(self) -> Iterator[Any]:
        return (value for name in self.measured for value in self.values(name))


def _few(names: list[str]) -> list[str]:
    if len(names) > _MOST_FOR_A_FIELD:
        raise InvalidInput.at("", f"one attribute goes by {listed(names)}")
    return names
