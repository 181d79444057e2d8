"""Finds the tables on a sheet: where each begins, and which lines are titles or comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest
from typing import Literal

from app.formats.topology.context import Import
from app.formats.topology.names import run_together, squash
from app.formats.topology.numbers import is_unknown
from app.formats.topology.raw_graph import fault
from app.formats.topology.sheets import Line, Sheet, cells_of, is_empty, splits_of
from app.formats.topology.table_headers import MOST_COLUMNS, HeaderWords
from app.formats.topology.units import is_a_unit
from app.model.errors import InvalidInput

MOST_TABLES = 1_000

Kind = Literal["node", "link"]

_FIGURE = re.compile(r"[-+\u2212]?[.,]?\d")
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,' ]*")
_COMMENT = re.compile(r"""[\s"]*# """)


@dataclass(slots=True)
class Row:
    where: str
    cells: list[str]
    stands_apart: bool = False  # it may be a title or a footer

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass
class Table:
    kind: Kind | None  # None if its header does not tell
    header: Row
    delimiter: str
    above: "Table | None"  # the table that it interrupts
    rows: list[Row] = field(default_factory=list)
    figures: set[int] = field(default_factory=set)  # the columns that have held numbers


def is_figure(cell: str) -> bool:
    return _FIGURE.match(cell) is not None


class Layout:
    def __init__(self, words: HeaderWords, job: Import) -> None:
        self._words, self._job = words, job
        self.tables: list[Table] = []
        self.titles: list[Row] = []
        self.comments: list[Row] = []

    def read(self, sheet: Sheet) -> None:
        first = len(self.tables)
        table: Table | None = None
        after_gap = True
        for at, (number, line) in enumerate(self._job.track("reading rows", sheet.lines)):
            where = f"{sheet.place} {number}"
            if is_empty(line):
                after_gap = True
                continue
            cells = cells_of(line, table.delimiter) if table else None
            if _COMMENT.match(line if isinstance(line, str) else line[0]):
                self.comments.append(Row(where, [line] if isinstance(line, str) else line))
                continue
            if table and cells and _has_figures(table, cells):
                table.rows.append(Row(where, cells, after_gap))
            elif table and cells and not after_gap and (names := self._with_units(table, cells)):
                table.header.cells = names
            elif new := self._table_at(sheet, at, table, after_gap):
                table = self._begin(new)
            elif table and (cells or table.kind):
                _add_row(table, where, cells, after_gap)
            else:
                self.titles.append(Row(where, next((c for _, c in splits_of(line)), [])))
            after_gap = False
        if table and table.kind == "link" and table.rows:
            table.rows[-1].stands_apart = True
        self.tables[first:] = [part for each in self.tables[first:] for part in self._parts(each)]

    def _begin(self, table: Table) -> Table:
        if table.above and table.above.rows:
            table.above.rows[-1].stands_apart = True
        if len(self.tables) == MOST_TABLES:
            raise InvalidInput.at("", f"there are more than {MOST_TABLES:,} tables")
        self.tables.append(table)
        return table

    def _table_at(
        self, sheet: Sheet, at: int, above: Table | None, after_gap: bool
    ) -> Table | None:
        number, line = sheet.lines[at]
        where = f"{sheet.place} {number}"
        splits = [split for split in splits_of(line) if len(split[1]) <= MOST_COLUMNS]
        for delimiter, cells in splits:
            if kind := self._kind(cells, _lines_below(sheet, at, delimiter)):
                return Table(kind, Row(where, cells), delimiter, above)
        for delimiter, cells in splits[:1]:
            table = Table(None, Row(where, cells), delimiter, above)
            if self._is_another(table, after_gap, _lines_below(sheet, at, delimiter)):
                return table
        return None

    def _kind(self, cells: list[str], below: Iterator[list[str]]) -> Kind | None:
        words = self._words
        if words.ends(cells):
            return "link"
        if any(map(_NUMBER.fullmatch, cells)):
            return None
        # A node may be called "storage", so a name alone does not make a header.
        figures = range(len(cells)) if words.ids(cells) else _figures_in(below, len(cells))
        return "node" if any(words.measures_nodes(cells[at]) for at in figures) else None

    def _is_another(self, table: Table, after_gap: bool, below: Iterator[list[str]]) -> bool:
        """Whether a row of words begins a table of unknown kind, or a title of several cells."""
        delimiter, cells, above = table.delimiter, table.header.cells, table.above
        filled = table.header.filled()
        if any(map(_NUMBER.fullmatch, filled)) or not (filled[1:] or self._words.ids(cells)):
            return False
        if above is None or (above.kind is None and delimiter != above.delimiter):
            return True
        in_figures = (cells[at] for at in above.figures if at < len(cells))
        return after_gap and (
            above.kind is None
            or delimiter != above.delimiter
            or any(cells[len(above.header.cells) :])
            or (bool(above.figures) and len(cells) <= min(above.figures))
            or any(cell and not is_unknown(cell) for cell in in_figures)
            or self._words.are_column_names(filled)
            or any(cells[at] for at in set(_numbers_in(below, len(cells))) - above.figures)
        )

    def _with_units(self, table: Table, cells: list[str]) -> list[str] | None:
        """The names of the columns, if `cells` is the header's second line and gives units."""
        if not _gives_units(table, cells):
            return None
        names = [
            name if squash(name).endswith(squash(cell)) else f"{name} ({cell.strip('()[]')})"
            for name, cell in zip_longest(table.header.cells, cells, fillvalue="")
        ]
        return names if table.kind != "link" or self._words.ends(names) else None

    def _parts(self, table: Table) -> list[Table]:
        """Tables that stand side by side, with an empty column between them."""
        names = table.header.cells
        runs = [
            list(run) for has, run in groupby(range(len(names)), lambda at: bool(names[at])) if has
        ]
        spans = [slice(run[0], run[-1] + 1) for run in runs]
        kinds = [
            self._kind(names[span], (row.cells[span] for row in table.rows[:2])) for span in spans
        ]
        if "link" not in kinds or len(kinds) - kinds.count(None) < 2:
            return [table]
        return [
            replace(
                table,
                kind=kind,
                header=Row(table.header.where, names[span]),
                rows=[replace(r, cells=r.cells[span]) for r in table.rows if any(r.cells[span])],
                above=None,
            )
            for kind, span in zip(kinds, spans, strict=True)
        ]


