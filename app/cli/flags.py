"""Makes a flag of each field of a model, so that the command line keeps step with the API."""

import re
from collections.abc import Iterator, Mapping
from inspect import Parameter
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import typer
from pydantic import AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from app.cli.failures import flag_of
from app.cli.output import words
from app.cli.times import TIME_HELP, end_in, time_in
from app.model.errors import Fault, InvalidInput
from app.model.queries import Period
from app.model.validation import validate

D = TypeVar("D", bound=BaseModel)

Length = Annotated[
    str | None, typer.Option("--for", metavar="LENGTH", help="In place of --until: 5h, 90m, 2d12h.")
]

# The client turns the pages.
_PAGING = ("cursor", "limit")
_SHORT = {"algorithm": ["-a"]}
_NUMBER = re.compile(r"-?([0-9]{1,30}|[0-9]{0,30}\.[0-9]{1,30})")


def flags_of(model: type[BaseModel]) -> list[Parameter]:
    fields = model.model_fields.items()
    flags = [_flag(name, field) for name, field in fields if name not in _PAGING]
    if issubclass(model, Period):
        after_until = [flag.name for flag in flags].index("until") + 1
        flags.insert(
            after_until, Parameter("for_", Parameter.KEYWORD_ONLY, default=None, annotation=Length)
        )
    return flags


def from_flags(model: type[D], values: Mapping[str, Any]) -> D:
    """Flags that were not given leave their fields unset."""
    data = {name: value for name, value in values.items() if value is not None}
    if issubclass(model, Period):
        for name, flag in (("from_", "--from"), ("at", "--at")):
            if name in data:
                data[name] = time_in(data[name], flag)
        if end := end_in(data.pop("until", None), data.pop("for_", None), data.get("from_")):
            data["until"] = end
    for name in data:
        if get_origin(model.model_fields[name].annotation) is dict:
            data[name] = amounts_in(name, data[name])
    try:
        return validate(model, data)
    except InvalidInput as invalid:
        raise InvalidInput(*map(at_its_flag, invalid.faults)) from None


def given(options: BaseModel) -> dict[str, Any]:
    """As keyword arguments for the client."""
    return options.model_dump(exclude_unset=True, by_alias=False)


def number_in(text: str) -> float | None:
    """Stricter than Python, which also reads `nan` and `1_0`; those could be a node's id."""
    if not _NUMBER.fullmatch(text):
        return None
    return float(text) if "." in text else int(text)


def _flag(name: str, field: FieldInfo) -> Parameter:
    kinds = list(_alternatives(field.annotation))
    kind: Any = kinds[0] if len(kinds) == 1 else str
    metavar = None
    if kind is AwareDatetime:
        kind, metavar = str, "TIME"
    elif get_origin(kind) is dict:
        kind, metavar = list[str], "NAME=AMOUNT"
    elif get_origin(kind) is list:
        kind, metavar = list[str], _choices(get_args(kind)[0])
    elif get_origin(kind) is Literal:
        kind, metavar = str, _choices(kind)
    has_default = not field.is_required() and not field.default_factory and field.default
    option = typer.Option(
        flag_of(name),
        *_SHORT.get(name, []),
        help=f"{TIME_HELP} {field.description}" if metavar == "TIME" else field.description,
        metavar=metavar,
        show_default=words(field.default) if has_default else False,
    )
    return Parameter(
        name,
        Parameter.KEYWORD_ONLY,
        default=Parameter.empty if field.is_required() else None,
        annotation=Annotated[kind, option],
    )


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    elif annotation is not NoneType:
        yield annotation


def _choices(kind: Any) -> str | None:
    return f"<{'|'.join(get_args(kind))}>" if get_origin(kind) is Literal else None


def amounts_in(field: str, entries: list[str]) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for entry in ",".join(entries).split(","):
        name, _, text = (part.strip() for part in entry.rpartition("="))
        if not name or (amount := number_in(text)) is None:
            raise InvalidInput.in_parameter(flag_of(field), "must look like cpu=64,rb=100")
        if name in amounts:
            raise InvalidInput.in_parameter(flag_of(field), f"names '{name}' twice")
        amounts[name] = amount
    return amounts


def at_its_flag(fault: Fault) -> Fault:
    field = (fault.pointer or "/").split("/")[1]
    return Fault(parameter=flag_of(field), detail=fault.detail)
