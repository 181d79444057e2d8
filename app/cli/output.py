"""Prints answers as text or as JSON. What users wrote is never read as markup or as an escape."""

import json
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from typing import Any, TypeVar

import typer
from rich.cells import cell_len

from app.model.compatibility import to_plain

T = TypeVar("T")

# Control characters, line breaks, marks that reverse the text, and what UTF-8 cannot carry.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_GAP = 2
_DRY_RUN = "This was a dry run; nothing was changed."


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Iterable[Sequence[object]]
    if_empty: str | None = None


View = Iterable[str | Table]


@dataclass(frozen=True)
class Output:
    as_json: bool

    def show(self, document: T, view: Callable[[T], View], *, dry_run: bool = False) -> None:
        if self.as_json:
            print_json(document)
        else:
            print_view([*view(document), _DRY_RUN if dry_run else ""])

    def confirm(self, verb: str, name: str) -> None:
        self.show({verb: name}, lambda _: [f"{verb.capitalize()} {name}."])


def print_json(document: Any, indent: int | None = 2) -> None:
    typer.echo(json.dumps(to_plain(document), indent=indent))


def print_view(view: View) -> None:
    """A blank line sets each table off from what is around it."""
    previous: str | Table | None = None
    for part in view:
        text = printable(part) if isinstance(part, str) else _laid_out(part)
        if text:
            if previous is not None and Table in (type(previous), type(part)):
                typer.echo()
            typer.echo(text)
            previous = part


def remark(line: str) -> None:
    """Say something beside the answer, where a pipe does not take it."""
    typer.echo(printable(line), err=True)


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def words(value: object) -> str:
    match value:
        case None | "" | [] | ():
            return "-"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.6f}".rstrip("0").rstrip(".")
        case datetime():
            return value.astimezone().isoformat(" ", "seconds").replace("+00:00", "Z")
        case dict():
            return words([f"{name}={words(each)}" for name, each in value.items()])
        case list() | tuple():
            return ", ".join(map(words, value))
        case _:
            return str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _laid_out(table: Table) -> str | None:
    rows = [[printable(words(cell)) for cell in row] for row in (table.headers, *table.rows)]
    if len(rows) == 1:
        return table.if_empty
    # Into a pipe, each row stays one line, for grep and awk.
    if sys.stdout.isatty() or "COLUMNS" in os.environ:
        room = shutil.get_terminal_size().columns
        widths = _narrowed(rows, room)
        if sum(widths) + _GAP * (len(widths) - 1) > room:
            return "\n\n".join(_as_record(rows[0], row, room) for row in rows[1:])
        rows = [line for row in rows for line in _wrapped(row, widths)]
    return _aligned(rows)


def _as_record(headers: Sequence[str], row: Sequence[str], room: int) -> str:
    """A line for each field, where the columns cannot fit side by side."""
    fields = [field for field in zip(headers, row, strict=True) if field[1]]
    widths = _narrowed(fields, room)
    return _aligned([line for field in fields for line in _wrapped(field, widths)])


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = _widths(rows)
    return "\n".join(_padded(row, widths) for row in rows)


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(*rows, strict=True)]


def _narrowed(rows: Sequence[Sequence[str]], room: int) -> list[int]:
    """Narrow the widest columns first. Ids are there to be copied, so no word is ever cut."""
    widths = _widths(rows)
    columns = zip(*rows, strict=True)
    floors = [max(map(cell_len, " ".join(column).split(" "))) for column in columns]
    for _ in range(sum(widths) + _GAP * (len(widths) - 1) - room):
        yielding = [at for at, floor in enumerate(floors) if widths[at] > max(floor, 1)]
        if not yielding:
            break
        widths[max(yielding, key=widths.__getitem__)] -= 1
    return widths


def _wrapped(row: Sequence[str], widths: Sequence[int]) -> list[list[str]]:
    cells = (
        [cell] if cell_len(cell) <= width else _lines(cell, width)
        for cell, width in zip(row, widths, strict=True)
    )
    return [list(line) for line in zip_longest(*cells, fillvalue="")]


def _lines(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _padded(row: Sequence[str], widths: Sequence[int]) -> str:
    cells = zip(row, widths, strict=True)
    return "".join(cell + " " * (width + _GAP - cell_len(cell)) for cell, width in cells).rstrip()
