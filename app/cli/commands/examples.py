"""`ranslice examples`."""

from pathlib import Path
from typing import Annotated

import typer

from app.bundled_files import bundled
from app.cli.output import Output, counted
from app.model.errors import Fault, InvalidInput


def examples(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path("examples"),
    *,
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
    out: Output,
) -> None:
    """Write the example files that the manual uses. It needs no server."""
    source = bundled("examples")
    contents = {
        folder / file.relative_to(source): file.read_bytes()
        for file in sorted(source.rglob("*"))
        if file.is_file()
    }
    try:
        pending = [to for to in contents if not to.exists() or to.read_bytes() != contents[to]]
        if not force and (edited := [to for to in pending if to.exists()]):
            advice = "differs from the example; name another folder, or replace it with --force"
            raise InvalidInput(*(Fault(detail=f"{to}: {advice}") for to in edited))
        for to in pending:
            to.parent.mkdir(parents=True, exist_ok=True)
            to.write_bytes(contents[to])
    except OSError as error:
        detail = f"{error.filename or folder}: {error.strerror or error}"
        raise InvalidInput(Fault(detail=detail)) from None
    said = f"Wrote {counted(len(pending), 'file')} to {folder}."
    out.show(
        {"wrote": [str(to) for to in pending]},
        lambda _: [said if pending else f"The examples are already in {folder}."],
    )
