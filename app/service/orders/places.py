"""Makes an order's `place` the cells of its slice."""

from app.formats import tmf641
from app.formats.tmf641_places import cells_at, not_located
from app.model.errors import InvalidInput, NotFound
from app.model.orders import OrderedService
from app.model.template import TemplateRequest
from app.service.context import Context
from app.service.radio.cell_maps import cell_map_of
from app.service.slices.templates import find_template


def at_its_place(
    context: Context, substrate: str, service: OrderedService, request: TemplateRequest
) -> TemplateRequest:
    if not service.place:
        return request
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        try:
            stored = find_template(connection, request.template, request.template_version)
        except NotFound:
            return request  # booking it says so
        if stored.definition.per_cell is None:
            return request
        cells = cells_at(service.place, cell_map_of(connection, state).by_id)
    parameter = stored.definition.cells_parameter
    if not cells:
        if parameter in request.parameters:
            return request  # the places are addresses, and the cells are given otherwise
        raise not_located(service.place[0])
    given = request.parameters[parameter] if tmf641.states(service, parameter) else cells
    agreeing = [cells, len(cells)] if isinstance(cells, list) else [cells]
    if given not in agreeing:
        raise InvalidInput.at("", f"`place` and the characteristic '{parameter}' differ; give one")
    return request.model_copy(update={"parameters": request.parameters | {parameter: cells}})
