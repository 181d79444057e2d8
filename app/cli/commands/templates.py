"""`ranslice template`."""

from itertools import islice
from typing import Annotated

import typer

from app.cli.files import DocumentFile, Encoding, blaming, read_data
from app.cli.output import Output, Table, View, print_json, words
from app.cli.requests import TemplateFlags, blaming_flags
from app.cli.wiring import Limit, command, group
from app.client import Client
from app.model.template import StoredTemplate, Template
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
def render(template: str, flags: TemplateFlags, client: Client, out: Output) -> None:
    """Print the request that parameters make; it is JSON."""
    with blaming_flags():
        print_json(client.templates.render(template, flags.arguments()))


@command(template, "delete")
def delete(name: str, client: Client, out: Output) -> None:
    """Withdraw a template. Booked slices stay."""
    client.templates.delete(name)
    out.confirm("deleted", name)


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
