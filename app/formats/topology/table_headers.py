"""Finds the header rows of node and link tables among the lines of a file."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from app.formats.topology.attributes import LATITUDE, LONGITUDE, RESOURCES, fold
from app.formats.topology.raw_graph import listed
from app.model.errors import InvalidInput
from app.model.interchange import ImportOptions

_DELIMITERS = ",;\t|"
_NODE_IDS = ("id", "node_id", "node", "name", "node_name", "hostname", "label", "site_id", "site")
_LINK_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("node_a", "node_b"),
    ("node1", "node2"),
    ("a_end", "z_end"),
)


class Header(NamedTuple):
    row: int
    delimiter: str
    keys: tuple[str, ...]  # folded: the column of a node's id, or those of a link's two ends


def find_headers(lines: Sequence[str], options: ImportOptions) -> list[Header]:
    """The header of the node table and that of the link table, where present, in file order."""
    links = _link_header(lines, options)
    nodes = _node_header(lines, options, links)
    if links and not nodes:
        _refuse_stray_node_table(lines, links)
    return sorted(header for header in (nodes, links) if header)


def is_blank(line: str) -> bool:
    return not line.strip(f'{_DELIMITERS}" \u00a0\r\n')


def _link_header(lines: Sequence[str], options: ImportOptions) -> Header | None:
    pairs = [
        (fold(options.source_attribute or source), fold(options.target_attribute or target))
        for source, target in _LINK_ENDS
    ]
    for row, delimiter, cells in _rows_with(lines, {source for source, _ in pairs}):
        for source, target in pairs:
            if source in cells and target in cells:
                return Header(row, delimiter, (source, target))
    return None


def _node_header(
    lines: Sequence[str], options: ImportOptions, links: Header | None
) -> Header | None:
    ids = [fold(options.id_attribute)] if options.id_attribute else _NODE_IDS
    named = [*options.default_amounts(), *options.attribute_of_resource().values()]
    telling = {*RESOURCES, *LATITUDE, *LONGITUDE, *map(fold, named)}
    # A title such as "Name,Metro" has an id column too, so one with no more is a last resort.
    last_resort = None
    for row, delimiter, cells in _rows_with(lines, ids):
        if (links and row == links.row) or any(cell.replace("_", "").isdigit() for cell in cells):
            continue
        header = Header(row, delimiter, (next(name for name in ids if name in cells),))
        if telling.intersection(cells) or any(cell.startswith("capacity_") for cell in cells):
            return header
        stands_out = row == 0 or is_blank(lines[row - 1]) or cells[0] in ("id", "node_id")
        if last_resort is None and stands_out:
            last_resort = header
    return last_resort


def _refuse_stray_node_table(lines: Sequence[str], links: Header) -> None:
    """Without its id column, a node table would pass for a title and its capacities be lost."""
    for row, _, cells in _rows_with(lines, RESOURCES):
        if row != links.row and (row < links.row or is_blank(lines[row - 1])) and cells[1:]:
            raise InvalidInput.in_parameter(
                "id_attribute",
                f"line {row + 1} begins a node table with no id column; pick from {listed(cells)}",
            )


def _rows_with(lines: Sequence[str], names: Iterable[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each line that has one of `names` as a cell, with its delimiter and folded cells."""
    wanted = set(names)
    spellings = "|".join(re.escape(name).replace("_", r"[\W_]{1,3}") for name in wanted)
    edge = f"[{_DELIMITERS}]"
    padding = rf"[^\w{_DELIMITERS}]*+"
    likely = re.compile(rf"(?:^|{edge}){padding}(?:{spellings}){padding}(?:{edge}|$)", re.I)
    for row, line in enumerate(lines):
        if likely.search(line):
            splits = ((delimiter, _folded_cells(line, delimiter)) for delimiter in _DELIMITERS)
            fitting = [split for split in splits if wanted.intersection(split[1])]
            if fitting:
                yield row, *max(fitting, key=lambda split: len(split[1]))


def _folded_cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell of enormous length
        return []
    return [fold(cell) for cell in cells]
