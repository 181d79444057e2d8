"""The flags that turn a report into a file for a spreadsheet."""

from codecs import BOM_UTF8
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, get_args

import typer

from app.cli.files import deliver
from app.cli.output import Output
from app.model.errors import InvalidInput
from app.model.interchange import ExportedFile
from app.model.planning import TableFormat

_FORMATS: tuple[TableFormat, ...] = get_args(TableFormat)


@dataclass(frozen=True)
class TableFlags:
    csv: Annotated[bool, typer.Option("--csv", help="Write CSV to standard output.")] = False
    target: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a .csv or an .xlsx file.")
    ] = None

    def format(self) -> TableFormat | None:
        """None for the usual view. Call it before a long wait, as it may refuse the flags."""
        suffix = self.target.suffix.lower() if self.target else None
        if self.csv and suffix == ".xlsx":
            raise InvalidInput.in_parameter("--csv", "cannot go with an .xlsx file")
        if self.csv or suffix is None:
            return "csv" if self.csv else None
        for each in (each for each in _FORMATS if suffix == f".{each}"):
            return each
        raise InvalidInput.in_parameter("--output", "must end in .csv or .xlsx")

    def write(self, file: ExportedFile, out: Output) -> None:
        if self.target is None:  # a program that reads a pipe takes the mark for text
            file = replace(file, content=file.content.removeprefix(BOM_UTF8))
        deliver(file, self.target, out)
