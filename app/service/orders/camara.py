"""Books, reads and releases slices in CAMARA's terms."""

from sqlalchemy import Connection

from app.cells.geometry import BadShape
from app.formats import camara
from app.model.access import Caller
from app.model.area import Area
from app.model.base import new_id, now
from app.model.camara import ServiceTime, SliceAttributes, SliceInfo
from app.model.errors import InvalidInput, NotFound, Unavailable
from app.model.queries import BookingQuery
from app.model.slices import Slice
from app.model.template import StoredTemplate, TemplateRequest
from app.model.window import CLOCK_SKEW
from app.service.context import Context
from app.service.radio.cell_maps import cell_map_of
from app.service.slices.admit import admit
from app.service.slices.read import find_slice
from app.service.slices.release import release
from app.service.slices.templates import find_template
from app.service.transactions.change import OnCommit
from app.service.transactions.substrate_cache import NoSuchSubstrate
from app.service.webhooks.registry import why_not_allowed
from app.store import camara_slices, events, substrates, webhooks
from app.store.webhooks import Notification


def create(
    context: Context,
    caller: Caller,
    wanted: SliceAttributes,
    correlator: str | None,
    on_commit: OnCommit[SliceInfo] | None = None,
) -> SliceInfo:
    def info_of(booked: Slice) -> SliceInfo:
        asked = wanted.model_dump(exclude={"sink_credential"})
        return SliceInfo.model_validate({**asked, "sliceId": booked.id})

    def record(connection: Connection, booked: Slice) -> None:
        camara_slices.add(connection, info := info_of(booked))
        if wanted.sink:
            notification = Notification(
                booked.id, _headers(wanted, correlator), info.model_dump(mode="json")
            )
            webhooks.add_sink(connection, wanted.sink, notification, events.latest(connection))
        if on_commit:
            on_commit(connection, info)

    _require_times_ahead(wanted.service_time)
    _require_usable_sink(context, wanted)
    template, area = _template(context), camara.area_of(wanted.service_area)
    substrate, cells = _substrate_for(context, template, area), template.definition.cells_parameter
    request = TemplateRequest(
        name=f"camara-{new_id()[:8]}",
        template=template.name,
        template_version=template.version,
        parameters={
            **camara.parameters_of(wanted.slice_qos_profile, template),
            cells: area.model_dump(),
        },
        starts_at=wanted.service_time.start_date,
        expires_at=wanted.service_time.end_date,
    )
    try:
        return info_of(admit(context, caller, substrate, request, BookingQuery(), record))
    except InvalidInput as invalid:
        if invalid.faults[0].pointer != f"/parameters/{cells}":
            raise
        raise camara.refusal("no_coverage", f"the cells {invalid.faults[0].detail}") from None


def get(context: Context, caller: Caller, slice_id: str) -> SliceInfo:
    booked, info = _find(context, caller, slice_id)
    if booked.state == "released":
        raise NotFound(f"The slice '{slice_id}' has been deleted, or its time is over.")
    # A resize may have changed them.
    start, end = booked.request.starts_at or booked.created_at, booked.request.expires_at
    times = ServiceTime.model_construct(start_date=start, end_date=end)
    return info.model_copy(update={"service_time": times})


def delete(context: Context, caller: Caller, slice_id: str) -> None:
    release(context, caller, _find(context, caller, slice_id)[0].id)


def _find(context: Context, caller: Caller, slice_id: str) -> tuple[Slice, SliceInfo]:
    with context.database.reading() as connection:
        booked = find_slice(connection, caller, slice_id.lower())
        if (info := camara_slices.find(connection, booked.id)) is None:
            raise NotFound(f"The slice '{slice_id}' was not booked through CAMARA; see /v1/slices.")
    return booked, info


def _require_times_ahead(times: ServiceTime) -> None:
    start, end = times.start_date, times.end_date
    if end and end <= now():
        raise InvalidInput.at("/serviceTime/endDate", "lies in the past")
    if end and end <= start:
        raise InvalidInput.at("/serviceTime/endDate", "must lie after startDate")
    if start < now() - CLOCK_SKEW:
        raise InvalidInput.at("/serviceTime/startDate", "lies in the past")


def _require_usable_sink(context: Context, wanted: SliceAttributes) -> None:
    credential = wanted.sink_credential
    if wanted.sink is not None and (reason := why_not_allowed(wanted.sink, context.settings)):
        raise InvalidInput.at("/sink", reason)
    if credential and wanted.sink is None:
        raise InvalidInput.at("/sinkCredential", "is of no use without a sink")
    if credential and credential.access_token_expires_utc <= now():
        raise InvalidInput.at("/sinkCredential/accessTokenExpiresUtc", "lies in the past")


def _headers(wanted: SliceAttributes, correlator: str | None) -> dict[str, str]:
    token = wanted.sink_credential and f"Bearer {wanted.sink_credential.access_token}"
    headers = {"authorization": token, "x-correlator": correlator}
    return {name: value for name, value in headers.items() if value}


def _template(context: Context) -> StoredTemplate:
    name = context.settings.camara_template
    advice = f"RANSLICE_CAMARA_TEMPLATE names '{name}', which"
    with context.database.reading() as connection:
        try:
            found = find_template(connection, name)
        except NotFound:
            raise Unavailable(f"{advice} does not exist.") from None
    if found.definition.per_cell is None:
        raise Unavailable(f"{advice} has no per_cell, and so takes no area.")
    return found


def _substrate_for(context: Context, template: StoredTemplate, area: Area) -> str:
    """The one that the operator names, or else the first that has a cell for the area."""
    part, named = template.definition.per_cell, context.settings.camara_substrate
    assert part is not None
    with context.database.reading() as connection:
        names = [named] if named else [each.name for each in substrates.revisions(connection)]
    for name in names:
        try:
            with context.cache.snapshot(context.database, name) as (connection, state):
                cell_map = cell_map_of(connection, state)
            if cell_map.serving(area, part.at_cell_vnf):
                return name
        except BadShape as fault:
            raise InvalidInput.at("/serviceArea", str(fault)) from None
        except NoSuchSubstrate:
            if named:
                detail = f"RANSLICE_CAMARA_SUBSTRATE names '{name}', which does not exist."
                raise Unavailable(detail) from None
    raise camara.refusal("no_coverage", "no cell serves the area")
