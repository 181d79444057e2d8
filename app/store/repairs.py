"""Finds the slices that wait for a repair, and what they had before."""

from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Row, Select, exists, func, select, union

from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.slices import Slice
from app.store.due import unindexed_substrate
from app.store.slices import IS_AT_RISK, IS_DEGRADED, IS_PREEMPTED, IS_UNPROTECTED
from app.store.tables import element_states, footprints, plan_versions, slices, substrates

_IDS_AT_ONCE = 500

_STATES = select(substrates.c.name, element_states.c.kind, element_states.c.element).join_from(
    element_states, substrates
)
_DRAINING = _STATES.where(element_states.c.state == "draining")
_IS_ITS_FOOTPRINT = (footprints.c.kind == element_states.c.kind) & (
    footprints.c.element == element_states.c.element
)
_DOWN = _STATES.where(element_states.c.state == "down")
_IS_ITS_SLICE = (slices.c.id == footprints.c.slice_id) & (unindexed_substrate == substrates.c.name)
_WAITS = IS_DEGRADED, IS_UNPROTECTED, IS_AT_RISK, IS_PREEMPTED
# Every worker asks this twice a second, so no part of it may read all slices or footprints.
_SUBSTRATES = union(
    select(substrates.c.name).where(
        exists().where(IS_DEGRADED, slices.c.substrate == substrates.c.name)
    ),
    *(select(slices.c.substrate).where(each) for each in _WAITS if each is not IS_DEGRADED),
    _DOWN.with_only_columns(substrates.c.name).where(
        exists().where(_IS_ITS_FOOTPRINT, _IS_ITS_SLICE)
    ),
    _DRAINING.with_only_columns(substrates.c.name),
)


def substrates_to_watch(connection: Connection) -> set[str]:
    return set(connection.scalars(_SUBSTRATES))


def waiting_on(connection: Connection, substrate: str) -> dict[str, int]:
    """The version of each slice that lacks VNFs or a backup, or is on something draining."""
    columns = slices.c.number, slices.c.id, slices.c.version
    mine = select(*columns).filter_by(substrate=substrate)
    staying = _on(_DRAINING, substrate).with_only_columns(*columns)
    query = union(*(mine.where(each) for each in _WAITS), staying)
    return {slice_id: version for _, slice_id, version in sorted(connection.execute(query))}


def on_what_is_down(connection: Connection, substrate: str) -> set[str]:
    """The ids of the slices that start too far ahead to have been re-planned with the failure."""
    return set(connection.scalars(_on(_DOWN, substrate)))


def _on(states: Select[Any, Any, Any], substrate: str) -> Select[Any]:
    elements = states.where(substrates.c.name == substrate).subquery()
    users = select(footprints.c.slice_id).join(
        elements,
        (footprints.c.kind == elements.c.kind) & (footprints.c.element == elements.c.element),
    )
    return select(slices.c.id).where(slices.c.id.in_(users), unindexed_substrate == substrate)


def most_urgent(connection: Connection, ids: Collection[str], most_ahead: int) -> list[str]:
    """Of these: all that run, and so many of the rest, which start first."""
    rows: list[Row[Any, Any, Any]] = []
    waiting = iter(ids)
    while some := list(islice(waiting, _IDS_AT_ONCE)):
        query = select(slices.c.starts_at, slices.c.number, slices.c.id)
        rows += connection.execute(query.where(slices.c.id.in_(some))).all()
    ahead = sorted(row for row in rows if row.starts_at)[:most_ahead]
    return [row.id for row in rows if not row.starts_at] + [row.id for row in ahead]


def last_whole_plans(connection: Connection, booked: Sequence[Slice]) -> dict[str, Plan]:
    """For slices that lack VNFs: the plan from before they lost one, unless resized since."""
    requests = {each.id: each.request for each in booked if each.missing}
    found, ids, versions = {}, iter(requests), plan_versions.c
    while some := list(islice(ids, _IDS_AT_ONCE)):
        last = (
            select(versions.slice_id, func.max(versions.version).label("version"))
            .where(versions.slice_id.in_(some), ~versions.at_risk)
            .where(versions.state.not_in(("degraded", "preempted")))
            .group_by(versions.slice_id)
            .subquery()
        )
        query = select(versions.slice_id, versions.request, versions.plan).join(
            last, (versions.slice_id == last.c.slice_id) & (versions.version == last.c.version)
        )
        for slice_id, request, plan in connection.execute(query):
            if SliceRequest.model_validate_json(request) == requests[slice_id]:
                found[slice_id] = Plan.model_validate_json(plan)
    return found
