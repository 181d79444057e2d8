"""`ranslice substrate`: topologies in and out."""

import re
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from app.cli.failures import ExitCode
from app.cli.files import (
    STDIN,
    DocumentFile,
    Encoding,
    Target,
    blaming,
    deliver,
    read_bytes,
    read_data,
)
from app.cli.flags import given
from app.cli.output import Output, Table, View, counted, remark
from app.cli.progress import showing_progress
from app.cli.topology_views import topology_result_view
from app.cli.wiring import IfMatch, Limit, SubstrateName, command, group
from app.client import Client
from app.model.base import NAME_PATTERN
from app.model.errors import InvalidInput
from app.model.interchange import TopologyFormat
from app.model.queries import ImportQuery, PatchQuery, TopologyQuery
from app.model.reports import Audit, SubstrateSummary
from app.model.substrate import Substrate

substrate = group("Load, show and maintain networks.")

NewName = Annotated[str | None, typer.Option(show_default="the file's, without its suffix")]


@command(substrate, "load")
def load(
    file: DocumentFile,
    *,
    name: NewName = None,
    query: TopologyQuery,
    if_match: IfMatch = None,
    encoding: Encoding = None,
    client: Client,
    out: Output,
) -> None:
    """Create a substrate from a file, or replace its topology."""
    document, name = read_data(file, encoding), _name_for(file, name)
    with blaming(file):
        if not isinstance(document, dict):
            advice = "`ranslice substrate import` reads other tools' files"
            raise InvalidInput.at("", f"must be an object with `nodes` and `links`; {advice}")
        result = client.substrates.put(name, document, if_match=if_match, **given(query))
    out.show(result, topology_result_view, dry_run=query.dry_run)


@command(substrate, "import")
def import_files(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="One, or the tables of one network.")
    ],
    *,
    name: NewName = None,
    query: ImportQuery,
    if_match: IfMatch = None,
    client: Client,
    out: Output,
) -> None:
    """Load a workbook, CSV, GeoJSON, GraphML, GML, node-link JSON or RFC 8345."""
    contents, name = [read_bytes(file) for file in files], _name_for(files[0], name)
    with blaming(*files), showing_progress() as show:
        body = contents[0]
        if len(contents) > 1:
            from app.formats.topology import join_files

            body = join_files(contents, query.encoding)
        result = client.substrates.import_file(
            name, body, if_match=if_match, on_progress=show, **given(query)
        )
    out.show(result, topology_result_view, dry_run=query.dry_run)


@command(substrate, "patch")
def patch(
    name: SubstrateName,
    file: DocumentFile,
    *,
    query: PatchQuery,
    if_match: IfMatch = None,
    encoding: Encoding = None,
    client: Client,
    out: Output,
) -> None:
    """Add, replace and remove nodes and links by id."""
    document = read_data(file, encoding)
    with blaming(file):
        if not isinstance(document, dict):
            raise InvalidInput.at("", "must be an object, such as {nodes: [...], links: [...]}")
        result = client.substrates.patch(name, document, if_match=if_match, **given(query))
    out.show(result, topology_result_view, dry_run=query.dry_run)


@command(substrate, "show")
def show(name: SubstrateName, client: Client, out: Output) -> None:
    """Show a topology. Its JSON can be loaded back."""
    found, etag = client.substrates.get_with_etag(name)
    if out.as_json:
        remark(f"ETag {etag}")
    out.show(found, partial(_topology_view, name, etag))


@command(substrate, "list")
def list_substrates(*, limit: Limit = None, client: Client, out: Output) -> None:
    """List the substrates."""
    out.show(list(islice(client.substrates.list(), limit)), _list_view)


@command(substrate, "delete")
def delete(name: SubstrateName, *, if_match: IfMatch = None, client: Client, out: Output) -> None:
    """Delete a substrate that carries no slice."""
    client.substrates.delete(name, if_match=if_match)
    out.confirm("deleted", name)


@command(substrate, "audit")
def audit(name: SubstrateName, client: Client, out: Output) -> None:
    """Check the ledger against the stored plans."""
    result = client.substrates.audit(name)
    out.show(result, _audit_view)
    if not result.consistent:
        raise typer.Exit(ExitCode.FAILED)


@command(substrate, "export")
def export(
    name: SubstrateName,
    *,
    format: Annotated[TopologyFormat, typer.Option()],
    target: Target = None,
    client: Client,
    out: Output,
) -> None:
    """Write a topology for other tools."""
    deliver(client.substrates.export(name, format), target, out)


def _name_for(file: str, name: str | None) -> str:
    if name is None and file == STDIN:
        raise InvalidInput.in_parameter("--name", "is needed when reading standard input")
    name = Path(file).stem if name is None else name
    if not re.fullmatch(NAME_PATTERN, name):
        rule = "up to 128 ASCII letters, digits and `._-`, starting with a letter or digit"
        raise InvalidInput.in_parameter("--name", f"'{name}' cannot be the name; give {rule}")
    return name


def _topology_view(name: str, etag: str, found: Substrate) -> View:
    size = f"{counted(len(found.nodes), 'node')}, {counted(len(found.links), 'link')}"
    yield f"{name}: {size}, ETag {etag}"
    yield Table(["NODE", "CAPACITY", "LABELS"], ((n.id, n.capacity, n.labels) for n in found.nodes))
    yield Table(
        ["LINK", "SOURCE", "TARGET", "MBIT/S", "LATENCY MS"],
        ((k.id, k.source, k.target, k.bandwidth, k.latency_ms) for k in found.links),
    )


def _list_view(found: list[SubstrateSummary]) -> View:
    yield Table(
        ["NAME", "NODES", "LINKS", "VERSION", "CREATED"],
        ((s.name, s.node_count, s.link_count, s.version, s.created_at) for s in found),
        if_empty="No substrates. `ranslice substrate load FILE` makes one.",
    )


def _audit_view(result: Audit) -> View:
    verdict = "Consistent" if result.consistent else "NOT consistent"
    yield f"{verdict}: {counted(result.slices_checked, 'slice')}, generation {result.generation}."
    yield from result.problems
