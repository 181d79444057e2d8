"""Marks the slices whose area other cells serve, after a change of topology."""

from collections.abc import Iterator

from sqlalchemy import Connection

from app.cells.cell_map import CellMap
from app.model.area import Coverage
from app.model.patterns import VnfPattern
from app.store import slices, templates
from app.store.events import NewEvent


def refresh_coverage(connection: Connection, substrate: str, cell_map: CellMap) -> list[NewEvent]:
    return list(_refreshed(connection, substrate, cell_map))


def _refreshed(connection: Connection, substrate: str, cell_map: CellMap) -> Iterator[NewEvent]:
    at_cell: dict[tuple[str, int], VnfPattern] = {}
    for slice_id, tenant, use, before in slices.coverages_on(connection, substrate):
        if (key := (use.name, use.version)) not in at_cell:
            part = templates.as_it_was(connection, *key).per_cell
            assert part is not None, "only per_cell takes an area"
            at_cell[key] = part.at_cell_vnf
        after = _compared(before, cell_map, at_cell[key])
        if after != before:
            slices.set_coverage(connection, slice_id, after)
            data = after.model_dump(include={"share", "out_of_date", "added", "removed"})
            data["id"] = slice_id
            yield NewEvent("slice.coverage_changed", slice_id, data, substrate, tenant)


def _compared(coverage: Coverage, cell_map: CellMap, at_cell: VnfPattern) -> Coverage:
    serving = dict.fromkeys(node.id for node in cell_map.serving(coverage.area, at_cell))
    ordered = set(coverage.cells)
    return Coverage(
        area=coverage.area,
        cells=coverage.cells,
        share=cell_map.share_covered(coverage.area, coverage.cells),
        out_of_date=serving.keys() != ordered,
        added=[cell for cell in serving if cell not in ordered],
        removed=[cell for cell in coverage.cells if cell not in serving],
    )
