"""Numbers as people and spreadsheets write them: `12,5`, `1 234.5`, `10 Gbit/s`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from app.formats.text import quoted

Units = Mapping[str, Decimal]

NO_UNITS: Units = {}
IN_MBPS: Units = {
    prefix + spelling: Decimal(10) ** power
    for prefix, power in (("", -6), ("k", -3), ("m", 0), ("g", 3), ("t", 6))
    for spelling in ("bps", "bit/s", "bits/s", "b/s", "bit", "")
    if prefix + spelling
}
IN_MS: Units = {
    unit: Decimal(10) ** power
    for unit, power in (("ns", -6), ("us", -3), ("\u03bcs", -3), ("ms", 0), ("s", 3))
}
IN_KM: Units = {"km": Decimal(1), "m": Decimal("0.001")}

_LONGEST = 64
_NUMBER = re.compile(r"([-+]?)([0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]{1,3})? ?([^\W\d][\w/]*)?")
_BYTES = re.compile(r"[kKMGT]?B(ps|/s)")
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


class Numbers:
    """Reads the numbers of one table, which share a decimal mark. Raises `ValueError`."""

    def __init__(self, point: Point, decimal: str | None, values: Iterable[Any]) -> None:
        self._point = point
        self._mark = _MARKS[decimal] if decimal else None
        if decimal is None and point is not Point.DECIMAL:
            self._mark = _mark_shown_by(values)

    def read(self, value: Any, units: Units = NO_UNITS, scale: Decimal = Decimal(1)) -> Decimal:
        """Give `value` times its own unit, or times `scale` if it has none."""
        if type(value) in (int, float):
            return Decimal(repr(value)) * scale
        found = _match(value)
        readings = _readings(found[2]) if found else {}
        if not found or not readings:
            raise ValueError(f"{quoted(value)} is not a number")
        sign, digits, exponent, unit = found.groups("")
        if unit and (unit.casefold() not in units or _BYTES.fullmatch(unit)):
            raise ValueError(f"{quoted(value)} is not a number in a known unit")
        plain = self._settled(digits, readings)
        return Decimal(sign + plain + exponent) * units.get(unit.casefold(), scale)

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


def degrees(value: Any) -> float:
    """Read a coordinate. It has no thousands, so either mark is decimal."""
    if type(value) in (int, float):
        return float(value)
    found = _match(value.rstrip("° ").replace(",", ".") if isinstance(value, str) else value)
    if not found or found[4] or not re.fullmatch(r"\d+\.?\d*|\.\d+", found[2]):
        raise ValueError(f"{quoted(value)} is not a number of degrees")
    return float(found[0])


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
    for value in {value for value in values if isinstance(value, str)}:
        if (found := _match(value)) and len(readings := _readings(found[2])) == 1:
            marks.update(readings)
    return marks.pop() if len(marks) == 1 else None
