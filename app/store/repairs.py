"""Finds the slices that wait for a repair, and what they had before."""

from collections.abc import Sequence
from itertools import islice

from sqlalchemy import Connection, func, select, union

from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.slices import Slice
from app.store.slices import IS_DEGRADED, IS_UNPROTECTED
from app.store.tables import element_states, footprints, plan_versions, slices, substrates

_IDS_AT_ONCE = 500

_DRAINING = (
    select(substrates.c.name, element_states.c.kind, element_states.c.element)
    .join_from(element_states, substrates)
    .where(element_states.c.state == "draining")
)
_SUBSTRATES = union(
    select(slices.c.substrate).where(IS_DEGRADED),
    select(slices.c.substrate).where(IS_UNPROTECTED),
    _DRAINING.with_only_columns(substrates.c.name),
)


def substrates_to_watch(connection: Connection) -> list[str]:
    return sorted(connection.scalars(_SUBSTRATES))


def waiting_on(connection: Connection, substrate: str) -> dict[str, int]:
    """The version of each slice that is degraded, unprotected or on something that is draining."""
    draining = _DRAINING.where(substrates.c.name == substrate).subquery()
    staying = select(footprints.c.slice_id).join(
        draining,
        (footprints.c.kind == draining.c.kind) & (footprints.c.element == draining.c.element),
    )
    mine = select(slices.c.number, slices.c.id, slices.c.version).filter_by(substrate=substrate)
    query = union(
        *(mine.where(each) for each in (IS_DEGRADED, IS_UNPROTECTED, slices.c.id.in_(staying)))
    )
    return {slice_id: version for _, slice_id, version in sorted(connection.execute(query))}


def last_whole_plans(connection: Connection, booked: Sequence[Slice]) -> dict[str, Plan]:
    """For degraded slices: the plan from before they lost a VNF, unless resized since."""
    requests = {each.id: each.request for each in booked if each.missing}
    found, ids, versions = {}, iter(requests), plan_versions.c
    while some := list(islice(ids, _IDS_AT_ONCE)):
        last = (
            select(versions.slice_id, func.max(versions.version).label("version"))
            .where(versions.slice_id.in_(some), versions.state != "degraded")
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
