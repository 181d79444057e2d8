"""`ranslice substrate pull-netbox`."""

import json
from typing import Annotated, Literal

import typer

from app.cli.files import blaming
from app.cli.flags import given
from app.cli.output import Output
from app.cli.progress import showing_progress
from app.cli.topology_views import topology_result_view
from app.cli.wiring import IfMatch
from app.client import Client
from app.model.errors import InvalidInput
from app.model.interchange import FieldOptions
from app.model.queries import TopologyQuery


class PullQuery(TopologyQuery, FieldOptions):
    pass


def pull_netbox(
    netbox_url: Annotated[str, typer.Argument(metavar="URL", help="Where NetBox is.")],
    *,
    name: Annotated[str, typer.Option(help="The substrate's name.")] = "netbox",
    nodes: Annotated[
        Literal["sites", "devices"], typer.Option(help="What becomes a node.")
    ] = "sites",
    filters: Annotated[
        list[str] | None,
        typer.Option("--filter", metavar="NAME=VALUE", help="NetBox's, such as region=north."),
    ] = None,
    netbox_token: Annotated[str | None, typer.Option(envvar="NETBOX_TOKEN")] = None,
    query: PullQuery,
    if_match: IfMatch = None,
    client: Client,
    out: Output,
) -> None:
    """Load the sites or devices of a NetBox, with their cables and circuits."""
    try:
        from app.cli.netbox_api import NetBox
    except ModuleNotFoundError:
        advice = (
            "this needs pynetbox; install ranslice with its extra, as `pip install '.[netbox]'`"
        )
        raise InvalidInput.in_parameter("pull-netbox", advice) from None
    from app.formats.netbox import graph_of
    from app.formats.notes import Notes

    notes = Notes()
    with blaming(netbox_url), showing_progress() as show:
        netbox = NetBox(netbox_url, netbox_token and netbox_token.strip(), show)
        wanted = netbox.ids(nodes, _by_name(filters)) if filters else None
        graph = graph_of(netbox.inventory(), nodes, wanted, query.latency_us_per_km, notes)
        # Many sites and most devices only carry traffic.
        options = {"default_capacity": "cpu:0"} | given(query)
        body = json.dumps(graph).encode()
        result = client.substrates.import_file(
            name, body, if_match=if_match, on_progress=show, **options
        )
    report = result.report
    own = {kind: found + getattr(report, kind) for kind, found in notes.by_change().items()}
    report = report.model_copy(update=own | {"columns": report.columns + notes.columns()})
    out.show(
        result.model_copy(update={"report": report}), topology_result_view, dry_run=query.dry_run
    )


def _by_name(filters: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for entry in filters:
        name, _, value = entry.partition("=")
        if not name or not value:
            raise InvalidInput.in_parameter("--filter", "must look like region=north")
        found.setdefault(name, []).append(value)
    return found
