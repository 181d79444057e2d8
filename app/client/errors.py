"""What the client raises. Each error carries a problem, whoever answered and in what shape."""

from contextlib import suppress
from datetime import datetime
from typing import ClassVar, Self

import httpx
from pydantic import TypeAdapter, ValidationError

from app.model.camara import NO_ROOM, NOT_COVERED, ErrorInfo
from app.model.compatibility import read_leniently
from app.model.errors import Fault, InvalidInput, ProblemDetails
from app.model.orders import ErrorMessage
from app.model.plan import Reason


class ClientError(Exception):
    """`problem.status` is 0 where no answer came."""

    _code: ClassVar[str] = "unexpected_answer"

    def __init__(self, problem: ProblemDetails) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.detail

    @classmethod
    def saying(cls, detail: str, status: int = 0) -> Self:
        """An error that the service did not word itself."""
        return cls(_problem(cls._code, status, detail))


class Refused(ClientError):
    """The request is sound, but does not fit the network or the tenant's quota."""

    @property
    def reasons(self) -> list[Reason]:
        return self.problem.reasons or []

    @property
    def proven(self) -> bool:
        """Whether no plan can exist, as opposed to none being found."""
        return bool(self.problem.proven)

    @property
    def earliest_start(self) -> datetime | None:
        """For a request with both times: the first later start that was found to fit."""
        return self.problem.earliest_start

    @property
    def preemption_would_admit(self) -> bool:
        """Whether `preempt=True` would admit it by displacing slices. Only the operator is told."""
        return self.problem.preemption_would_admit


class Invalid(ClientError):
    """The input is wrong, and nothing was changed."""

    @property
    def faults(self) -> list[Fault]:
        return self.problem.errors or []

    @classmethod
    def in_parameter(cls, parameter: str, detail: str) -> Self:
        return cls(InvalidInput.in_parameter(parameter, detail).problem)


class Denied(ClientError):
    """The key is missing, revoked, or not allowed to do this."""


class NotFound(ClientError):
    """It does not exist, or it is another tenant's."""

    _code = "not_found"


class CursorPruned(NotFound):
    """Events after the one given have been pruned, so the reader has missed some."""


class Conflict(ClientError):
    """The present state rules it out, as when a substrate is in use."""


class PreconditionFailed(Conflict):
    """It has changed since the ETag was read."""


class ServerError(ClientError):
    """The service failed, or what answered is not the service."""


class Unreachable(ClientError):
    """The retries brought no usable answer."""

    _code = "unreachable"
    # Of a booking that may have arrived. Sending it again with this key books at most once.
    idempotency_key: str | None = None


class Unavailable(Unreachable):
    """The service, or a proxy before it, kept asking to try again later."""


class OutcomeUnknown(Unreachable):
    """A change was sent and its answer was lost, so it may or may not have been made."""

    _code = "outcome_unknown"


_REFUSALS = ("does_not_fit", "quota_exceeded", "QUOTA_EXCEEDED", NOT_COVERED, NO_ROOM)
_BY_STATUS: dict[int, type[ClientError]] = {
    **dict.fromkeys((400, 413, 414, 415, 422, 431), Invalid),
    **dict.fromkeys((401, 403, 407), Denied),
    404: NotFound,
    409: Conflict,
    410: CursorPruned,
    412: PreconditionFailed,
    **dict.fromkeys((429, 502, 503, 504), Unavailable),
}


def error_of(response: httpx.Response) -> ClientError:
    problem = _problem_in(response)
    if problem.code in _REFUSALS:
        return Refused(problem)
    return _BY_STATUS.get(response.status_code, ServerError)(problem)


def _problem_in(response: httpx.Response) -> ProblemDetails:
    status = response.status_code
    with suppress(ValidationError):
        return read_leniently(TypeAdapter(ProblemDetails), response.content)
    with suppress(ValidationError):
        tmf = read_leniently(TypeAdapter(ErrorMessage), response.content)
        return _problem(tmf.code, status, tmf.message, tmf.reason)
    with suppress(ValidationError):
        camara = read_leniently(TypeAdapter(ErrorInfo), response.content)
        return _problem(camara.code, status, camara.message)
    detail = f"{response.url} answered {status} {response.reason_phrase}".rstrip()
    if response.has_redirect_location:
        detail += f", and redirects to {response.headers['location']}; use that server's URL"
    elif excerpt := " ".join(response.text[:200].split()):
        detail += f": {excerpt}"
    return _problem("unexpected_answer", status, detail)


def _problem(code: str, status: int, detail: str, title: str | None = None) -> ProblemDetails:
    return ProblemDetails(
        type=f"urn:ranslice:problem:{code}",
        title=title or code.replace("_", " ").capitalize(),
        status=status,
        code=code,
        detail=detail,
    )
