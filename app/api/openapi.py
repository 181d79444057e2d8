"""Completes the OpenAPI document with bodies and errors, and checks queries against it."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from fastapi import APIRouter, FastAPI, Request
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api.bodies import FileBody, JsonBody
from app.api.callers import require_operator
from app.api.errors import PROBLEM_JSON
from app.formats import camara, tmf641
from app.model import errors
from app.model.base import did_you_mean
from app.model.camara import CAMARA_PREFIX, ErrorInfo
from app.model.orders import ErrorMessage
from app.model.validation import encodable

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


def describe(api: FastAPI, routers: Sequence[APIRouter]) -> Json:
    document = get_openapi(
        title=api.title,
        version=api.version,
        description=api.description,
        routes=api.routes,
        separate_input_output_schemas=False,
    )
    routes = {r.name: r for router in routers for r in router.routes if isinstance(r, APIRoute)}
    models: list[type[BaseModel]] = [errors.ProblemDetails, ErrorMessage, ErrorInfo]
    for path, operation in _operations(document):
        needs = [
            dependency.call
            for dependency in routes[operation["operationId"]].dependant.dependencies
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


def query_names(document: Json) -> dict[str, list[str]]:
    """By operation."""
    return {
        operation["operationId"]: [
            p["name"] for p in operation.get("parameters", []) if p["in"] == "query"
        ]
        for _, operation in _operations(document)
    }


async def refuse_unknown_query(request: Request) -> None:
    """Else a misspelt `dry_run`, or one on a route that has none, would make a real change."""
    known = request.app.state.query_names[request.scope["route"].name]
    for name in request.query_params:
        if name not in known:
            hint = did_you_mean(name, known) or f"; it takes {', '.join(known) or 'none'}"
            detail = f"is not an option of this route{hint}"
            raise errors.InvalidInput.in_parameter(encodable(name), detail)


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
