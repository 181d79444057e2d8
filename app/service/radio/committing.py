"""The radio's part of a commit. The caller holds the substrate's lock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from app.cells.cell_map import CellMap
from app.model.policies import shares_of
from app.model.slices import Slice
from app.service.radio import identity
from app.service.radio.cell_maps import cell_map_of
from app.service.radio.coverage import refresh_coverage
from app.service.transactions.change import Change
from app.service.transactions.substrate_cache import State
from app.store import cell_shares
from app.store.events import NewEvent
from app.store.inserting import NewRows


def with_sds(connection: Connection, change: Change[Any]) -> Change[Any]:
    """Give an SD to each slice that a repair or a new topology first puts on a cell."""
    updates = list(change.updates)
    lacking = [
        position
        for position, update in enumerate(updates)
        if update.after.plan.radio and identity.lacks_sd(update.after.snssai)
    ]
    for position, sd in zip(lacking, identity.free_sds(connection, len(lacking)), strict=True):
        after = updates[position].after
        snssai = identity.under_plan(after.snssai, after.plan, sd)
        updates[position] = updates[position]._replace(
            after=after.model_copy(update={"snssai": snssai})
        )
    return replace(change, updates=updates) if lacking else change


def write_radio(
    connection: Connection, state: State, change: Change[Any]
) -> tuple[NewRows, list[NewEvent]]:
    """Call it after the slices are replaced, and before the topology is. Returns rows to insert."""
    name, new_events = state.revision.name, []
    changed = _cells_with_other_shares(change)
    if change.topology:
        new = CellMap(change.topology.document.nodes)
        changed.update(_cells_with_another_plmn(connection, state, new))
        new_events += refresh_coverage(connection, state, new)
    if changed:
        new_events.append(
            NewEvent("radio.policies_changed", name, {"nodes": sorted(changed)}, name)
        )
    cell_shares.remove(
        connection, [s.before.id for s in change.updates if s.before and s.before.plan.radio]
    )
    return cell_shares.rows_of(e for s in change.updates for e in shares_of(s.after)), new_events


def _cells_with_other_shares(change: Change[Any]) -> set[str]:
    def terms(booked: Slice | None) -> Iterator[tuple[Any, ...]]:
        for each in shares_of(booked) if booked and booked.is_running else ():
            yield each.cell, each.sst, each.sd, each.min_ratio, each.max_ratio, each.dedicated_ratio

    balance = Counter(term for update in change.updates for term in terms(update.after))
    balance.subtract(term for update in change.updates for term in terms(update.before))
    return {term[0] for term, count in balance.items() if count}


def _cells_with_another_plmn(connection: Connection, state: State, new: CellMap) -> Iterator[str]:
    if in_use := cell_shares.cells_on(connection, state.revision.name) & new.radios.keys():
        old = cell_map_of(connection, state).radios
        yield from (cell for cell in in_use if old[cell].plmn_id != new.radios[cell].plmn_id)
