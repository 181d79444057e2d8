"""`ranslice slice`."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Annotated, get_args

import typer

from app.cli.failures import exit_if_any_is_rejected
from app.cli.files import Target, blaming, deliver, read_bytes
from app.cli.flags import given
from app.cli.output import Output, Table, View, print_json, remark
from app.cli.requests import Origin, Requests, RequestSource, from_template
from app.cli.tables import TableFlags
from app.cli.views import (
    actor_words,
    batch_view,
    report_lines,
    shifts_view,
    slice_view,
    state_words,
)
from app.cli.wiring import IdempotencyKey, IfMatch, Limit, SubstrateName, command, group
from app.client import Client, NotFound
from app.formats.report_tables import slices_table
from app.formats.spreadsheet import export_table
from app.model.changes import Resized
from app.model.errors import Fault, InvalidInput
from app.model.interchange import ExportOptions, OsmOptions
from app.model.queries import BookingQuery, ResizeQuery, SliceFilter
from app.model.slices import Embedded, PlanVersion, Slice, SliceState

slices = group("Book, show, confirm, resize and release slices.")

Which = Annotated[
    str, typer.Argument(metavar="SLICE", help="Its id, or a name that only one live slice has.")
]

_LIVE = [state for state in get_args(SliceState) if state != "released"]
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


@command(slices, "submit")
def submit(
    substrate: SubstrateName,
    *,
    source: RequestSource,
    query: BookingQuery,
    idempotency_key: IdempotencyKey = None,
    client: Client,
    out: Output,
) -> None:
    """Embed and book a slice, or a batch.

    Several files, or a file with `slices`, make a batch. Those of its slices that fit are booked,
    and the exit code is 3 if any does not.
    """
    requests, options = source.read(), given(query) | {"idempotency_key": idempotency_key}
    with requests.blamed():
        if requests.is_batch:
            batch = client.slices.book_batch(substrate, requests.slices, **options)
            admitted = [each for each in batch.results if isinstance(each, Embedded)]
            out.show(
                batch,
                lambda _: [*batch_view(batch), *_gave_way_view(client, admitted)],
                dry_run=query.dry_run,
            )
            exit_if_any_is_rejected(batch)
            return
        one: Embedded
        if query.dry_run:
            one = client.slices.preview(substrate, requests.only(), **given(query))
        else:
            one = client.slices.book(substrate, requests.only(), **options)
    out.show(
        one, lambda _: [*slice_view(one), *_gave_way_view(client, [one])], dry_run=query.dry_run
    )


@command(slices, "show")
def show(which: Which, client: Client, out: Output) -> None:
    """Show a slice and its plan."""
    out.show(client.slices.get(id_of(client, which, released_too=True)), slice_view)


@command(slices, "list")
def list_slices(
    *,
    wanted: SliceFilter,
    released_too: Annotated[bool, typer.Option("--all", help="Released slices too.")] = False,
    limit: Limit = None,
    table: TableFlags,
    client: Client,
    out: Output,
) -> None:
    """List the live slices."""
    query = given(wanted) | {"state": wanted.state or ([] if released_too else _LIVE)}
    found = islice(client.slices.list(**query), limit)
    if format := table.format():
        table.write(export_table(slices_table(found), format), out)
    else:
        out.show(list(found), _list_view)


@command(slices, "confirm")
def confirm(which: Which, *, if_match: IfMatch = None, client: Client, out: Output) -> None:
    """Keep a slice that was booked with --hold-seconds."""
    slice_id = id_of(client, which, released_too=True)
    out.show(client.slices.confirm(slice_id, if_match=if_match), slice_view)


@command(slices, "release")
def release(which: Which, *, if_match: IfMatch = None, client: Client, out: Output) -> None:
    """Give a slice's capacity back, or cancel one that has not begun."""
    slice_id = id_of(client, which)
    client.slices.release(slice_id, if_match=if_match)
    out.confirm("released", slice_id)


@command(slices, "resize")
def resize(
    which: Which,
    *,
    source: RequestSource,
    query: ResizeQuery,
    if_match: IfMatch = None,
    client: Client,
    out: Output,
) -> None:
    """Change a slice to a new request, with few moves.

    A slice made from a template needs only the flags that change, such as `-p users=2000`. One
    that was ordered for an area needs none to take in the cells that serve it now. Any slice's
    window changes with --from, which moves it, and with --until or --for.
    """
    slice_id = id_of(client, which)
    if source.files:
        requests = source.read()
    else:
        current = client.slices.get(slice_id)
        requests, if_match = _amended(current, source), if_match or current.etag
    with requests.blamed():
        resized = client.slices.resize(slice_id, requests.only(), if_match=if_match, **given(query))
    out.show(resized, _resized_view, dry_run=query.dry_run)


