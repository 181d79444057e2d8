"""Assembles the commands."""

import typer

from app.cli.bench import bench
from app.cli.serve import serve

cli = typer.Typer(help="Embed 5G RAN slices on a network.", no_args_is_help=True)
cli.command()(serve)
cli.add_typer(bench, name="bench")


def main() -> None:
    cli(prog_name="ranslice")
