"""Which of a file's attributes means what."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from app.formats.text import quoted
from app.formats.topology.numbers import Units
from app.formats.topology.raw_graph import RawLink, RawNode, listed
from app.model.base import did_you_mean
from app.model.errors import InvalidInput

RESOURCES = ("cpu", "rb", "gpu", "memory_gb", "storage_gb", "memory", "storage", "ram")
LATITUDE = ("lat", "latitude", "location_lat")
LONGITUDE = ("lon", "lng", "long", "longitude", "location_lon")
BANDWIDTH = ("bandwidth", "bw", "capacity", "speed", "link_speed")
LATENCY = ("latency", "delay")
LENGTH = ("length", "distance")

CAPACITY_PREFIX = "capacity."
LABEL_PREFIX = "labels."

_LONGEST_NAME = 512
# Each spelling of an attribute is looked for in each element.
_MOST_SPELLINGS = 8
_SEPARATORS = re.compile(r"[\W_]+")


class Measure(NamedTuple):
    """An attribute that holds a number, and what turns it into our unit."""

    name: str
    scale: Decimal


def fold(name: str) -> str:
    """Reduce a name to what matters, so that `Memory (GB)` is `memory_gb`."""
    return _SEPARATORS.sub("_", name.casefold()).strip("_")


class Attributes:
    """The attribute names of a file's nodes, or of its links. Each can be taken for one use."""

    def __init__(self, elements: Iterable[RawNode | RawLink], noun: str) -> None:
        self._noun = noun
        self.names = list({name: None for element in elements for name in element.attributes})
        self._free: dict[str, list[str]] = {}
        for name in self.names:
            if len(name) > _LONGEST_NAME:
                raise InvalidInput.at("", f"the attribute name {quoted(name)} is too long")
            if not name.startswith((CAPACITY_PREFIX, LABEL_PREFIX)):
                spellings = self._free.setdefault(fold(name), [])
                spellings.append(name)
                if len(spellings) > _MOST_SPELLINGS and fold(name):
                    raise InvalidInput.at("", f"one attribute goes by {listed(spellings)}")

    def take(self, usual: Iterable[str]) -> list[str]:
        """Take the attributes that go by these folded names, in that order."""
        return [name for folded in usual for name in self._free.pop(folded, [])]

    def take_chosen(self, option: str, chosen: str | None, usual: Iterable[str] = ()) -> list[str]:
        """Take the attribute that an option names, or else the usual ones."""
        if chosen is None:
            return self.take(usual)
        self.take([fold(chosen)])
        found = [name for name in self.names if fold(name) == fold(chosen)]
        if self.names and not found:
            hint = did_you_mean(chosen, self.names) or f"; they have {listed(self.names)}"
            raise InvalidInput.in_parameter(option, f"no {self._noun} has {quoted(chosen)}{hint}")
        return found

    def left(self) -> list[str]:
        return [name for names in self._free.values() for name in names]


def with_units(stems: Sequence[str], units: Units) -> Iterator[str]:
    for stem in stems:
        yield from (f"{stem}_{fold(unit)}" for unit in units)


def measure(name: str, units: Units, otherwise: Decimal) -> Measure:
    """Read the unit off the end of a name such as `Bandwidth (Gbit/s)`."""
    folded = f"_{fold(name)}"
    endings = [unit for unit in units if folded.endswith(f"_{fold(unit)}")]
    return Measure(name, units[max(endings, key=len)] if endings else otherwise)
