"""Node and link tables, as CSV or on the sheets of a workbook, as people lay them out."""

from collections.abc import Iterator, Sequence

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.names import fold, squash
from app.formats.topology.numbers import Point
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, fault
from app.formats.topology.sheets import Sheet, is_empty, text_sheet
from app.formats.topology.table_headers import WHAT_IS_NEEDED, HeaderWords
from app.formats.topology.table_layout import Layout, Row
from app.formats.topology.table_roles import Keyed, assign_roles
from app.formats.topology.vocabulary import CAPACITY_PREFIX, LABEL_PREFIX
from app.model.base import repeats
from app.model.errors import InvalidInput
from app.model.interchange import SourceFormat

_TOTALS = {"total", "totals", "sum", "grand_total", "subtotal", "summe", "gesamt"}


def read_csv(files: Sequence[str], job: Import) -> RawGraph:
    places = [f"file {n}, " if files[1:] else "" for n in range(1, len(files) + 1)]
    words = HeaderWords(job.options)
    layout = Layout(words, job)
    for text, place in zip(files, places, strict=True):
        sheet, before = text_sheet(text, f"{place}line"), len(layout.tables)
        first = next((line for _, line in sheet.lines if not is_empty(line)), None)
        if first is None:
            raise InvalidInput.at("", f"{place}the file is empty")
        layout.read(sheet)
        if not any(table.kind or table.rows for table in layout.tables[before:]):
            raise InvalidInput.at(
                "",
                f"{place}starting with {quoted(str(first).strip())}, this is not GraphML, GML, "
                f"JSON or YAML, nor CSV with a known header. {WHAT_IS_NEEDED}",
            )
    return _Tables("csv", layout, words, job).graph


def read_sheets(sheets: Sequence[Sheet], format: SourceFormat, job: Import) -> RawGraph:
    words = HeaderWords(job.options)
    layout = Layout(words, job)
    for sheet in sheets:
        layout.read(sheet)
    return _Tables(format, layout, words, job).graph


class _Tables:
    def __init__(
        self, format: SourceFormat, layout: Layout, words: HeaderWords, job: Import
    ) -> None:
        self._words, self._job, self._notes = words, job, job.notes
        keyed = assign_roles(layout, words, job)
        has_commas = format == "csv" and all(each.table.delimiter == "," for each in keyed)
        self.graph = graph = RawGraph(format, has_columns=True)
        graph.point = Point.LIKELY_DECIMAL if has_commas else Point.OPEN
        for row in layout.titles:
            self._skip(row, "titles and other lines outside the tables")
        for row in layout.comments:
            self._skip(row, "comments")
        links = [each for each in keyed if len(each.keys) == 2]
        nodes = [each for each in keyed if len(each.keys) == 1]
        if not links and not (nodes and job.options.merge):
            found = "a node table but no link table" if nodes else "no table of nodes or links"
            raise InvalidInput.at("", f"there is {found}. {WHAT_IS_NEEDED}")
        listed = set().union(*(each.values() for each in nodes))
        for each in links:
            for names, values, where in self._rows(each, listed):
                graph.links.append(RawLink(names[0], names[1], values, where))
        linked = {end for link in graph.links for end in (link.source, link.target)}
        self._add_nodes(nodes, linked | job.kept_nodes.keys())
        if not nodes:
            imply_nodes(graph, job)

    def _skip(self, row: Row, what: str) -> None:
        self._notes.add("dropped", what, row.where)
        self.graph.remarks.append(" ".join(row.cells))

    def _add_nodes(self, tables: list[Keyed], linked: set[str]) -> None:
        """Tables may list different nodes, or say different things of the same ones."""
        earlier: dict[str, RawNode] = {}
        for each in tables:
            start = len(self.graph.nodes)
            joined: set[str] = set()
            for (key,), values, where in self._rows(each, linked):
                if (node := earlier.get(key)) is None or key in joined:
                    self.graph.nodes.append(RawNode(key, values, where))
                    continue
                joined.add(key)
                for name, value in values.items():
                    if node.attributes.setdefault(name, value) != value:
                        detail = f"{quoted(key)} has another {quoted(name)} at {node.where}"
                        raise fault(where, detail)
            earlier |= {node.key: node for node in self.graph.nodes[start:]}

    def _rows(
        self, keyed: Keyed, nodes: set[str]
    ) -> Iterator[tuple[list[str], dict[str, str], str]]:
        """Each row's keys, its other values and its place. `nodes` are known from elsewhere."""
        columns = self._columns(keyed.table.header)
        keys, width = [columns[position] for position in keyed.keys], len(columns)
        is_wide = sum(map(bool, columns)) > 1
        self._report(keyed, keys)
        for row in self._job.track("reading tables", keyed.table.rows):
            values = {name: cell for name, cell in zip(columns, row.cells, strict=False) if cell}
            if values.pop("", None) or any(row.cells[width:]):
                self._refuse_stray_cells(row, width)
            names = [values.pop(key, "") for key in keys]
            is_known = nodes.issuperset(names)
            if not is_known and _is_total(row, names):
                self._notes.add("dropped", "rows of totals", row.where)
            elif row.stands_apart and is_wide and _is_title(row, nodes):
                self._skip(row, "titles and other lines outside the tables")
            elif all(names):
                yield names, values, row.where
            elif any(names) or values:
                raise fault(row.where, f"the column {quoted(keys[names.index('')])} is empty")

    def _report(self, keyed: Keyed, keys: list[str]) -> None:
        if len(keys) == 1:
            self._notes.read("node", "id", keys[0])
        else:
            self._notes.read("link", "source", keys[0])
            self._notes.read("link", "target", keys[1])
        what = "nodes" if len(keys) == 1 else "links"
        self._notes.add("derived", f"tables of {what}", keyed.table.header.where)

    def _columns(self, header: Row) -> list[str]:
        columns = [
            name.lower() if name.lower().startswith((CAPACITY_PREFIX, LABEL_PREFIX)) else name
            for name in self._words.with_units_named(header.cells)
        ]
        while columns and not columns[-1]:
            columns.pop()
        for position, _ in repeats(squash(name) or None for name in columns):
            raise fault(header.where, f"two columns are called {quoted(columns[position])}")
        return columns

    def _refuse_stray_cells(self, row: Row, width: int) -> None:
        if self.graph.format == "csv" and any(row.cells[width:]):
            raise fault(
                row.where,
                f"there are more cells than the header's {width}; put quotes around a value "
                "that holds the separator, such as a decimal comma",
            )
        self._notes.add("dropped", "cells under no header", row.where)


def _is_title(row: Row, nodes: set[str]) -> bool:
    filled = row.filled()
    return len(filled) == 1 and filled[0] not in nodes


def _is_total(row: Row, names: list[str]) -> bool:
    """A row called Total is a node only if a link says so."""
    if len(names) == 2 and all(names):
        return False
    return any(fold(cell) in _TOTALS for cell in (names if all(names) else row.cells))


def imply_nodes(graph: RawGraph, job: Import) -> None:
    """Links alone imply their nodes. A merge adds them only if it has a capacity to give them."""
    if job.options.merge and not job.options.default_capacity:
        return
    known = set(job.kept_nodes)
    for link in graph.links:
        for end in (link.source, link.target):
            if end not in known:
                known.add(end)
                graph.nodes.append(RawNode(end, {}, link.where))
                job.notes.add("derived", "nodes from the ends of links", end)