def _has_figures(table: Table, cells: list[str]) -> bool:
    return any(at < len(cells) and _FIGURE.match(cells[at]) for at in table.figures)


def _add_row(table: Table, where: str, cells: list[str] | None, after_gap: bool) -> None:
    if cells is None:
        raise fault(where, "not valid CSV; check its quotes")
    width = len(table.header.cells)
    table.rows.append(Row(where, cells, after_gap or len(cells) == 1))
    table.figures.update(at for at, cell in enumerate(cells[:width]) if _NUMBER.fullmatch(cell))


def _lines_below(sheet: Sheet, at: int, delimiter: str) -> Iterator[list[str]]:
    below: list[Line] = [line for _, line in sheet.lines[at + 1 : at + 5] if not is_empty(line)]
    return (cells_of(line, delimiter) or [] for line in below[:2])


def _figures_in(rows: Iterator[list[str]], width: int) -> Iterator[int]:
    return (at for cells in rows for at, cell in enumerate(cells[:width]) if is_figure(cell))


def _numbers_in(rows: Iterator[list[str]], width: int) -> Iterator[int]:
    return (
        at for cells in rows for at, cell in enumerate(cells[:width]) if _NUMBER.fullmatch(cell)
    )


def _gives_units(table: Table, cells: list[str]) -> bool:
    """Whether this is a header's second line, with the units of its columns."""
    if table.rows or any(cells[len(table.header.cells) :]):
        return False
    pairs = zip(table.header.cells, cells, strict=False)
    news = [cell if squash(cell) not in ("", squash(name)) else "" for name, cell in pairs if name]
    # Nodes may be called m, s or t, so nothing new may stand under the first name.
    return any(news) and not news[0] and all(is_a_unit(run_together(c)) for c in news if c)
