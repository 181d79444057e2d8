"""Numbers as people and spreadsheets write them: `12,5`, `1 234.5`, `10 Gbit/s`."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property
from typing import Any

from app.formats.text import quoted

_LONGEST = 64
_NUMBER = re.compile(r"([-+]?)([0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]{1,3})? ?(%|[^\W\d][\w/ ]*)?")
_UNKNOWN = {"nan", "+nan", "-nan", "n/a", "na", "#n/a", "null", "none", "unknown", "tbd", "?"}
_UNKNOWN |= {"-", "--", "\u2013", "\u2014"}
_NOTATIONS = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*)(\.\d*)?|\.\d+"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d+)?"),
}
_MARKS = {"point": ".", "comma": ","}


class Point(Enum):
    """What a format says of the point in 1.250."""

    DECIMAL = auto()
    LIKELY_DECIMAL = auto()  # a table with commas between its cells
    OPEN = auto()


class Typed(str):
    """A number from a cell of a workbook. Its point is decimal, however the cell is shown."""

    __slots__ = ()


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def is_unknown(value: Any) -> bool:
    """Whether it is what people and data frames write in place of a value."""
    return isinstance(value, str) and value.strip().casefold() in _UNKNOWN


class Numbers:
    """Reads the numbers of one table, which share a decimal mark. Raises `ValueError`."""

    def __init__(
        self, point: Point, decimal: str | None, values: Callable[[], Iterable[Any]]
    ) -> None:
        self._point, self._decimal, self._values = point, decimal, values

    def read(self, value: Any) -> tuple[Decimal, str]:
        """The number, and the unit that is written after it."""
        if type(value) in (int, float, Typed) and math.isfinite(float(value)):
            return Decimal(str(value)), ""
        found = _match(value)
        readings = _readings(found[2]) if found else {}
        if not found or not readings:
            raise ValueError(f"{quoted(value)} is not a number")
        sign, digits, exponent, unit = found.groups("")
        return Decimal(sign + self._settled(digits, readings) + exponent), unit

    @cached_property
    def _mark(self) -> str | None:
        if self._decimal:
            return _MARKS[self._decimal]
        return None if self._point is Point.DECIMAL else _mark_shown_by(self._values())

    def _settled(self, digits: str, readings: dict[str, str]) -> str:
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._mark:
            return readings[self._mark]
        # Nobody writes a fraction as 2.500 unless a format pads it, but many write 2500 so.
        likely = self._point is Point.LIKELY_DECIMAL and not digits.endswith("0")
        if "." in digits and (self._point is Point.DECIMAL or likely):
            return readings["."]
        raise ValueError(
            f"{quoted(digits)} is {readings['.']} with decimal=point and {readings[',']} with "
            "decimal=comma; set that option"
        )


def degrees(value: Any) -> Decimal:
    """Read a coordinate. It has no thousands, so either mark is decimal."""
    if type(value) in (int, float):
        return Decimal(str(value))
    found = _match(value.rstrip("° ").replace(",", ".") if isinstance(value, str) else value)
    if not found or found[4] or not re.fullmatch(r"\d+\.?\d*|\.\d+", found[2]):
        raise ValueError(f"{quoted(value)} is not a number of degrees")
    return Decimal(found[0].strip())


def _match(value: Any) -> re.Match[str] | None:
    if not isinstance(value, str) or len(value) > _LONGEST:
        return None
    if not value.isascii():
        # Raised digits would run into the others: 10³ is not 103.
        if any(unicodedata.category(character) == "No" for character in value):
            return None
        value = unicodedata.normalize("NFKC", value).replace("\u2212", "-").replace("\u2019", "'")
    return _NUMBER.fullmatch(value.strip())


def _readings(digits: str) -> dict[str, str]:
    """What `digits` means under each decimal mark that allows it."""
    if digits.isdigit():
        return {".": digits, ",": digits}
    return {
        mark: re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(digits)
    }


def _mark_shown_by(values: Iterable[Any]) -> str | None:
    """The decimal mark, if some values allow only one and none allows only the other."""
    marks: set[str] = set()
    for value in {value for value in values if type(value) is str}:
        if (found := _match(value)) and len(readings := _readings(found[2])) == 1:
            marks.update(readings)
    return marks.pop() if len(marks) == 1 else None
