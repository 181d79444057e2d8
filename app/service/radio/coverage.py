"""Marks the slices whose area other cells serve, after a change of topology."""

from sqlalchemy import Connection

from app.cells.cell_map import CellMap
from app.model.area import Coverage
from app.model.patterns import VnfPattern
from app.service.radio.cell_maps import cell_map_of
from app.service.transactions.substrate_cache import State
from app.store import slices, templates
from app.store.events import NewEvent


def refresh_coverage(connection: Connection, state: State, new: CellMap) -> list[NewEvent]:
    """`state` has the old topology."""
    substrate, new_events = state.revision.name, []
    at_cell: dict[tuple[str, int], VnfPattern] = {}
    for slice_id, tenant, use, before in slices.coverages_on(connection, substrate):
        if (key := (use.name, use.version)) not in at_cell:
            part = templates.as_it_was(connection, *key).per_cell
            assert part is not None, "only per_cell takes an area"
            at_cell[key] = part.at_cell_vnf
        after = _compared(before, cell_map_of(connection, state), new, at_cell[key])
        if after != before:
            slices.set_coverage(connection, slice_id, after)
            data = {"id": slice_id, **after.model_dump(exclude={"area", "cells"})}
            new_events.append(NewEvent("slice.coverage_changed", slice_id, data, substrate, tenant))
    return new_events


def _compared(coverage: Coverage, old: CellMap, new: CellMap, at_cell: VnfPattern) -> Coverage:
    area, cells = coverage.area, coverage.cells
    serving, ordered = dict.fromkeys(node.id for node in new.serving(area, at_cell)), set(cells)
    # The share is slow to work out, and the substrate is locked meanwhile.
    has_same_share = old.reach_of(cells) == new.reach_of(cells)
    return Coverage(
        area=area,
        cells=cells,
        share=coverage.share if has_same_share else new.share_covered(area, cells),
        out_of_date=serving.keys() != ordered,
        added=[cell for cell in serving if cell not in ordered],
        removed=[cell for cell in cells if cell not in serving],
    )
