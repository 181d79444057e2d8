"""Every error, as an RFC 9457 problem."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.formats import camara, tmf641
from app.model.camara import CAMARA_PREFIX
from app.model.errors import Fault, InvalidInput, ProblemDetails, RansliceError
from app.model.validation import encodable, in_words
from app.service.access.privacy import public_problem

PROBLEM_JSON = "application/problem+json"

_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "1"},
}


def answer_errors_as_problems(api: FastAPI) -> None:
    api.exception_handler(RansliceError)(_on_service_error)
    api.exception_handler(RequestValidationError)(_on_bad_parameters)
    api.exception_handler(HTTPException)(_on_routing_error)


def problem_response(
    path: str, problem: ProblemDetails, headers: Mapping[str, str] | None = None
) -> Response:
    headers = {**_HEADERS.get(problem.status, {}), **(headers or {})}
    if path.startswith("/tmf-api/"):
        error = tmf641.error_of(problem)
        return Response(error.model_dump_json(), int(error.status), headers, "application/json")
    if path.startswith(CAMARA_PREFIX):
        info = camara.error_of(problem)
        return Response(info.model_dump_json(), info.status, headers, "application/json")
    return Response(problem.model_dump_json(), problem.status, headers, PROBLEM_JSON)


async def _on_service_error(request: Request, error: RansliceError) -> Response:
    return problem_response(request.scope["path"], public_problem(error))


async def _on_bad_parameters(request: Request, invalid: RequestValidationError) -> Response:
    faults = [
        Fault(
            parameter=encodable(str(next(iter(error["loc"][1:]), "query"))), detail=in_words(error)
        )
        for error in invalid.errors()
    ]
    return await _on_service_error(request, InvalidInput(*faults))


async def _on_routing_error(request: Request, error: HTTPException) -> Response:
    status = HTTPStatus(error.status_code)
    code = status.name.lower()
    problem = ProblemDetails(
        type=f"urn:ranslice:problem:{code}",
        title=status.phrase,
        status=status,
        code=code,
        detail=f"Nothing answers {request.method} at this path; /docs lists the routes.",
    )
    return problem_response(request.scope["path"], problem, error.headers)
