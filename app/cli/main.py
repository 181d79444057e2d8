"""Assembles the commands, and ends each with its exit code."""

import io
import logging
import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated

import typer

from app import __version__
from app.cli.bench import bench
from app.cli.commands import (
    access,
    algorithms,
    camara,
    embed,
    events,
    examples,
    maintenance,
    netbox,
    orders,
    planning,
    radio,
    residual,
    serve,
    slices,
    substrates,
    templates,
    usage,
)
from app.cli.failures import report
from app.cli.output import remark
from app.cli.wiring import AsJson, Invocation, Token, Url, add
from app.client import ClientError
from app.model.errors import RansliceError

cli = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    # Typer's own tracebacks can show local variables, and a token is one.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

add(cli, "serve", serve.serve)
add(cli, "examples", examples.examples)
add(cli, "residual", residual.residual)
add(cli, "usage", usage.usage)
add(cli, "compare", algorithms.compare)
add(cli, "algorithms", algorithms.algorithms)
add(cli, "embed", embed.embed_files)
add(cli, "events", events.events)
add(cli, "whoami", access.whoami)
add(substrates.substrate, "radio-policies", radio.radio_policies)
add(substrates.substrate, "service-area", radio.service_area)
add(substrates.substrate, "pull-netbox", netbox.pull_netbox)
add(substrates.substrate, "risks", planning.substrate_risks)
add(substrates.substrate, "headroom", planning.headroom)
add(substrates.substrate, "upgrades", planning.upgrades)
add(slices.slices, "risks", planning.slice_risks)
substrates.substrate.add_typer(maintenance.maintenance)
cli.add_typer(substrates.substrate, name="substrate")
cli.add_typer(slices.slices, name="slice")
cli.add_typer(templates.template, name="template")
cli.add_typer(access.tenant, name="tenant")
cli.add_typer(access.keys, name="keys")
cli.add_typer(events.webhook, name="webhook")
cli.add_typer(orders.order, name="order")
cli.add_typer(camara.camara, name="camara")
cli.add_typer(bench, name="bench")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"ranslice {__version__}")
        raise typer.Exit


@cli.callback(
    epilog="Exit codes: 1 failed, 2 invalid, 3 refused, 4 unreachable, 5 denied, 6 not found, "
    "7 conflict, 8 outcome unknown."
)
def ranslice(
    context: typer.Context,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print it and exit."
        ),
    ] = False,
) -> None:
    """Embed 5G RAN slices on a network, and keep the book of its capacity."""
    invocation: Invocation = context.obj
    invocation.url, invocation.token, invocation.as_json = url, token, as_json


class _Remarks(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        remark(f"Warning: {record.getMessage()}")


_REMARKS = _Remarks(logging.WARNING)


@cache
def _command() -> Callable[..., object]:
    return typer.main.get_command(cli)


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may lack an id's letters
    logging.getLogger("app.client").addHandler(_REMARKS)
    invocation = Invocation()
    try:
        _command()(arguments, prog_name="ranslice", obj=invocation)
    except (ClientError, RansliceError) as error:
        sys.exit(report(error, as_json=invocation.as_json))
