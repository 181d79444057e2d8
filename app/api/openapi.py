"""Completes the OpenAPI document with bodies and errors."""

import asyncio
import json
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema
from starlette.routing import Route

from app.api.bodies import FileBody, JsonBody
from app.api.callers import require_operator
from app.api.errors import PROBLEM_JSON
from app.formats import camara, tmf641
from app.model import errors
from app.model.camara import CAMARA_PREFIX, ErrorInfo
from app.model.orders import ErrorMessage

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_ANY_ROUTE = (
    errors.Unauthenticated,
    errors.Forbidden,
    errors.InvalidInput,
    errors.TooManyRequests,
    errors.Unavailable,
)
_ANY_BODY = (errors.BodyTooLarge, errors.UnsupportedMediaType)


def raises(*kinds: type[errors.RansliceError]) -> Json:
    """For a route's `openapi_extra`: the errors that it has beyond those of every route."""
    return {"x-errors": [(kind.status, kind.code) for kind in kinds]}


def serve_document(api: FastAPI, routes: Sequence[APIRoute]) -> None:
    """The document takes seconds to write, so that waits for its first reader, in a thread."""
    api.openapi = cache(lambda: _describe(api, routes))  # type: ignore[method-assign]
    usual = next(r for r in api.routes if isinstance(r, Route) and r.path == api.openapi_url)
    writing = asyncio.Lock()

    async def openapi(request: Request) -> Response:
        async with writing:
            await asyncio.to_thread(api.openapi)
        response: Response = await usual.endpoint(request)
        return response

    api.routes[api.routes.index(usual)] = Route(usual.path, openapi, include_in_schema=False)


def _describe(api: FastAPI, routes: Sequence[APIRoute]) -> Json:
    document = get_openapi(
        title=api.title,
        version=api.version,
        description=api.description,
        routes=api.routes,
        separate_input_output_schemas=False,
    )
    by_name = {route.name: route for route in routes}
    models: list[type[BaseModel]] = [errors.ProblemDetails, ErrorMessage, ErrorInfo]
    for path, operation in _operations(document):
        needs = [
            dependency.call
            for dependency in by_name[operation["operationId"]].dependant.dependencies
        ]
        for body in needs:
            if isinstance(body, JsonBody | FileBody):
                operation["requestBody"] = _request_body(body)
                models += [body.document] if isinstance(body, JsonBody) else []
        operation["x-operator-only"] = require_operator in needs
        _add_errors(path, operation)
    modes = [(model, "validation") for model in models]
    _, of_bodies = models_json_schema(modes, ref_template=_SCHEMAS + "{model}")  # type: ignore[arg-type]
    schemas = document["components"]["schemas"] | of_bodies["$defs"]
    unused = ("HTTPValidationError", "ValidationError")
    document["components"]["schemas"] = {n: schemas[n] for n in sorted(schemas) if n not in unused}
    _suit_generators(document)
    return document


def _suit_generators(part: Any) -> None:
    """Say the same in the forms that generators of clients get right."""
    if isinstance(part, dict):
        # openapi-python-client raises on a value that a `const` in a union does not match.
        if isinstance(part.get("const"), str):
            part.update(type="string", enum=[part.pop("const")])
        # openapi-typescript makes every field with a default a required one.
        for field in (
            part["properties"].values()
            if part.get("type") == "object" and "properties" in part
            else ()
        ):
            if (default := field.pop("default", None)) not in (None, [], {}):
                said = f"{field.get('description', '')} Default: `{json.dumps(default)}`."
                field["description"] = said.strip()
        part = [value for key, value in part.items() if key != "examples"]
    if isinstance(part, list):
        for each in part:
            _suit_generators(each)


def _operations(document: Json) -> Iterator[tuple[str, Json]]:
    for path, methods in document["paths"].items():
        for operation in methods.values():
            yield path, operation


def _request_body(body: JsonBody[Any] | FileBody) -> Json:
    if isinstance(body, FileBody):
        content = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
        return {"required": True, "description": body.description, "content": content}
    media = {
        "schema": {"$ref": _SCHEMAS + body.document.__name__},
        "examples": {name: {"value": value} for name, value in body.examples.items()},
    }
    return {"required": body.required, "content": {"application/json": media}}


def _add_errors(path: str, operation: Json) -> None:
    kinds: list[type[errors.RansliceError]] = [*_ANY_ROUTE] if "security" in operation else []
    kinds += _ANY_BODY if "requestBody" in operation else ()
    kinds += [errors.NotFound] if "{" in path else []
    is_tmf, is_camara = path.startswith("/tmf-api/"), path.startswith(CAMARA_PREFIX)
    codes: dict[int, list[str]] = {}
    for status, code in raises(*kinds)["x-errors"] + operation.pop("x-errors", []):
        if is_camara:
            codes[camara.status_of(status)] = [
                f"`{c}`" for c in camara.CODES[camara.status_of(status)]
            ]
        else:
            codes.setdefault(tmf641.status_of(status) if is_tmf else status, []).append(f"`{code}`")
    schema = "ErrorInfo" if is_camara else "ErrorMessage" if is_tmf else "ProblemDetails"
    media = "application/json" if is_camara or is_tmf else PROBLEM_JSON
    operation["responses"].pop("422", None)
    for status, listed in sorted(codes.items()):
        content = {media: {"schema": {"$ref": _SCHEMAS + schema}}}
        operation["responses"][str(status)] = {"description": ", ".join(listed), "content": content}
