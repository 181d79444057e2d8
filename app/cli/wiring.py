"""Lets a command ask for what it needs by type, and gives it the flags that go with that.

A `Client` or a `Server` brings --url and --token, an `Output` brings --json, a model brings a flag
for each field, and a dataclass brings its own annotated fields. Typer reads the rest as usual.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, NamedTuple

import typer
from pydantic import BaseModel

from app.cli.flags import flags_of, from_flags
from app.cli.output import Output
from app.client import Client
from app.client.client import DEFAULT_URL

Url = Annotated[
    str | None,
    typer.Option("--url", help="The service; also RANSLICE_URL.", show_default=DEFAULT_URL),
]
Token = Annotated[str | None, typer.Option("--token", help="Your key; also RANSLICE_TOKEN.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, errors too.")]
IfMatch = Annotated[str | None, typer.Option(help="Only if its ETag is still this.")]
IdempotencyKey = Annotated[
    str | None, typer.Option(help="Running it again with the same key books nothing more.")
]
Limit = Annotated[int | None, typer.Option(min=1, max=10**9, help="List at most this many.")]
SubstrateName = Annotated[str, typer.Argument(metavar="SUBSTRATE", help="The substrate's name.")]


@dataclass
class Invocation:
    """The flags that may stand before the command's name as well as after it."""

    url: str | None = None
    token: str | None = None
    as_json: bool = False


class Server(NamedTuple):
    url: str | None
    token: str | None

    @property
    def has_token(self) -> bool:
        return bool(os.environ.get("RANSLICE_TOKEN") if self.token is None else self.token)


class _Need(NamedTuple):
    flags: list[Parameter]
    meet: Callable[[typer.Context, dict[str, Any]], Any]


def group(help: str) -> typer.Typer:
    return typer.Typer(help=help, no_args_is_help=True)


def add(parent: typer.Typer, name: str, run: Callable[..., None]) -> None:
    needs = {each.name: _need(each) for each in signature(run).parameters.values()}
    flags = [flag for need in needs.values() for flag in need.flags]

    def command(context: typer.Context, **values: Any) -> None:
        context.obj.as_json |= values.get("as_json", False)
        met = {
            argument: need.meet(context, {flag.name: values[flag.name] for flag in need.flags})
            for argument, need in needs.items()
        }
        run(**met)

    parameters = [_parameter("context", typer.Context), *flags]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    parent.command(name, help=run.__doc__)(command)


def command(parent: typer.Typer, name: str) -> Callable[[Callable[..., None]], None]:
    return lambda run: add(parent, name, run)


def _need(parameter: Parameter) -> _Need:
    kind = parameter.annotation
    if kind is Output:
        as_json = _parameter("as_json", AsJson, False)
        return _Need([as_json], lambda context, _: Output(context.obj.as_json))
    if kind in (Client, Server):
        address = [_parameter("url", Url, None), _parameter("token", Token, None)]
        return _Need(address, _server if kind is Server else _client)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return _Need(flags_of(kind), lambda _, values: from_flags(kind, values))
    if isinstance(kind, type) and is_dataclass(kind):
        fields = signature(kind).parameters.values()
        own = [field.replace(kind=Parameter.KEYWORD_ONLY) for field in fields]
        return _Need(own, lambda _, values: kind(**values))
    plain = parameter.replace(kind=Parameter.KEYWORD_ONLY)
    return _Need([plain], lambda _, values: values[parameter.name])


def _parameter(name: str, annotation: Any, default: Any = Parameter.empty) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _server(context: typer.Context, values: dict[str, Any]) -> Server:
    url, token = values["url"], values["token"]
    before: Invocation = context.obj
    return Server(before.url if url is None else url, before.token if token is None else token)


def _client(context: typer.Context, values: dict[str, Any]) -> Client:
    return context.with_resource(Client(*_server(context, values)))
