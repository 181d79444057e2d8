"""Rows of cells, from CSV text or from a workbook, before anything is known of their tables."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from app.formats.topology.raw_graph import tidy

_DELIMITERS = ",;\t|"
_FILLER = f'{_DELIMITERS}" \u00a0'
# A line, which a quoted cell may carry over line breaks.
_RECORD = re.compile(
    rf"""(?:(?<![^{_DELIMITERS}\n]) *+"(?:[^"]++|"")*+"|[^{_DELIMITERS}\n]++|[^\n])*+\n"""
)

# A line of text is split only once its table is known, since each may have its own delimiter.
Line = str | list[str]


class Sheet(NamedTuple):
    place: str  # what stands before a line's number in a message
    lines: Sequence[tuple[int, Line]]


def text_sheet(text: str, place: str) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if '"' not in text:
        return Sheet(place, list(enumerate(text.split("\n"), start=1)))
    lines, number = [], 1
    for record in _RECORD.findall(f"{text}\n"):
        lines.append((number, record[:-1]))
        number += record.count("\n")
    return Sheet(place, lines)


def is_empty(line: Line) -> bool:
    return not (line.strip(_FILLER) if isinstance(line, str) else any(line))


def cells_of(line: Line, delimiter: str) -> list[str] | None:
    """None if the line is not valid CSV with this delimiter."""
    if not isinstance(line, str):
        return line
    if '"' not in line:
        return [tidy(cell) for cell in line.split(delimiter)]
    try:
        reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
        return [tidy(cell) for cell in next(reader)]
    except csv.Error:
        return None


def splits_of(line: Line) -> list[tuple[str, list[str]]]:
    """Each delimiter that the line may have, with its cells; the one that gives the most first."""
    found = [each for each in _DELIMITERS if each in line] if isinstance(line, str) else []
    splits = [(each, cells) for each in found or "," if (cells := cells_of(line, each))]
    return sorted(splits, key=lambda split: -len(split[1]))
