"""The sheets of .xlsx, .xls and .ods workbooks."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.numbers import Typed
from app.formats.topology.raw_graph import RawGraph, listed, tidy
from app.formats.topology.sheets import Sheet
from app.formats.topology.tables import read_sheets
from app.model.errors import InvalidInput
from app.model.interchange import SourceFormat

_READER = Path(__file__).parents[1] / "workbook_cells.py"
_MOST_SECONDS = 300


def format_of(data: bytes) -> SourceFormat | None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if data.startswith(b"PK\x03\x04"):
        return "ods" if b"opendocument.spreadsheet" in data[:200] else "xlsx"
    return None


def read_workbook(data: bytes, format: SourceFormat, job: Import) -> RawGraph:
    job.report("opening the workbook")
    sheets = [
        Sheet(
            f"sheet {quoted(sheet['name'])}, row",
            [(n, list(map(_text, row))) for n, row in enumerate(sheet["rows"], start=1)],
        )
        for sheet in _wanted(_cells(data), job)
    ]
    return read_sheets(sheets, format, job)


def _cells(data: bytes) -> list[dict[str, Any]]:
    try:
        # -P keeps the reader's neighbours from hiding modules of the same name.
        command = [sys.executable, "-P", str(_READER)]
        done = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS)
        failure = "it is damaged, or spans too many cells; clear any cell far from the tables"
        answer: list[dict[str, Any]] | str = failure if done.returncode else json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        answer = f"that takes more than {_MOST_SECONDS} s"
    if isinstance(answer, str):
        raise InvalidInput.at(
            "", f"this cannot be read as an .xlsx, .xls or .ods workbook: {answer}"
        )
    return answer


def _wanted(sheets: list[dict[str, Any]], job: Import) -> list[dict[str, Any]]:
    names = [sheet["name"] for sheet in sheets]
    chosen = {name.strip().casefold() for name in (job.options.sheets or "").split(",")} - {""}
    for name in sorted(chosen - {name.strip().casefold() for name in names}):
        detail = f"the workbook has no sheet {quoted(name)} (it has {listed(names)})"
        raise InvalidInput.in_parameter("sheets", detail)
    wanted = []
    for sheet in sheets:
        if sheet["name"].strip().casefold() in chosen or not (chosen or sheet["hidden"]):
            wanted.append(sheet)
        else:
            job.notes.add("dropped", "other sheets" if chosen else "hidden sheets", sheet["name"])
    return wanted


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Typed(f"{cell:.15g}")  # as a spreadsheet shows it, so site 101.0 is 101
    return tidy(cell)
