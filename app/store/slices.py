"""Slices, the versions of their plans, and their footprints. Writers hold the substrate's lock."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    bindparam,
    delete,
    func,
    literal_column,
    select,
    update,
)

from app.model.access import Actor
from app.model.area import Coverage
from app.model.base import now
from app.model.errors import SliceName
from app.model.paging import NoSuchCursor
from app.model.plan import Plan
from app.model.queries import SliceFilter
from app.model.request import SliceRequest, Snssai
from app.model.slices import HOLDING, LIVE, NOT_BEGUN, RUNNING, Cause, PlanVersion, Slice
from app.model.template import TemplateUse
from app.model.usage import Element
from app.model.window import ALWAYS, Window
from app.store import actors
from app.store.inserting import NewRows, insert_all
from app.store.paging import Found, PageLimit, read_page
from app.store.tables import footprints, plan_versions, slices

# Well under the number of parameters that one statement may have.
_ELEMENTS_AT_ONCE = 500

_IS_LIVE, _IS_HOLDING = slices.c.state.in_(LIVE), slices.c.state.in_(HOLDING)
IS_RUNNING, HAS_NOT_BEGUN = slices.c.state.in_(RUNNING), slices.c.state.in_(NOT_BEGUN)
# Spelt out, so that the planner can match them with the partial indexes.
IS_UNPROTECTED = slices.c.unprotected == literal_column("true")
IS_AT_RISK = slices.c.at_risk == literal_column("true")
IS_DEGRADED = slices.c.state == literal_column("'degraded'")
IS_PREEMPTED = slices.c.state == literal_column("'preempted'")
_ALL = select(slices).order_by(slices.c.number)
_FIND = select(slices).where(slices.c.id == bindparam("id"))
_REPLACE = update(slices).where(
    slices.c.id == bindparam("old_id"),
    slices.c.version == bindparam("old_version"),
    slices.c.state != "released",
)
_SDS_IN_USE = select(slices.c.sd).where(slices.c.sd.in_(bindparam("sds", expanding=True)), _IS_LIVE)
_DELETE_FOOTPRINT = delete(footprints).where(footprints.c.slice_id == bindparam("id"))


def rows_of_new(booked: Sequence[Slice], booked_by: Mapping[str, Actor]) -> list[NewRows]:
    """`booked_by` is by id, and has those whose actor is not the current one."""
    rows = [_row(new) for new in booked]
    versions = [_version_row(row, "admission", booked_by.get(row["id"])) for row in rows]
    return [NewRows(slices, rows), NewRows(plan_versions, versions), _footprints(booked)]


def replace(connection: Connection, old: Slice, new: Slice, cause: Cause | None) -> bool:
    """Returns False if `old` is no longer what is stored. A release has no cause and no plan."""
    row = _row(new)
    which = {"old_id": old.id, "old_version": old.version}
    if not connection.execute(_REPLACE, row | which).rowcount:
        return False
    has_moved = cause is None or new.plan is not old.plan
    if has_moved:
        connection.execute(_DELETE_FOOTPRINT, {"id": old.id})
    if cause is not None:
        version = NewRows(plan_versions, [_version_row(row, cause)])
        insert_all(connection, version, _footprints([new] if has_moved else []))
    return True


def find(connection: Connection, slice_id: str) -> Slice | None:
    row = connection.execute(_FIND, {"id": slice_id}).first()
    return _slice(row) if row else None


def live_on(connection: Connection, substrate: str, during: Window = ALWAYS) -> list[Slice]:
    """Running, scheduled and held, oldest first."""
    query = _ALL.where(slices.c.substrate == substrate, _IS_HOLDING, *overlapping(during))
    return _slices(connection, query)


def preemptible_on(
    connection: Connection, substrate: str, priority: int, during: Window
) -> list[Slice]:
    """Those that hold capacity then, and that a request of this priority may displace."""
    is_lower = slices.c.preemptible_priority < priority
    query = _ALL.where(slices.c.substrate == substrate, is_lower, *overlapping(during))
    return _slices(connection, query)


def running_on(connection: Connection, substrate: str) -> list[Slice]:
    return _slices(connection, _ALL.where(slices.c.substrate == substrate, IS_RUNNING))


def live_of(connection: Connection, tenant: str) -> list[Slice]:
    return _slices(connection, _ALL.where(slices.c.tenant == tenant, _IS_LIVE))


def live_names(connection: Connection, **equal: str) -> list[SliceName]:
    query = select(slices.c.id, slices.c.name).filter_by(**equal).where(_IS_LIVE)
    rows = connection.execute(query.order_by(slices.c.number))
    return [SliceName(id=row.id, name=row.name) for row in rows]


def live_counts(connection: Connection) -> dict[tuple[str, str], int]:
    """By substrate and state."""
    group = slices.c.substrate, slices.c.state
    rows = connection.execute(select(*group, func.count()).where(_IS_LIVE).group_by(*group))
    return {(substrate, state): count for substrate, state, count in rows}


def counts_where(connection: Connection, condition: ColumnElement[bool]) -> dict[str, int]:
    """By substrate."""
    query = select(slices.c.substrate, func.count()).where(condition)
    return dict(connection.execute(query.group_by(slices.c.substrate)).all())


def live_with(connection: Connection, ids: Collection[str]) -> list[Slice]:
    """Those of these that are live, oldest first."""
    rows: list[Row[Any]] = []
    waiting = iter(ids)
    while some := list(islice(waiting, _ELEMENTS_AT_ONCE)):
        rows += connection.execute(select(slices).where(slices.c.id.in_(some), _IS_LIVE)).all()
    return [_slice(row) for row in sorted(rows, key=lambda row: row.number)]


def touching(
    connection: Connection, substrate: str, elements: Collection[Element], during: Window = ALWAYS
) -> list[Slice]:
    """The live slices that depend on any of these, oldest first."""
    return live_with(connection, ids_touching(connection, substrate, elements, during))


def ids_touching(
    connection: Connection, substrate: str, elements: Collection[Element], during: Window = ALWAYS
) -> set[str]:
    ids = set[str]()
    query = select(slices.c.id).where(slices.c.substrate == substrate, *overlapping(during))
    for kind in ("node", "link"):
        names = [name for its_kind, name in elements if its_kind == kind]
        for start in range(0, len(names), _ELEMENTS_AT_ONCE):
            touches = _touches(kind, names[start : start + _ELEMENTS_AT_ONCE])
            ids.update(connection.scalars(query.where(touches)))
    return ids


def footprints_on(connection: Connection, substrate: str) -> set[tuple[str, Element]]:
    query = select(footprints).join(slices).where(slices.c.substrate == substrate)
    return {(row.slice_id, (row.kind, row.element)) for row in connection.execute(query)}


def sds_in_use(connection: Connection, sds: Collection[str]) -> set[str]:
    """Those of them that a live slice has."""
    listed, found = list(sds), set[str]()
    for start in range(0, len(listed), _ELEMENTS_AT_ONCE):
        lot = listed[start : start + _ELEMENTS_AT_ONCE]
        found.update(connection.scalars(_SDS_IN_USE, {"sds": lot}))
    return found


def coverages_on(
    connection: Connection, substrate: str
) -> list[tuple[str, str | None, TemplateUse, Coverage]]:
    """The id, tenant, template and coverage of each live slice that was ordered for an area."""
    query = select(slices.c.id, slices.c.tenant, slices.c.template, slices.c.coverage).where(
        slices.c.substrate == substrate, _IS_LIVE, slices.c.coverage.is_not(None)
    )
    return [
        (its_id, tenant, TemplateUse.model_validate_json(use), Coverage.model_validate_json(found))
        for its_id, tenant, use, found in connection.execute(query.order_by(slices.c.number))
    ]


def set_coverage(connection: Connection, slice_id: str, coverage: Coverage) -> None:
    changes = {"coverage": coverage.model_dump_json(), "updated_at": now()}
    connection.execute(update(slices).filter_by(id=slice_id).values(changes))


def search(connection: Connection, wanted: SliceFilter, limit: PageLimit) -> Found[Slice]:
    equal = wanted.model_dump(
        include={"substrate", "tenant", "name", "sst", "sd"}, exclude_none=True
    )
    query = select(slices).filter_by(**equal)
    if wanted.state:
        query = query.where(slices.c.state.in_(wanted.state))
    if wanted.from_ or wanted.until:
        period = Window.between(wanted.from_, wanted.until)
        counts = _IS_LIVE | _stood_booked(period) if "released" in wanted.state else _IS_LIVE
        query = query.where(counts, *overlapping(period))
    if wanted.at_risk:
        query = query.where(IS_AT_RISK)
    for kind, name in (("node", wanted.node), ("link", wanted.link)):
        if name is not None:
            query = query.where(_touches(kind, [name]))
    newest_first = wanted.order == "newest"
    if wanted.cursor is not None:
        # The cursor is an id and not the number, which would tell a tenant how many others book.
        cursor = select(slices.c.number).filter_by(id=wanted.cursor, **equal)
        if (last := connection.scalar(cursor)) is None:
            raise NoSuchCursor
        query = query.where(slices.c.number < last if newest_first else slices.c.number > last)
    order = slices.c.number.desc() if newest_first else slices.c.number
    large = (slices.c[name] for name in ("request", "plan", "template", "coverage", "missing"))
    return read_page(connection, query.order_by(order), limit, _slice, *large)


def history(
    connection: Connection, slice_id: str, after: int, limit: PageLimit
) -> Found[PlanVersion]:
    query = (
        select(plan_versions).filter_by(slice_id=slice_id).where(plan_versions.c.version > after)
    )
    large = plan_versions.c.request, plan_versions.c.plan
    return read_page(connection, query.order_by(plan_versions.c.version), limit, _version, *large)


def before_preemption(connection: Connection, slice_id: str) -> PlanVersion:
    """Its last version that held anything."""
    query = select(plan_versions).filter_by(slice_id=slice_id)
    query = query.where(plan_versions.c.state != "preempted")
    return _version(
        connection.execute(query.order_by(plan_versions.c.version.desc()).limit(1)).one()
    )


def overlapping(window: Window) -> Iterator[ColumnElement[bool]]:
    if window.starts_at:
        yield slices.c.expires_at.is_(None) | (slices.c.expires_at > window.starts_at)
    if window.expires_at:
        yield slices.c.starts_at.is_(None) | (slices.c.starts_at < window.expires_at)


def _stood_booked(period: Window) -> ColumnElement[bool]:
    """Of a released slice, whose last update was its release."""
    booked: ColumnElement[bool] = slices.c.state == "released"
    if period.starts_at:
        booked &= slices.c.updated_at > period.starts_at
    if period.expires_at:
        booked &= slices.c.created_at < period.expires_at
    return booked


def _touches(kind: str, names: list[str]) -> ColumnElement[bool]:
    ids = select(footprints.c.slice_id).filter_by(kind=kind).where(footprints.c.element.in_(names))
    return slices.c.id.in_(ids)


def _footprints(booked: Sequence[Slice]) -> NewRows:
    rows = [
        {"slice_id": each.id, "kind": kind, "element": element}
        for each in booked
        for kind, element in each.booking.elements()
    ]
    return NewRows(footprints, rows)


def _row(booked: Slice) -> dict[str, Any]:
    fields = dict(booked)
    snssai: Snssai | None = fields.pop("snssai")
    del fields["preempted"], fields["moved"]  # these are only ever in a booking's answer
    is_preemptible = booked.request.preemptible and booked.state in HOLDING
    return {
        **fields,
        "sst": snssai and snssai.sst,
        "sd": snssai and snssai.sd,
        "coverage": booked.coverage and booked.coverage.model_dump_json(),
        "request": booked.request.model_dump_json(),
        "template": booked.template and booked.template.model_dump_json(),
        "plan": booked.plan.model_dump_json(),
        "missing": json.dumps(booked.missing),
        "unprotected": bool(booked.unprotected),
        "at_risk": booked.at_risk,
        "starts_at": None if booked.state in (*RUNNING, "released") else booked.window.starts_at,
        "preemptible_priority": booked.request.priority if is_preemptible else None,
        "expires_at": booked.request.expires_at,
        "due_at": booked.due_at,
    }


def _version_row(row: dict[str, Any], cause: Cause, actor: Actor | None = None) -> dict[str, Any]:
    same = {name: row[name] for name in ("version", "state", "request", "plan", "at_risk")}
    why = {"cause": cause, "actor": actors.to_column(actor or actors.current_actor.get())}
    return {**same, **why, "slice_id": row["id"], "created_at": row["updated_at"]}


def _version(row: Row[Any]) -> PlanVersion:
    parsed = {**_documents(row), "actor": actors.from_column(row.actor)}
    return PlanVersion.model_validate({**row._mapping, **parsed})


def _slices(connection: Connection, query: Select[Any]) -> list[Slice]:
    return [_slice(row) for row in connection.execute(query)]


def _slice(row: Row[Any]) -> Slice:
    template = row.template and TemplateUse.model_validate_json(row.template)
    parsed = {**_documents(row), "template": template, "missing": json.loads(row.missing)}
    parsed["coverage"] = row.coverage and Coverage.model_validate_json(row.coverage)
    parsed["snssai"] = None if row.sst is None else Snssai(sst=row.sst, sd=row.sd)
    return Slice.model_validate({**row._mapping, **parsed})


def _documents(row: Row[Any]) -> dict[str, Any]:
    return {
        "request": SliceRequest.model_validate_json(row.request),
        "plan": Plan.model_validate_json(row.plan),
    }
