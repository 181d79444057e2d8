"""Node and link tables as CSV, alone or one after the other, as spreadsheets save them."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.formats.notes import Notes
from app.formats.text import decode_each, quoted
from app.formats.topology.attributes import fold
from app.formats.topology.numbers import Point
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, fault, tidy
from app.formats.topology.table_headers import Header, find_headers, is_blank
from app.model.base import repeats
from app.model.errors import InvalidInput
from app.model.interchange import ImportOptions

MOST_FILES = 100

# A form feed on a line of its own, so that titles and line numbers stay with their file.
_FILE_BREAK = "\n\f\n"
_TOTALS = {"total", "totals", "sum", "grand_total", "subtotal", "summe", "gesamt"}
_WHAT_IS_NEEDED = (
    "A link table needs the columns source and target, and a node table the column id; for other "
    "names set source_attribute, target_attribute and id_attribute"
)


class _Row(NamedTuple):
    where: str
    cells: list[str]


def join_files(files: Sequence[bytes], encoding: str | None = None) -> bytes:
    """Make one body of a topology's files. `encoding` is for those that are not Unicode."""
    # The mark overrules an `encoding` option or an XML declaration that no longer applies.
    return codecs.BOM_UTF8 + _FILE_BREAK.join(decode_each(files, encoding)).encode()


def read_tables(text: str, options: ImportOptions, notes: Notes) -> RawGraph:
    graph = RawGraph("csv", point=Point.LIKELY_DECIMAL)
    files = text.split(_FILE_BREAK)
    if len(files) > MOST_FILES:
        raise InvalidInput.at("", f"there are {len(files):,} files; the limit is {MOST_FILES}")
    headers: list[Header] = []
    for number, content in enumerate(files, start=1):
        file = f"file {number}, " if len(files) > 1 else ""
        headers += _read_file(content, file, options, graph, notes)
    if any(header.delimiter != "," for header in headers):
        graph.point = Point.OPEN
    if all(len(header.keys) == 1 for header in headers):
        raise InvalidInput.at("", f"there is a node table but no link table. {_WHAT_IS_NEEDED}")
    if all(len(header.keys) == 2 for header in headers):
        graph.nodes = _implied_nodes(graph.links, notes)
    _drop_total(graph, notes)
    return graph


def _read_file(
    text: str, file: str, options: ImportOptions, graph: RawGraph, notes: Notes
) -> list[Header]:
    lines = io.StringIO(text, newline=None).readlines()
    headers = find_headers(lines, options)
    if not headers:
        first = next((line.strip() for line in lines if line.strip()), None)
        if first is None:
            raise InvalidInput.at("", f"{file}the file is empty")
        raise InvalidInput.at(
            "",
            f"{file}starting with {quoted(first)}, this is not GraphML, GML, JSON or YAML, nor CSV "
            f"with a known header. {_WHAT_IS_NEEDED}",
        )
    ends = [_end_before(lines, *headers), len(lines)] if len(headers) == 2 else [len(lines)]
    for header, start, end in zip(headers, [0, *ends], ends, strict=False):
        for row in range(start, header.row):
            if not is_blank(lines[row]):
                notes.add("dropped", "lines above a header", f"{file}line {row + 1}")
        _read_table(_rows(lines, header, end, file), header, graph, notes)
    return headers


def _end_before(lines: Sequence[str], first: Header, second: Header) -> int:
    """Where the first table ends, short of any title above the second."""
    has_columns = first.delimiter in lines[first.row]
    end = second.row
    for row in range(second.row - 1, first.row, -1):
        line = lines[row].strip().rstrip(first.delimiter)
        if is_blank(line) or (has_columns and first.delimiter not in lines[row]):
            end = row
        elif first.delimiter in line:
            break
    return end


def _rows(lines: Sequence[str], header: Header, end: int, file: str) -> Iterator[_Row]:
    reader = csv.reader(
        lines[header.row : end], delimiter=header.delimiter, skipinitialspace=True, strict=True
    )
    where = f"{file}line {header.row + 1}"
    try:
        for cells in reader:
            yield _Row(where, [tidy(cell) for cell in cells])
            where = f"{file}line {header.row + reader.line_num + 1}"
    except csv.Error as error:
        raise fault(where, f"not valid CSV ({error}); check its quotes") from None


def _read_table(rows: Iterator[_Row], header: Header, graph: RawGraph, notes: Notes) -> None:
    columns = _columns(next(rows), header)
    keys = [next(name for name in columns if fold(name) == key) for key in header.keys]
    for where, cells in rows:
        if not any(cells):
            continue
        values = _values(columns, _Row(where, cells))
        if cells[0].startswith("# ") or all(values.get(key, "").lower() == key for key in keys):
            notes.add("dropped", "comments and repeated headers", where)
            continue
        names = [values.pop(key, "") for key in keys]
        if not all(names):
            if not any(fold(cell) in _TOTALS for cell in cells):
                raise fault(where, f"the column {quoted(keys[names.index('')])} is empty")
            notes.add("dropped", "rows of totals", where)
        elif len(names) == 1:
            graph.nodes.append(RawNode(names[0], values, where))
        else:
            graph.links.append(RawLink(names[0], names[1], values, where))


def _columns(row: _Row, header: Header) -> list[str]:
    columns = [cell.lower() for cell in row.cells]
    while columns and not columns[-1]:
        columns.pop()
    folded = [fold(name) or None for name in columns]
    for position, _ in repeats(folded):
        raise fault(row.where, f"two columns are called {quoted(columns[position])}")
    if not set(header.keys) <= set(folded):
        raise fault(row.where, "the header cannot be read; check its quotes")
    return columns


def _values(columns: list[str], row: _Row) -> dict[str, str]:
    if any(row.cells[len(columns) :]) and not row.cells[0].startswith("# "):
        raise fault(
            row.where,
            f"there are more cells than the header's {len(columns)}; put quotes around a value "
            "that holds the separator, such as a decimal comma",
        )
    return {name: cell for name, cell in zip(columns, row.cells, strict=False) if name and cell}


def _implied_nodes(links: list[RawLink], notes: Notes) -> list[RawNode]:
    nodes: dict[str, RawNode] = {}
    for link in links:
        for end in (link.source, link.target):
            if end not in nodes:
                nodes[end] = RawNode(end, {}, link.where)
                notes.add("derived", "nodes from the ends of links", end)
    return list(nodes.values())


def _drop_total(graph: RawGraph, notes: Notes) -> None:
    """A last row called Total is a node only if a link says so."""
    if graph.nodes and fold((last := graph.nodes[-1]).key) in _TOTALS:
        is_linked = any(last.key in (link.source, link.target) for link in graph.links)
        if not is_linked:
            notes.add("dropped", "rows of totals", graph.nodes.pop().where)
