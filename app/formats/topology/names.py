"""What the name of a column or attribute says: the field that it holds, and in which unit.

Names are compared without case, spaces or punctuation, so `Link speed (Gbit/s)`, `linkSpeedGbps`
and `LINKSPEEDGBPS` are one name. Only the unit keeps its case, for bits against bytes.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, combinations
from typing import NamedTuple

from app.formats.topology.units import Dimension, Unit, is_a_unit, no_unit

_LONGEST_NAME = 80
_LONGEST_UNIT = 24
_SEPARATORS = re.compile(r"[\W_]+")
_PUNCTUATION = re.compile(r"""[\s_\-./:,;()\[\]{}*?"'\u2013\u2014]+""")
_WORD_BREAK = re.compile(
    rf"{_PUNCTUATION.pattern}|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?=[%°])"
)
_BRACKETED = re.compile(r"[(\[]([^)\]]*)")
# With one of these, a name is about a field without stating it: `bandwidth_used`.
_ASIDES = (
    "used usage utilization utilisation util load free spare reserved allocated demand traffic "
    "variation variance jitter class type model vendor generation tier note notes comment "
    "source id cost price ratio weight metric limit threshold target budget sla error loss "
    "interval timeout timer failover wavelength queue packet frame percent pct %"
)


def fold(name: str) -> str:
    """Reduce a name to what an option must get right, so that `Memory (GB)` is `memory_gb`."""
    return _SEPARATORS.sub("_", name.casefold()).strip("_")


def run_together(text: str) -> str:
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", text))


def squash(name: str) -> str:
    return run_together(name).casefold()


def _words(name: str) -> list[str]:
    return [word for word in _WORD_BREAK.split(unicodedata.normalize("NFKC", name)) if word]


class Match(NamedTuple):
    unit: Unit | None


class _UnitInName(NamedTuple):
    unit: Unit
    spelling: str
    rest: str  # squashed
    stands_apart: bool


@dataclass(frozen=True)
class Meaning:
    """A field, and the names that it goes by. Word lists are squashed, and split at spaces."""

    field: str
    words: str  # the first is the field's own name
    qualifiers: str = ""  # may stand around a word, and change nothing
    dimension: Dimension = no_unit
    unit: str = ""  # ours
    hints: str = ""  # a name with one of these may hold the field, though it is not understood
    by_unit_alone: bool = False  # whether a column may be called just `Gbps` or `Route km`
    telling_units: str = ""  # like hints, as in `Latenz (ms)`

    @cached_property
    def ours(self) -> Unit | None:
        return self.dimension(run_together(self.unit))

    def match(self, name: str) -> Match | None:
        """None unless all of `name` is understood, and means this field."""
        if len(name) > _LONGEST_NAME or not self.words:
            return None
        if self._named.fullmatch(squash(name)):
            return Match(None)
        for found in self._units_in(name):
            rests = (found.rest, found.rest.removesuffix("in"))
            if any(map(self._named.fullmatch, rests)):
                return Match(found.unit)
            if self._names_the_field(found) and any(map(self._qualified.fullmatch, rests)):
                return Match(found.unit)
        return None

    def resembles(self, name: str) -> bool:
        """Whether a name that does not match may hold the field all the same."""
        words = [word.casefold() for word in _words(name)]
        if len(name) > _LONGEST_NAME or set(words).intersection(_ASIDES.split()):
            return False
        joined = "".join(words)
        if any(hint in (joined if len(hint) > 4 else words) for hint in self.hints.split()):
            return True
        return any(
            self._names_the_field(found) or found.unit.label in self.telling_units.split()
            for found in self._units_in(name)
            if found.stands_apart
        )

    def unit_in(self, name: str) -> Unit | None:
        """The unit of a name that an option chose. Raises `ValueError` if it is not understood."""
        if match := self.match(name):
            return match.unit
        if self.ours is None:
            return None
        units = list(self._units_in(name[-_LONGEST_NAME:]))
        known = tuple(f"{self.words} {self.qualifiers} {self.hints}".split())
        likeliest_first = [
            *(found for found in units if found.stands_apart),
            *(found for found in units if found.rest.endswith(known)),
            *(found for found in units if len(found.spelling) > 3),
        ]
        bracketed = squash("".join(_BRACKETED.findall(name)))
        if likeliest_first and not re.search(r"\d", bracketed):  # as in `Rate (x10 Mbps)`
            return likeliest_first[0].unit
        last = _words(name)[1:][-1:]
        if not self._qualified.fullmatch(bracketed) or any(map(is_a_unit, last)):
            raise ValueError(name)
        return None

    def _names_the_field(self, found: _UnitInName) -> bool:
        is_distinct = len(found.spelling) > 3 or found.spelling.lower() in ("km", "bps")
        is_a_counter = found.spelling.lower() in ("bits", "bytes", "octets")
        return self.by_unit_alone and is_distinct and not is_a_counter

    def _units_in(self, name: str) -> Iterator[_UnitInName]:
        """Each run of words that is a unit, and each such ending of the name; longest first."""
        if self.dimension is no_unit:
            return
        words = _words(name)
        text, cuts = "".join(words), [0, *accumulate(map(len, words))]
        apart = set(combinations(cuts, 2))
        spans = apart | {(start, len(text)) for start in range(len(text) - 1)}
        for start, end in sorted(spans, key=lambda span: (span[0] - span[1], -span[0])):
            may_be_one = 1 < end - start <= _LONGEST_UNIT or (start > 0 and end == len(text))
            if may_be_one and (unit := self.dimension(text[start:end])):
                rest = (text[:start] + text[end:]).casefold()
                yield _UnitInName(unit, text[start:end], rest, (start, end) in apart)

    @cached_property
    def _named(self) -> re.Pattern[str]:
        word, beside = _any_of(self.words), _any_of(f"{self.words} {self.qualifiers}")
        return re.compile(f"{beside}{{0,3}}{word}{beside}{{0,3}}")

    @cached_property
    def _qualified(self) -> re.Pattern[str]:
        return re.compile(f"{_any_of(self.qualifiers)}{{0,3}}")


def _any_of(words: str) -> str:
    return f"(?:{'|'.join(map(re.escape, words.split()))})"
