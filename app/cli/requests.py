"""Slice requests, as the command line gives them: in files, or as a template with parameters."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any, NamedTuple

import typer

from app.cli.areas import area_of
from app.cli.failures import flag_of
from app.cli.files import Encoding, blaming, in_file, read_data, relocating
from app.cli.flags import Length, number_in
from app.cli.times import TIME_HELP, end_in, time_in
from app.model.base import repeats
from app.model.compatibility import to_plain
from app.model.errors import Fault, InvalidInput
from app.model.submission import Batch, SingleSubmission, Submission
from app.model.validation import validate
from app.model.window import ALWAYS, Timed

_SWITCH = {"true": 1, "false": 0}
_FLAGS_OF_TIMES = {"starts_at": "--from", "expires_at": "--until"}


class Origin(NamedTuple):
    file: str | None  # None for flags
    pointer: str = ""

    def of(self, fault: Fault, pointer: str) -> Fault:
        """Restate a fault that is at `pointer` within the request."""
        if self.file is not None:
            return in_file(self.file, Fault(pointer=self.pointer + pointer, detail=fault.detail))
        field, _, parameter = pointer.removeprefix("/").partition("/")
        flag = f"-p {parameter}".strip() if field == "parameters" else flag_of(field)
        flag = _FLAGS_OF_TIMES.get(field, flag)
        if field == "radio":
            flag = flag_of(parameter)
        return Fault(parameter=flag, detail=fault.detail)


@dataclass(frozen=True)
class Requests:
    slices: Sequence[Submission]
    origins: Sequence[Origin]
    is_batch: bool

    def only(self) -> Submission:
        if len(self.slices) > 1:
            detail = f"this takes one slice, and was given {len(self.slices)}"
            raise InvalidInput(Fault(detail=detail))
        return self.slices[0]

    def blamed(self, within: str = "") -> AbstractContextManager[None]:
        """Trace faults back to their files or flags. A lone request stands `within` the body."""

        def relocate(fault: Fault) -> Fault:
            pointer = fault.pointer or ""
            match pointer.split("/"):
                case ["", "slices", position, *rest]:
                    return self.origins[int(position)].of(fault, "/".join(["", *rest]))
                case ["", "slices"]:
                    return Fault(detail=f"the slices {fault.detail}")
            if not pointer.startswith(within):
                return Fault(parameter=flag_of(pointer[1:]), detail=fault.detail)
            return self.origins[0].of(fault, pointer.removeprefix(within))

        return relocating(relocate)


@dataclass(frozen=True)
class TemplateFlags:
    name: Annotated[str | None, typer.Option(help="With a template: the slice's name.")] = None
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter",
            "-p",
            metavar="NAME=VALUE",
            help="Of the template; repeat it. `users=500`, `cells=2`, `cells=cell-1,cell-2`.",
        ),
    ] = None
    template_version: Annotated[int | None, typer.Option(show_default="the newest")] = None
    priority: Annotated[int | None, typer.Option(help="With a template; higher goes first.")] = None
    preemptible: Annotated[
        bool | None,
        typer.Option(
            "--preemptible/--not-preemptible", help="Whether it gives way to higher ones."
        ),
    ] = None
    start: Annotated[
        str | None,
        typer.Option("--from", "--starts-at", metavar="TIME", help=f"Its start: {TIME_HELP}"),
    ] = None
    until: Annotated[
        str | None,
        typer.Option("--until", "--expires-at", metavar="TIME", help='Its end, or "never".'),
    ] = None
    length: Length = None
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="The cells that serve a circle.")
    ] = None
    radius_km: Annotated[float | None, typer.Option(help="Of the circle.")] = None
    area: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The cells that serve an area: GeoJSON, JSON or YAML."),
    ] = None
    tracking_area: Annotated[
        list[str] | None, typer.Option(metavar="TAC", help="The cells with this code; repeat it.")
    ] = None
    cell_label: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="The cells with this label; repeat it."),
    ] = None
    snssai: Annotated[
        str | None, typer.Option(metavar="SST[-SD]", help="With a template: such as 1-00a1b2.")
    ] = None
    dedicated: Annotated[
        bool | None,
        typer.Option("--dedicated/--shared", help="Whether others may use its idle blocks."),
    ] = None
    max_ratio: Annotated[
        int | None, typer.Option(help="The most percent of a cell that it may use.")
    ] = None

    def times(self, before: Timed = ALWAYS) -> dict[str, datetime | None]:
        """The fields that change. A new start alone moves a window, and keeps its length."""
        start = before.starts_at if self.start is None else time_in(self.start, "--from")
        times = {} if self.start is None else {"starts_at": start}
        if self.until is not None or self.length is not None:
            times["expires_at"] = end_in(self.until, self.length, start)
        elif times and start and before.starts_at and before.expires_at:
            times["expires_at"] = start + (before.expires_at - before.starts_at)
        return times

    def arguments(self) -> dict[str, Any]:
        """All but the times."""
        parameters = _parameters(self.parameter or [])
        if area := self._area():
            if "cells" in parameters:
                raise InvalidInput.in_parameter("-p cells", "cannot go with an area")
            parameters["cells"] = area
        terms = {"dedicated": self.dedicated, "max_ratio": self.max_ratio}
        fields = {
            "name": self.name,
            "template_version": self.template_version,
            "priority": self.priority,
            "preemptible": self.preemptible,
            "parameters": parameters or None,
            "snssai": self.snssai and _snssai(self.snssai),
            "radio": {name: term for name, term in terms.items() if term is not None} or None,
        }
        return {field: value for field, value in fields.items() if value is not None}

    def _area(self) -> dict[str, Any] | None:
        return area_of(self.near, self.radius_km, self.area, self.tracking_area, self.cell_label)


@dataclass(frozen=True)
class RequestSource(TemplateFlags):
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE", help="JSON or YAML; `-` reads standard input."),
    ] = None
    template: Annotated[str | None, typer.Option(help="In place of files.")] = None
    encoding: Encoding = None

    def read(self) -> Requests:
        if self.files:
            if self.template is not None or self.arguments():
                detail = "give files or a template with its flags, not both"
                raise InvalidInput(Fault(detail=detail))
            requests = from_files(self.files, self.encoding)
            return replace(requests, slices=list(map(self.with_its_times, requests.slices)))
        if self.template is None:
            raise InvalidInput(Fault(detail="give a slice's file, or --template"))
        named = {"template": self.template, "name": self.template}
        return from_template(named | self.arguments() | self.times())

    def with_its_times(self, request: Submission) -> Submission:
        if not (times := self.times(request)):
            return request
        with blaming_flags():
            return validate(SingleSubmission, to_plain(request) | times).root


def from_template(document: dict[str, Any]) -> Requests:
    with blaming_flags():
        return Requests([validate(SingleSubmission, document).root], [Origin(None)], False)


def blaming_flags() -> AbstractContextManager[None]:
    return relocating(lambda fault: Origin(None).of(fault, fault.pointer or ""))


def from_files(files: Sequence[str], encoding: str | None) -> Requests:
    slices: list[Submission] = []
    origins = []
    for file in files:
        data = read_data(file, encoding)
        with blaming(file):
            if isinstance(data, dict) and "slices" in data:
                batch = validate(Batch, data).slices
                slices += batch
                origins += [Origin(file, f"/slices/{at}") for at in range(len(batch))]
            else:
                slices.append(validate(SingleSubmission, data).root)
                origins.append(Origin(file))
    for at, first in repeats(each.name for each in slices):
        detail = f"'{slices[at].name}' is already the name of a slice in {origins[first].file}"
        raise InvalidInput(origins[at].of(Fault(detail=detail), "/name"))
    return Requests(slices, origins, is_batch=len(files) > 1 or bool(origins[0].pointer))


def _parameters(entries: Sequence[str]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for entry in entries:
        name, _, text = (part.strip() for part in entry.partition("="))
        if not (name and text):
            raise InvalidInput.in_parameter("-p", f"'{entry}' must look like users=500")
        if name in parameters:
            raise InvalidInput.in_parameter(f"-p {name}", "is given twice")
        # A trailing comma makes a list of one, for a node whose id is a number.
        ids = [part.strip() for part in text.removesuffix(",").split(",")]
        number = _SWITCH.get(text) if name != "cells" and text in _SWITCH else number_in(text)
        parameters[name] = ids if number is None else number
    return parameters


def _snssai(text: str) -> dict[str, Any]:
    sst, _, sd = text.partition("-")
    if (number := number_in(sst)) is None:
        raise InvalidInput.in_parameter("--snssai", "must look like 1 or 1-00a1b2")
    return {"sst": number, "sd": sd or None}
