"""Reads the policies that the gNBs should have."""

from collections import defaultdict
from datetime import datetime

from app.formats.policies.o1 import CellName, o1_file
from app.formats.policies.ocudu import ocudu_file
from app.model.base import did_you_mean, now
from app.model.errors import InvalidInput, NotFound
from app.model.interchange import ExportedFile
from app.model.paging import Page, page_of
from app.model.policies import CellPolicies, PolicyQuery, policies_for
from app.model.window import CLOCK_SKEW
from app.service.context import Context
from app.service.radio.cell_maps import cell_map_of
from app.store import cell_shares


def list_policies(context: Context, substrate: str, query: PolicyQuery) -> Page[CellPolicies]:
    """For the cells that have any, or for the one that is named."""
    if query.dn and query.format != "o1":
        raise InvalidInput.in_parameter("dn", "is only for format=o1")
    moment = _moment(query.at)
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        radios = cell_map_of(connection, state).radios
        if query.node is None:
            cells = cell_shares.cells_in_use(
                connection, substrate, moment, query.cursor, query.limit + 1
            )
        elif query.node in radios:
            cells = [query.node]
        else:
            hint = did_you_mean(query.node, radios)
            raise NotFound(f"No node with a radio is named '{query.node}'{hint}")
        ends = cells and (cells[0], cells[-1])
        shares = cell_shares.running(connection, substrate, moment, *ends) if ends else []
    by_cell = defaultdict(list)
    for share in shares:
        by_cell[share.cell].append(share)
    found = [
        CellPolicies(node=cell, policies=policies_for(radios[cell].plmn_id, by_cell[cell]))
        for cell in cells
    ]
    return page_of(found, query.limit, lambda each: each.node)


def export_policies(context: Context, substrate: str, query: PolicyQuery) -> ExportedFile:
    if query.node is None:
        raise InvalidInput.in_parameter("node", "is required with a format, which is for one cell")
    [cell] = list_policies(context, substrate, query).items
    if query.format == "ocudu":
        return ocudu_file(cell.policies)
    name = CellName.from_dn(query.dn) if query.dn else CellName(substrate, cell.node, cell.node)
    return o1_file(name, cell.policies)


def _moment(at: datetime | None) -> datetime:
    if at and at < now() - CLOCK_SKEW:
        raise InvalidInput.in_parameter("at", "lies in the past, and past policies are not kept")
    return at or now()
