"""`ranslice substrate risks`, `headroom` and `upgrades`, and `ranslice slice risks`."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from app.cli.commands.slices import Which, id_of
from app.cli.files import write_file
from app.cli.flags import amounts_in, given
from app.cli.output import Output, Table, View, counted, words
from app.cli.progress import showing_progress
from app.cli.requests import RequestSource
from app.cli.tables import TableFlags
from app.cli.views import reason_text
from app.cli.wiring import Limit, SubstrateName
from app.client import Client
from app.formats.report_tables import cell_headroom_table, risks_table
from app.formats.spreadsheet import export_table
from app.model.errors import InvalidInput
from app.model.planning import (
    CellHeadroom,
    Headroom,
    HeadroomOptions,
    Risk,
    TryingOptions,
    Upgrades,
)
from app.model.template import TemplateRequest

_NAMES_SHOWN = 5

Harmless = Annotated[bool, typer.Option("--all", help="Also those that recovery makes good.")]


def substrate_risks(
    name: SubstrateName,
    *,
    harmless_too: Harmless = False,
    limit: Limit = None,
    table: TableFlags,
    client: Client,
    out: Output,
) -> None:
    """List the single points of failure, the worst first. JSON and tables have all failures."""
    table.format()
    with showing_progress() as on_progress:
        rows = list(client.planning.risks(name, on_progress=on_progress))
    _show_risks(rows, [row for row in rows if row.degraded or harmless_too], limit, table, out)


def slice_risks(
    which: Which,
    *,
    harmless_too: Harmless = False,
    limit: Limit = None,
    table: TableFlags,
    client: Client,
    out: Output,
) -> None:
    """List the single failures that would degrade a slice."""
    table.format()
    slice_id = id_of(client, which)
    with showing_progress() as on_progress:
        rows = list(client.planning.slice_risks(slice_id, on_progress=on_progress))
    harmful = [row for row in rows if slice_id in row.degraded or harmless_too]
    _show_risks(rows, harmful, limit, table, out)


def headroom(
    substrate: SubstrateName,
    *,
    source: RequestSource,
    by_cell: Annotated[
        bool, typer.Option("--by-cell", help="For a template: on each cell by itself.")
    ] = False,
    query: HeadroomOptions,
    table: TableFlags,
    client: Client,
    out: Output,
) -> None:
    """Count how many more of a request fit, and say what runs out first."""
    requests, format, options = source.read(), table.format(), given(query)
    request = requests.only()
    with requests.blamed():
        if not by_cell and format:
            table.write(client.planning.export_headroom(substrate, request, format, **options), out)
        elif not by_cell:
            out.show(client.planning.headroom(substrate, request, **options), _headroom_view)
        elif not isinstance(request, TemplateRequest):
            raise InvalidInput.in_parameter("--by-cell", "needs a template, not a slice's graph")
        else:
            with showing_progress() as on_progress:
                pages = client.planning.headroom_by_cell
                cells = list(pages(substrate, request, on_progress=on_progress, **options))
            if format:
                table.write(export_table(cell_headroom_table(cells), format), out)
            else:
                out.show(cells, _cells_view)


def upgrades(
    substrate: SubstrateName,
    *,
    source: RequestSource,
    price: Annotated[
        list[str] | None,
        typer.Option(metavar="RESOURCE=PRICE", help="Of one unit: `cpu=40,bandwidth=0.05`."),
    ] = None,
    patch: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what `substrate patch` takes.")
    ] = None,
    query: TryingOptions,
    client: Client,
    out: Output,
) -> None:
    """Find the least capacity to add for a request or a batch."""
    requests, prices = source.read(), amounts_in("price", price) if price else None
    wish = requests.slices if requests.is_batch else requests.only()
    with requests.blamed():
        found = client.planning.upgrades(substrate, wish, price=prices, **given(query))
    if patch:
        write_file(patch, f"{found.patch.model_dump_json(indent=2)}\n".encode(), "--patch")
    advice = f"To apply it: ranslice substrate patch {substrate} {patch} --if-match '{found.etag}'"
    out.show(found, lambda _: [*_upgrades_view(found), advice if patch and found.upgrades else ""])


def _show_risks(
    rows: list[Risk], harmful: list[Risk], limit: int | None, table: TableFlags, out: Output
) -> None:
    if format := table.format():
        table.write(export_table(risks_table(rows[:limit]), format), out)
    else:
        out.show(rows[:limit], lambda _: _risks_view(harmful[:limit], len(rows) - len(harmful)))


def _risks_view(rows: Sequence[Risk], others: int) -> View:
    yield Table(
        ["KIND", "ID", "HIT", "DEGRADED", "SLICES"],
        ((r.kind, r.id, r.hit, len(r.degraded), _some(r.degraded_names)) for r in rows),
        if_empty="No single point of failure.",
    )
    if others:
        yield f"Recovery makes good {counted(others, 'other failure')}; --all lists them."
    if any(row.cut_short for row in rows):
        yield "Some also hit slices that start too far ahead to be re-planned at once."


def _some(names: list[str]) -> list[str]:
    more = len(names) - _NAMES_SHOWN
    return [*islice(names, _NAMES_SHOWN), *([f"and {more:,} more"] if more > 0 else [])]


def _headroom_view(found: Headroom) -> Iterator[str]:
    bound = found.upper_bound
    at_most = "nothing limits them" if bound is None else f"no plans fit more than {bound:,}"
    count = f"At least {found.fits:,}" if found.cut_short else f"{found.fits:,}"
    yield f"{count} more can be booked; {at_most}."
    if found.cut_short:
        yield "Counting ended at --up-to or --time-limit-ms."
    else:
        yield "The next would be refused:"
        yield from (f"  {reason_text(reason)}" for reason in found.limited_by)


def _cells_view(cells: list[CellHeadroom]) -> View:
    yield Table(
        ["CELL", "FITS", "AT MOST", "LIMITED BY"],
        (
            (
                c.node,
                f"{c.fits}{'+' * c.cut_short}",
                c.upper_bound,
                [reason_text(r) for r in c.limited_by[:1]],
            )
            for c in cells
        ),
    )
    yield f"It can be sold on {sum(c.fits > 0 for c in cells):,} of {counted(len(cells), 'cell')}."


def _upgrades_view(found: Upgrades) -> View:
    yield Table(
        ["KIND", "ID", "RESOURCE", "HAS", "ADD", "COST"],
        ((u.kind, u.id, u.resource, u.capacity, u.add, u.cost) for u in found.upgrades),
        if_empty="It fits as things are.",
    )
    if found.upgrades:
        verdict = "nothing cheaper would do" if found.proven_optimal else "the least that was found"
        yield f"Cost {words(found.cost)}: {verdict}."
    yield from found.notes