@command(slices, "plans")
def plans(which: Which, client: Client, out: Output) -> None:
    """List every version of a slice's plan, with its cause."""
    out.show(list(client.slices.plans(id_of(client, which, released_too=True))), _plans_view)


@command(slices, "export")
def export(
    which: Which, *, options: ExportOptions, target: Target = None, client: Client, out: Output
) -> None:
    """Write a plan for OSM, Kubernetes or Nephio."""
    deliver(client.slices.export(id_of(client, which), **given(options)), target, out)


@command(slices, "from-osm")
def from_osm(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="An NSD and its VNFDs.")],
    options: OsmOptions,
    client: Client,
    out: Output,
) -> None:
    """Print the request that OSM descriptors make."""
    from app.formats.osm import join_descriptors

    contents = [read_bytes(file) for file in files]
    with blaming(*files):
        descriptors = join_descriptors(contents, options.encoding)
        query = options.model_dump(exclude_unset=True, exclude={"encoding"})
        imported = client.slices.from_osm(descriptors, **query)
    print_json(imported if out.as_json else imported.request)
    if not out.as_json:
        for line in report_lines(imported.report):
            remark(line)


def id_of(client: Client, which: str, *, released_too: bool = False) -> str:
    """With `released_too`, a name that no live slice has means the newest that had it."""
    if _UUID.fullmatch(which.lower()):
        return which.lower()
    ids = [each.id for each in islice(client.slices.list(name=which, state=_LIVE, page_size=4), 4)]
    if not ids and released_too:
        newest = islice(client.slices.list(name=which, order="newest", page_size=1), 1)
        ids = [each.id for each in newest]
    if not ids:
        what = "a slice" if released_too else "a live slice"
        raise NotFound.saying(f"'{which}' is neither an id nor the name of {what}.", 404)
    if len(ids) > 1:
        detail = f"several live slices are named '{which}'; give an id, such as {', '.join(ids)}"
        raise InvalidInput(Fault(detail=detail))
    return ids[0]


def _amended(current: Slice, source: RequestSource) -> Requests:
    """What the flags do not mention stays as it is, the template's version too."""
    request, used = current.request, current.template
    arguments, times = source.arguments(), source.times(request)
    changes = arguments | times
    if times and not (used or arguments or source.template):
        return Requests([source.with_its_times(request)], [Origin(None)], is_batch=False)
    if source.template is None and not (used and (changes or current.coverage)):
        advice = "-p NAME=VALUE" if used else "--template"
        raise InvalidInput(Fault(detail=f"give the new request's file, or {advice}"))
    kept = {
        name: getattr(request, name)
        for name in ("name", "priority", "preemptible", "starts_at", "expires_at")
    }
    if used is None or source.template not in (None, used.name):
        return from_template(kept | {"template": source.template} | changes)
    same = {"template": used.name, "template_version": used.version, "snssai": request.snssai}
    if request.radio:
        changes["radio"] = request.radio.model_dump() | changes.get("radio", {})
    parameters = used.parameters | changes.get("parameters", {})
    return from_template({**kept, **same, **changes, "parameters": parameters})


def _gave_way_view(client: Client, admitted: Sequence[Embedded]) -> View:
    rows = [
        (how, other.name, other.request.priority, other.id, each.name)
        for each in admitted
        for how, ids in (("pre-empted", each.preempted), ("moved", each.moved))
        for other in map(client.slices.get, ids or ())
    ]
    yield Table(["GIVES WAY", "SLICE", "PRIORITY", "ID", "FOR"], rows)


def _list_view(found: list[Slice]) -> View:
    yield Table(
        ["ID", "NAME", "SUBSTRATE", "STATE", "TENANT", "TEMPLATE", "FROM", "UNTIL"],
        (
            (
                each.id,
                each.name,
                each.substrate,
                state_words(each),
                each.tenant,
                each.template and each.template.name,
                each.request.starts_at or each.created_at,
                each.request.expires_at,
            )
            for each in found
        ),
        if_empty="No slices.",
    )


def _resized_view(resized: Resized) -> View:
    yield from slice_view(resized)
    yield from shifts_view(resized, {resized.id: resized.name})


def _plans_view(versions: list[PlanVersion]) -> View:
    yield Table(
        ["VERSION", "CAUSE", "STATE", "CREATED", "BY", "PLACEMENTS"],
        (
            (v.version, v.cause, v.state, v.created_at, actor_words(v.actor), v.plan.placements)
            for v in versions
        ),
    )
