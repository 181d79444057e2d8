"""`ranslice serve`."""

from typing import Annotated

import typer


def serve(
    host: Annotated[
        str, typer.Option(help="Any but a loopback address needs a key.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Processes to run.")] = 1,
    demo: Annotated[
        bool, typer.Option("--demo", help="Put the examples into an empty database.")
    ] = False,
) -> None:
    """Migrate the database in RANSLICE_DATABASE_URL and serve the API."""
    from app import server
    from app.settings import CannotStart

    try:
        server.serve(host, port, workers, demo=demo)
    except CannotStart as cause:
        typer.echo(f"Error: {cause}", err=True)
        raise typer.Exit(1) from None
