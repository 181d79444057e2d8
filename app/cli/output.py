"""Prints answers as text or as JSON. What users wrote is never read as markup or as an escape."""

import json
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import typer
from pydantic_core import to_jsonable_python
from rich.cells import cell_len

T = TypeVar("T")

# Control characters, line breaks, marks that reverse the text, and what UTF-8 cannot carry.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_GAP = 2
# Rich takes about a millisecond to wrap a row.
_MOST_ROWS_TO_WRAP = 1000


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Iterable[Sequence[object]]
    if_empty: str | None = None


View = Iterable[str | Table]


@dataclass(frozen=True)
class Output:
    as_json: bool

    def show(self, document: T, view: Callable[[T], View]) -> None:
        if self.as_json:
            print_json(document)
        else:
            print_view(view(document))

    def note(self, line: str) -> None:
        """Say in words what the JSON has as a field."""
        if not self.as_json:
            print_view([line])

    def confirm(self, verb: str, name: str) -> None:
        self.show({verb: name}, lambda _: [f"{verb.capitalize()} {name}."])


def print_json(document: Any, indent: int | None = 2) -> None:
    typer.echo(json.dumps(to_jsonable_python(document), indent=indent))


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
            return f"{value:%Y-%m-%dT%H:%M:%SZ}"
        case dict():
            return words([f"{name}={words(each)}" for name, each in value.items()])
        case list() | tuple():
            return ", ".join(map(words, value))
        case _:
            return str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _laid_out(table: Table) -> str | None:
    rows = [[printable(words(cell)) for cell in row] for row in table.rows]
    if not rows:
        return table.if_empty
    headers = [printable(header) for header in table.headers]
    widths = [max(map(cell_len, column)) for column in zip(headers, *rows, strict=True)]
    room = _room()
    if room and sum(widths) + _GAP * (len(widths) - 1) > room and len(rows) <= _MOST_ROWS_TO_WRAP:
        return _wrapped(headers, rows, room)
    return "\n".join(_padded(row, widths) for row in (headers, *rows))


def _room() -> int | None:
    """Into a pipe, each row stays one line, for grep and awk."""
    if sys.stdout.isatty() or "COLUMNS" in os.environ:
        return shutil.get_terminal_size().columns
    return None


def _padded(row: Sequence[str], widths: Sequence[int]) -> str:
    cells = zip(row, widths, strict=True)
    return "".join(cell + " " * (width + _GAP - cell_len(cell)) for cell, width in cells).rstrip()


def _wrapped(headers: Sequence[str], rows: Sequence[Sequence[str]], room: int) -> str:
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, padding=(0, _GAP, 0, 0), pad_edge=False)
    for header in headers:
        # An id is there to be copied, so it stays in one piece.
        is_kept = header == "ID" and room >= 60
        grid.add_column(Text(header), overflow="fold", no_wrap=is_kept)
    for row in rows:
        grid.add_row(*map(Text, row))
    console = Console(width=room, color_system=None)
    with console.capture() as captured:
        console.print(grid)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())
