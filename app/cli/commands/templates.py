"""`ranslice template`."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import typer

from app.cli.files import DocumentFile, Encoding, blaming, read_data
from app.cli.output import Output, Table, View, print_json, remark, words
from app.cli.requests import TemplateFlags, blaming_flags
from app.cli.views import coverage_view
from app.cli.wiring import Limit, command, group
from app.client import Client
from app.model.queries import RenderingQuery
from app.model.sizing import Rendering
from app.model.template import StoredTemplate, Template, UpgradedTemplate
from app.model.validation import validate

template = group("Keep and render slice templates.")


@command(template, "list")
def list_templates(
    name: Annotated[str | None, typer.Argument(help="List this one's versions.")] = None,
    *,
    limit: Limit = None,
    client: Client,
    out: Output,
) -> None:
    """List the templates, or the versions of one."""
    found = client.templates.list() if name is None else client.templates.versions(name)
    out.show(list(islice(found, limit)), _list_view)


@command(template, "show")
def show(
    name: str,
    *,
    version: Annotated[int | None, typer.Option(show_default="the newest")] = None,
    client: Client,
    out: Output,
) -> None:
    """Show a template's parameters. Its JSON can be put back."""
    out.show(client.templates.get(name, version=version), _template_view)


@command(template, "put")
def put(
    name: str, file: DocumentFile, *, encoding: Encoding = None, client: Client, out: Output
) -> None:
    """Store a template, or a new version of it."""
    data = read_data(file, encoding)
    with blaming(file):
        if isinstance(data, dict) and "definition" in data:
            definition = validate(Template, data["definition"], ("definition",))
        else:
            definition = validate(Template, data)
        stored = client.templates.put(name, definition)
    out.show(stored, _template_view)


@command(template, "render")
def render(
    template: str, flags: TemplateFlags, query: RenderingQuery, client: Client, out: Output
) -> None:
    """Print the request that parameters make; it is JSON.

    With --substrate, the sums go to standard error, or with --json, into the answer.
    """
    arguments = flags.arguments() | flags.times()
    with blaming_flags():
        if query.substrate is None:
            return print_json(client.templates.render(template, arguments))
        rendering = client.templates.render_on(query.substrate, template, arguments)
    print_json(rendering if out.as_json else rendering.request())
    for line in [] if out.as_json else _sums(rendering):
        remark(line)
    return None


@command(template, "upgrade")
def upgrade(
    names: Annotated[
        list[str] | None, typer.Argument(help="Just these, even if edited or deleted.")
    ] = None,
    *,
    client: Client,
    out: Output,
) -> None:
    """Take up the templates that ship with this release, as new versions."""
    out.show(list(client.templates.upgrade(*names or [])), _upgrade_view)


@command(template, "delete")
def delete(name: str, client: Client, out: Output) -> None:
    """Withdraw a template. Booked slices stay."""
    client.templates.delete(name)
    out.confirm("deleted", name)


def _sums(rendering: Rendering) -> Iterator[str]:
    if rendering.coverage:
        yield from coverage_view(rendering.coverage)
    for cell in rendering.sizing:
        down, up = (
            f"{words(way.mbps)} Mbit/s at {way.mbps_per_block:.4g} a block is {way.blocks}"
            for way in (cell.downlink, cell.uplink)
        )
        yield (
            f"{cell.node}: down, {down}; up, {up}. So {cell.blocks} of {cell.carrier_blocks} "
            f"blocks ({cell.ratio}%), and {words(cell.fronthaul_mbps)} Mbit/s of fronthaul."
        )


def _upgrade_view(found: list[UpgradedTemplate]) -> View:
    yield Table(["NAME", "OUTCOME", "VERSION"], ((t.name, t.outcome, t.version) for t in found))
    if left := [each.name for each in found if each.outcome in ("edited", "deleted")]:
        yield f"To replace those too: ranslice template upgrade {' '.join(left)}"


def _list_view(found: list[StoredTemplate]) -> View:
    yield Table(
        ["NAME", "VERSION", "DESCRIPTION"],
        ((each.name, each.version, each.definition.description) for each in found),
        if_empty="No templates.",
    )


def _template_view(stored: StoredTemplate) -> View:
    definition = stored.definition
    yield f"{stored.name}, version {stored.version}"
    yield definition.description
    yield f"VNFs: {words([vnf.id for vnf in definition.vnfs])}"
    if definition.per_cell:
        yield f"For each cell: {words([vnf.id for vnf in definition.per_cell.vnfs])}"
    yield Table(
        ["PARAMETER", "TYPE", "RANGE", "DEFAULT", "DESCRIPTION"],
        (
            (
                name,
                each.type,
                f"{words(each.minimum)} to {words(each.maximum)} {each.unit}".rstrip(),
                each.default,
                each.description,
            )
            for name, each in definition.parameters.items()
        ),
    )
