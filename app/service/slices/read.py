"""Reads slices, as far as the caller may see them."""

from collections.abc import Iterator

from sqlalchemy import Connection

from app.formats.plans import ExportedSlice, export_plan
from app.model.access import Caller
from app.model.base import now
from app.model.errors import AlreadyReleased, HoldLapsed, NotExportable, NotFound
from app.model.interchange import ExportedFile, ExportOptions
from app.model.paging import Page, Paging
from app.model.queries import SliceFilter
from app.model.slices import PlanVersion, Slice
from app.model.substrate import Node
from app.model.window import in_words
from app.service.access.privacy import seen_by
from app.service.context import Context
from app.service.repair.reasons import explained_now
from app.store import slices


def find_slice(connection: Connection, caller: Caller, slice_id: str) -> Slice:
    """Another tenant's slice looks exactly like one that never was."""
    found = slices.find(connection, slice_id)
    if found is None or not (caller.is_operator or found.tenant == caller.tenant):
        raise NotFound(f"No slice has the id '{slice_id}'.")
    return found


def find_live_slice(connection: Connection, caller: Caller, slice_id: str) -> Slice:
    found = find_slice(connection, caller, slice_id)
    if found.held_until and found.has_lapsed(now()):
        lapsed_at = in_words(found.due_at or found.held_until)
        raise HoldLapsed(f"The hold on '{found.name}' lapsed at {lapsed_at}; book it again.")
    if found.state == "released":
        raise AlreadyReleased(f"The slice '{found.name}' is released; book a new one.")
    return found


def get_slice(context: Context, caller: Caller, slice_id: str) -> Slice:
    with context.database.reading() as connection:
        found = find_slice(connection, caller, slice_id)
    return seen_by(caller, explained_now(context, [found])[0])


def list_slices(context: Context, caller: Caller, wanted: SliceFilter) -> Page[Slice]:
    page = _stored_page(context, caller, wanted)
    return seen_by(caller, page.model_copy(update={"items": explained_now(context, page.items)}))


def all_slices(context: Context, caller: Caller, wanted: SliceFilter) -> Iterator[Slice]:
    """For a table, which shows no reasons. Each page has a short transaction of its own."""
    paging: dict[str, object] = {"cursor": None, "limit": 1000}
    while True:
        page = _stored_page(context, caller, wanted.model_copy(update=paging))
        yield from page.items
        if page.next is None:
            return
        paging["cursor"] = page.next


def _stored_page(context: Context, caller: Caller, wanted: SliceFilter) -> Page[Slice]:
    if not caller.is_operator:
        if wanted.tenant not in (None, caller.tenant):
            return Page(items=[], next=None)
        wanted = wanted.model_copy(update={"tenant": caller.tenant})
    with context.database.reading() as connection:
        found = slices.search(connection, wanted, context.page_limit(wanted.limit))
    return found.page(lambda each: each.id)


def list_plans(
    context: Context, caller: Caller, slice_id: str, paging: Paging
) -> Page[PlanVersion]:
    with context.database.reading() as connection:
        find_slice(connection, caller, slice_id)
        limit = context.page_limit(paging.limit)
        found = slices.history(connection, slice_id, paging.numeric_cursor(), limit)
    return seen_by(caller, found.page(lambda each: each.version))


def export_slice(
    context: Context, caller: Caller, slice_id: str, options: ExportOptions
) -> ExportedFile:
    with context.database.reading() as connection:
        substrate = find_live_slice(connection, caller, slice_id).substrate
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        found = seen_by(caller, find_live_slice(connection, caller, slice_id))
    if not found.is_running:
        if found.state == "preempted":
            raise NotExportable(f"The slice '{found.name}' is pre-empted, and has no plan.")
        raise NotExportable(
            f"The slice '{found.name}' is {found.state}, and an orchestrator would deploy it at "
            "once. Export it once it has started, which the event slice.started tells."
        )
    network = state.residual.network
    # Labels say where to deploy. Capacity stays out, since tenants export too.
    hosts = {
        host: Node(id=host, capacity={}, labels=network.labels[network.node_index[host]])
        for host in found.plan.placements.values()
    }
    booked = ExportedSlice(
        id=found.id,
        version=found.version,
        request=found.request,
        plan=found.plan,
        snssai=found.snssai,
    )
    return export_plan(booked, hosts, options)
