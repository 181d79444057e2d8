"""How many more of a request can be booked, and for a template, on which cells."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from app.cells.cell_map import CellMap
from app.cells.geometry import BadShape
from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest, order_for_names
from app.embedding import cancel
from app.model.access import OPERATOR
from app.model.area import Area
from app.model.base import did_you_mean
from app.model.errors import InvalidInput
from app.model.interchange import Progress
from app.model.paging import NoSuchCursor, Page
from app.model.plan import Refusal
from app.model.planning import CellHeadroom, CellHeadroomQuery, Headroom, HeadroomOptions
from app.model.rendering import Renderer
from app.model.submission import Submission
from app.model.template import StoredTemplate, TemplateRequest
from app.model.window import Window
from app.schedule.headroom import headroom_of
from app.service.context import Context
from app.service.radio import clashes
from app.service.radio.cell_maps import cell_map_of
from app.service.slices import intake


def headroom(
    context: Context, substrate: str, submission: Submission, query: HeadroomOptions
) -> Headroom:
    intake.require_compiled(query.algorithm)
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        on = intake.Target(state, intake.account_for(connection, OPERATOR, query.tenant))
        resolved = intake.resolve_or_refuse(connection, context.settings, submission, on=on)
    return _within_quota(context, on, resolved, query)


def headroom_by_cell(
    context: Context,
    substrate: str,
    order: TemplateRequest,
    query: CellHeadroomQuery,
    on_progress: Callable[[Progress], None],
) -> Page[CellHeadroom]:
    """Of the cells that the order lists or covers; if it does neither, of all that it may use."""
    intake.require_compiled(query.algorithm)
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        on = intake.Target(state, intake.account_for(connection, OPERATOR, query.tenant))
        stored, cell_map = intake.template_of(connection, order), cell_map_of(connection, state)
        single, cells = _for_single_cells(stored, order, cell_map)
        # As a booking of one cell would be checked, and for its window and its S-NSSAI.
        like = intake.resolve_or_refuse(connection, context.settings, single, on=on)
    renderer, found = Renderer(stored, single, ()), []
    shown, following = _page_of(cells, query)
    for done, cell in enumerate(shown):
        if cancel.current().is_cancelled:
            break
        on_progress(Progress(stage="trying cells", done=done, total=len(shown)))
        resolved = replace(order_for_names(renderer, cell_map, [cell]), window=like.window)
        if like.snssai and (barred := _barred_cells(like, like.window.since(on.moment))):
            clash = clashes.refusal_on(resolved.request, like.snssai, barred)
            resolved = replace(resolved, refusal=clash)
        found.append(CellHeadroom(node=cell, **dict(_within_quota(context, on, resolved, query))))
    return Page(items=found, next=following)


def _within_quota(
    context: Context, on: intake.Target, resolved: ResolvedRequest, query: HeadroomOptions
) -> Headroom:
    room = Room(on.calendar.over(resolved.window), on.state.revision.generation)
    found = headroom_of(resolved, room, query.of_a_booking(), query.up_to)

    def refusal(copies: int) -> Refusal | None:
        return allowance.refusal(resolved.request, copies)

    allowance = intake.allowance_of(context, on.account)
    if resolved.refusal or not refusal(found.fits + 1):
        return found
    most = bisect_left(range(1, found.fits + 1), True, key=lambda n: refusal(n) is not None)
    over = refusal(most + 1)
    # Other cells than those picked first may count for less.
    bound = found.upper_bound if resolved.again else most
    return Headroom(fits=most, upper_bound=bound, limited_by=over.reasons if over else [])


def _for_single_cells(
    stored: StoredTemplate, order: TemplateRequest, cell_map: CellMap
) -> tuple[TemplateRequest, list[str]]:
    """The order for any one cell, and the cells to try it on."""
    template = stored.definition
    if template.per_cell is None:
        raise InvalidInput.at("/template", "has no per_cell, so its slices have no cells")
    name, vnf = template.cells_parameter, template.per_cell.at_cell_vnf
    if (parameter := template.parameters[name]).minimum > 1:
        detail = f"takes at least {parameter.minimum} cells, so no cell can be sold alone"
        raise InvalidInput.at("/template", detail)
    # The bound on the cells of one slice does not apply to the cells that are asked about.
    wider = {**template.parameters, name: parameter.model_copy(update={"maximum": 10**9})}
    lenient = stored.model_copy(
        update={"definition": template.model_copy(update={"parameters": wider})}
    )
    asked = Renderer(
        lenient, order.model_copy(update={"parameters": {name: 1} | order.parameters}), ()
    )
    if isinstance(wanted := asked.cells, Area):
        try:
            cells = [node.id for node in cell_map.serving(wanted, vnf)]
        except BadShape as fault:
            raise asked.fault(str(fault)) from None
    elif isinstance(wanted, list):
        for cell in (cell for cell in wanted if cell not in cell_map.by_id):
            raise asked.fault(f"no node is '{cell}'{did_you_mean(cell, cell_map.by_id)}")
        cells = wanted
    else:
        cells = [node.id for node in cell_map.usable_by(vnf)[0]]
    return order.model_copy(update={"parameters": order.parameters | {name: 1}}), cells


def _page_of(cells: list[str], query: CellHeadroomQuery) -> tuple[list[str], str | None]:
    if query.format != "json":
        return cells, None
    if query.cursor is not None:
        if query.cursor not in cells:
            raise NoSuchCursor
        cells = cells[cells.index(query.cursor) + 1 :]
    return cells[: query.limit], cells[query.limit - 1] if len(cells) > query.limit else None


def _barred_cells(resolved: ResolvedRequest, during: Window) -> set[str]:
    bars = (each for each in resolved.barred if each.window.overlaps(during))
    return {pool.element for each in bars for pool in each.usage}
