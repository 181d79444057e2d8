"""Decides which tables hold nodes and which links, and which columns join the two."""

from collections.abc import Sequence
from typing import NamedTuple

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.raw_graph import fault, listed
from app.formats.topology.table_headers import HeaderWords
from app.formats.topology.table_layout import Layout, Row, Table, is_figure
from app.model.errors import InvalidInput


class Keyed(NamedTuple):
    table: Table
    keys: tuple[int, ...]  # the column of a node's id, or those of a link's two ends

    def values(self) -> set[str]:
        return {value for key in self.keys for value in _column(self.table, key)}


def assign_roles(layout: Layout, words: HeaderWords, job: Import) -> list[Keyed]:
    """The node and link tables, in order. What is left is reported, or added to the titles."""
    _restore_rows(layout, words)
    tables = [table for table in layout.tables if table.rows or table.kind == "link"]
    layout.titles += [table.header for table in layout.tables if not table.rows]
    others = [table for table in tables if table.kind != "link"]
    in_others = {cell for table in others for row in table.rows for cell in row.cells}
    in_others.update(job.kept_nodes)
    keyed = [_with_ends(table, words, in_others) for table in tables if table.kind == "link"]
    used = set(job.kept_nodes).union(*(each.values() for each in keyed))
    keyed += [_with_id(table, words, used) for table in others if table.kind == "node"]
    listed_nodes = set().union(*(each.values() for each in keyed if len(each.keys) == 1))
    for table in others:
        if table.kind is None:
            found = _unknown(table, words, used, listed_nodes, layout, job)
            keyed += [found] if found else []
            listed_nodes |= found.values() if found else set()
    for row in layout.titles:
        if used.intersection(row.cells) - listed_nodes and any(map(is_figure, row.cells[1:])):
            raise fault(row.where, "this looks like a row of a table, but has no header above it")
    order = {id(table): at for at, table in enumerate(layout.tables)}
    return sorted(keyed, key=lambda each: order[id(each.table)])


def _column(table: Table, position: int) -> list[str]:
    cells = (row.cells for row in table.rows)
    return [each[position] for each in cells if position < len(each) and each[position]]


def _restore_rows(layout: Layout, words: HeaderWords) -> None:
    """A row after a gap is no header if it names a known node."""
    if not any(table.kind is None and table.above for table in layout.tables):
        return
    links = [_with_ends(table, words, set()) for table in layout.tables if table.kind == "link"]
    used = set().union(*(each.values() for each in links))
    for table in layout.tables:
        if table.kind == "node" and (position := _id_column(table, words, used)) is not None:
            used.update(_column(table, position))
    for table in reversed(layout.tables.copy()):
        above = table.above
        is_row = table.kind is None and used.intersection(table.header.cells)
        if above and is_row and above.delimiter == table.delimiter:
            above.rows += [table.header, *table.rows]
            layout.tables = [each for each in layout.tables if each is not table]


def _with_ends(table: Table, words: HeaderWords, nodes: set[str]) -> Keyed:
    """Of several pairs of ends, such as codes and names, the one that the nodes go by."""
    pairs = [Keyed(table, ends) for ends in words.ends(table.header.cells)]
    return max(pairs, key=lambda pair: len(pair.values() & nodes)) if pairs[1:] else pairs[0]


def _id_column(table: Table, words: HeaderWords, used: set[str]) -> int | None:
    names = table.header.cells
    columns = {at: _column(table, at) for at, name in enumerate(names) if name}
    return words.id_among(names, columns, used)


def _with_id(table: Table, words: HeaderWords, used: set[str]) -> Keyed:
    position = _id_column(table, words, used)
    if position is None:
        raise InvalidInput.in_parameter(
            "id_attribute",
            f"{table.header.where} begins a node table with no id column; pick from "
            f"{listed(table.header.filled())}",
        )
    return Keyed(table, (position,))


def _unknown(
    table: Table, words: HeaderWords, used: set[str], nodes: set[str], layout: Layout, job: Import
) -> Keyed | None:
    """A table whose header says nothing is known by what it holds."""
    _skip_titles(table, used | nodes, layout.titles)
    names, known = table.header.cells, nodes | used
    columns = [set(_column(table, at)) for at in range(len(names))]
    of_nodes = [at for at, values in enumerate(columns) if values and values <= known]
    if any(map(words.measures_links, names)) and (of_nodes[1:] or not known):
        raise InvalidInput.in_parameter(
            "source_attribute",
            f"{table.header.where} begins a link table with no known ends; set this and "
            f"target_attribute to two of {listed(table.header.filled())}",
        )
    position = _id_column(table, words, used)
    if position is not None:
        has_missing_nodes = columns[position] & used - nodes
        if has_missing_nodes or (not known and words.ids(names)) or words.chosen_id:
            return Keyed(table, (position,))
    if table.rows:
        place = f"{table.header.where}: {', '.join(map(quoted, table.header.filled()[:3]))}"
        job.notes.add("dropped", "tables that hold neither nodes nor links", place)
    return None


def _skip_titles(table: Table, known: set[str], titles: list[Row]) -> None:
    """The header is the last row of words above the first that has a number or a node."""
    rows: Sequence[Row] = table.rows
    first = next(
        (
            at
            for at, r in enumerate(rows)
            if known.intersection(r.cells) or any(map(is_figure, r.cells))
        ),
        0,
    )
    if first and len(rows[first - 1].filled()) >= len(rows[first].filled()):
        titles += [table.header, *rows[: first - 1]]
        table.header, table.rows = rows[first - 1], table.rows[first:]
