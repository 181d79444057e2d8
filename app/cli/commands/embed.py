"""`ranslice embed`: solves files, with no server and no database."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.failures import exit_if_any_is_rejected
from app.cli.files import read_as
from app.cli.output import Output, View
from app.cli.requests import RequestSource
from app.cli.views import batch_view, placed, plan_view
from app.model.options import Options
from app.model.slices import BatchResult, Rejected
from app.model.substrate import Substrate


def embed_files(
    file: Annotated[str, typer.Argument(metavar="SUBSTRATE", help="The substrate's file.")],
    source: RequestSource,
    options: Options,
    out: Output,
) -> None:
    """Embed slices on a substrate's file, with no server.

    The slices are one batch on an empty network, and the exit code is 3 if any does not fit.
    """
    substrate = read_as(Substrate, file, source.encoding)
    requests = source.read()

    from app.cli.offline import solve

    with requests.blamed():
        batch = solve(Path(file).stem, substrate, requests.slices, options)
    out.show(batch, _plans_view)
    exit_if_any_is_rejected(batch)


def _plans_view(batch: BatchResult) -> View:
    for result in batch.results:
        if not isinstance(result, Rejected):
            yield f"{result.name}: {placed(result)} VNFs placed"
            yield from plan_view(result)
    yield from batch_view(batch)
