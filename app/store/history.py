"""What slices held in the past, from the versions of their plans."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection, Row, func, select

from app.model.holding import Holding
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.slices import HOLDING, NOT_BEGUN
from app.model.usage import Booking
from app.model.window import Window
from app.store.substrates import Revision
from app.store.tables import plan_versions, slices, substrates

_NEXT = plan_versions.alias("next")
_IS_NEXT = (_NEXT.c.slice_id == plan_versions.c.slice_id) & (
    _NEXT.c.version == plan_versions.c.version + 1
)


def holdings(
    connection: Connection,
    revision: Revision,
    since: datetime,
    until: datetime,
    element: str | None,
    most: int,
) -> Iterator[Holding] | None:
    """At least those between these times that use the element; None if there are over `most`."""
    # Released slices outlast their substrate, and another may have its name by now.
    created_at = select(substrates.c.created_at).filter_by(id=revision.id).scalar_subquery()
    is_last = _NEXT.c.version.is_(None)
    query = (
        select(*plan_versions.c["state", "request", "plan", "created_at"])
        .add_columns(_NEXT.c.created_at.label("replaced_at"), slices.c.state.label("state_now"))
        .add_columns(slices.c.updated_at, slices.c.held_until)
        .select_from(slices.join(plan_versions).outerjoin(_NEXT, _IS_NEXT))
        .where(slices.c.substrate == revision.name, slices.c.created_at >= created_at)
        .where((slices.c.state != "released") | (slices.c.updated_at > since))
        .where(slices.c.created_at < until, plan_versions.c.created_at < until)
        .where(plan_versions.c.state.in_(HOLDING), is_last | (_NEXT.c.created_at > since))
        .where(~is_last | slices.c.starts_at.is_(None) | (slices.c.starts_at < until))
    )
    if element is not None:
        query = query.where(
            plan_versions.c.plan.contains(to_json(element).decode(), autoescape=True)
        )
    if (connection.scalar(query.with_only_columns(func.count())) or 0) > most:
        return None
    return filter(None, map(_holding, connection.execute(query)))


def _holding(row: Row[Any]) -> Holding | None:
    request = SliceRequest.model_validate_json(row.request)
    starts = [row.created_at, row.state in NOT_BEGUN and request.starts_at]
    ends = [request.expires_at, row.replaced_at]
    if row.state_now == "released":
        ends += row.updated_at, row.held_until
    window = Window.between(max(filter(None, starts)), min(filter(None, ends), default=None))
    if window.is_empty:
        return None
    return Holding(window, Booking(request, Plan.model_validate_json(row.plan)).usage())
