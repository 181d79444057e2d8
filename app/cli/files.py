"""Reads and writes the user's files, and says which one a fault is in."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.output import Output, print_json
from app.client import Invalid
from app.model.errors import Fault, InvalidInput
from app.model.interchange import ExportedFile
from app.model.validation import D, validate

STDIN = "-"

DocumentFile = Annotated[str, typer.Argument(help="JSON or YAML; `-` reads standard input.")]
Encoding = Annotated[
    str | None, typer.Option(help="The code page of a file that is not Unicode, such as `cp1252`.")
]
Target = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")]

# How the readers of several files say which one they mean.
_NUMBERED_FILE = re.compile(r"^file (\d+)[:,] ")


def read_bytes(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if file == STDIN else Path(file).read_bytes()
    except OSError as error:
        raise InvalidInput(Fault(detail=f"{file}: {error.strerror or error}")) from None


def read_data(file: str, encoding: str | None) -> Any:
    from app.formats.documents import read_document

    content = read_bytes(file)
    with blaming(file):
        # Of several files, the code page is for those that need it.
        return read_document(content, encoding=None if _is_utf8(content) else encoding)


def read_as(document: type[D], file: str, encoding: str | None) -> D:
    data = read_data(file, encoding)
    with blaming(file):
        return validate(document, data)


def write_file(target: Path, content: bytes, flag: str) -> None:
    try:
        target.write_bytes(content)
    except OSError as error:
        raise InvalidInput.in_parameter(flag, f"{target}: {error.strerror or error}") from None


def deliver(exported: ExportedFile, target: Path | None, out: Output) -> None:
    if target is not None:
        write_file(target, exported.content, "--output")
        out.confirm("wrote", str(target))
    elif out.as_json:
        print_json(exported)
    else:
        typer.echo(exported.content, nl=not exported.content.endswith(b"\n"))


def in_file(file: str, fault: Fault) -> Fault:
    """Put the file's name before the fault's place."""
    return Fault(detail=f"{'standard input' if file == STDIN else file}: {fault}")


@contextmanager
def relocating(relocate: Callable[[Fault], Fault]) -> Iterator[None]:
    """Restate the faults of a body, whether they are found here or by the service."""
    try:
        yield
    except (InvalidInput, Invalid) as invalid:
        if not invalid.faults:
            raise
        faults = (fault if fault.pointer is None else relocate(fault) for fault in invalid.faults)
        raise InvalidInput(*faults) from None


@contextmanager
def blaming(*files: str) -> Iterator[None]:
    with relocating(lambda fault: _in_one_of(files, fault)):
        yield


def _in_one_of(files: Sequence[str], fault: Fault) -> Fault:
    numbered = _NUMBERED_FILE.match(fault.detail)
    if numbered and 1 <= int(numbered[1]) <= len(files):
        rest = fault.model_copy(update={"detail": fault.detail[numbered.end() :]})
        return in_file(files[int(numbered[1]) - 1], rest)
    return in_file(", ".join(files), fault)


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True
