"""A table as CSV or as an .xlsx workbook, in which no text ever becomes a formula."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from app.model.errors import InvalidInput
from app.model.interchange import ExportedFile
from app.model.planning import TableFormat
from app.model.window import in_words

Cell = str | float | bool | datetime | None

MEDIA_TYPES: dict[TableFormat, str] = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_MOST_ROWS, _MOST_CHARACTERS = 2**20, 32_767  # of a sheet, and of one of its cells
_WIDEST_COLUMN = 60
# Where the list separator is a semicolon, a spreadsheet begins a cell after each, quoted or not.
_BEFORE_A_FORMULA = re.compile('(?:^|(?<=[;\t]))(?=[\\s"]*[=+@\uff1d\uff0b\uff20\uff0d-])')


class Table(NamedTuple):
    name: str  # of its sheet, so never a user's text
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def export_table(table: Table, format: TableFormat) -> ExportedFile:
    content = _csv(table) if format == "csv" else _workbook(table)
    return ExportedFile(content, MEDIA_TYPES[format], f".{format}")


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_in_csv, row) for row in (table.header, *table.rows))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def _in_csv(cell: Cell) -> object:
    match cell:
        case str():
            return _BEFORE_A_FORMULA.sub("'", cell)
        case bool():
            return str(cell).lower()
        case datetime():
            return in_words(cell)
        case _:
            return cell


def _workbook(table: Table) -> bytes:
    import xlsxwriter  # loads slowly

    if len(table.rows) >= _MOST_ROWS:
        detail = f"a sheet cannot hold {len(table.rows):,} rows; ask for csv"
        raise InvalidInput.in_parameter("format", detail)
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as workbook:
        sheet = workbook.add_worksheet(table.name)
        as_time = workbook.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'})
        sheet.set_row(0, None, workbook.add_format({"bold": True}))
        for number, row in enumerate((table.header, *table.rows)):
            for column, cell in enumerate(row):
                _write(sheet, (number, column), cell, as_time)
        for column, cells in enumerate(zip(table.header, *table.rows[:1000], strict=True)):
            widest = max(len(str(cell)) for cell in cells if cell is not None)
            sheet.set_column(column, column, min(widest + 3, _WIDEST_COLUMN))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
    return file.getvalue()


def _write(sheet: Any, at: tuple[int, int], cell: Cell, as_time: Any) -> None:
    """By type, since the library's own `write` makes formulas and links of text."""
    match cell:
        case None | "":
            pass
        case str():
            fits = len(cell) <= _MOST_CHARACTERS
            sheet.write_string(*at, cell if fits else cell[: _MOST_CHARACTERS - 1] + "…")
        case bool():
            sheet.write_boolean(*at, cell)
        case datetime():
            sheet.write_datetime(*at, cell, as_time)
        case _:
            sheet.write_number(*at, cell)
