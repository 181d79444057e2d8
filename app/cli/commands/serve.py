"""`ranslice serve`."""

import errno
import socket
from typing import Annotated

import typer

from app.cli.failures import Failure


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
    """Migrate the database and serve the API.

    The database is the one in RANSLICE_DATABASE_URL, or else ranslice.db in this folder.
    """
    _require_free(host, port)

    from app import server
    from app.settings import CannotStart

    try:
        server.serve(host, port, workers, demo=demo)
    except CannotStart as cause:
        raise Failure(str(cause)) from None
    except SystemExit as end:
        # uvicorn has logged why; its own status would read as one of ours.
        if end.code:
            raise Failure(f"Cannot serve on {host}, port {port}; the log above says why.") from None


def _require_free(host: str, port: int) -> None:
    """uvicorn finds out only after the database is migrated and the solvers have begun to load."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Failure(f"Port {port} on {host} is in use; choose another with --port.") from None
