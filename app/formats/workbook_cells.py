"""A program that reads a workbook on standard input, and prints its cells as JSON.

It runs as a process of its own, with bounded memory. A small file can unpack to gigabytes, and
calamine aborts the process when it runs out of memory, which must not take the service along.
"""

import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

MOST_BYTES = 3 * 2**30
MOST_CELLS = 20_000_000

_SHEET = re.compile(rb'<(?:\w+:)?sheet\s[^>]*?\w+:id="([^"]+)"')
_RELATIONSHIP = re.compile(rb"<Relationship\s[^>]*>")
# A cell that holds an error, or a formula that no program has worked out.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^<]*</f>)?<v>([^<]*)</v>'
    rb'|(?![^>]* t="str")[^>]*>(?:<f[^>]*/>|<f[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)


def _sheets(data: bytes) -> Iterator[dict[str, Any]]:
    workbook, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), 0
    for number, about in enumerate(workbook.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_index(number)
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
        if cells > MOST_CELLS:
            raise ValueError(f"its sheets span more than {MOST_CELLS:,} cells")
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, text in _without_values(data, number):
            if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                rows[row][column] = text
        _fill_merged(sheet, rows)
        yield {
            "name": about.name,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "rows": rows,
        }


def _without_values(data: bytes, number: int) -> Iterator[tuple[int, int, str]]:
    """calamine gives these cells of an .xlsx as empty, and a default would fill them."""
    with suppress(zipfile.BadZipFile, KeyError, IndexError):
        archive = zipfile.ZipFile(io.BytesIO(data))
        wanted = b'Id="%s"' % _SHEET.findall(archive.read("xl/workbook.xml"))[number]
        tags = _RELATIONSHIP.findall(archive.read("xl/_rels/workbook.xml.rels"))
        target = re.findall(rb'Target="([^"]+)"', b"".join(t for t in tags if wanted in t))[0]
        part = target.decode().removeprefix("/xl/")
        for letters, row, error in _NO_VALUE.findall(archive.read(f"xl/{part}")):
            column = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            yield int(row) - 1, column - 1, error.decode() or "#UNCALCULATED!"


def _fill_merged(sheet: CalamineSheet, rows: list[list[Any]]) -> None:
    """A cell that is merged downwards holds for each of its rows."""
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def main() -> None:
    with suppress(ImportError, ValueError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        answer: Any = list(_sheets(sys.stdin.buffer.read()))
    except PasswordError:
        answer = "it is protected by a password"
    except (CalamineError, ValueError) as error:
        answer = str(error)[:200]
    sys.stdout.write(json.dumps(answer, default=str))


if __name__ == "__main__":
    main()
