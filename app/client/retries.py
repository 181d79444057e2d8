"""Sends a request again where that is safe, and never guesses at what a lost answer said."""

import logging
import random
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from enum import Enum, auto
from time import monotonic, sleep, time
from typing import NamedTuple

import httpx

from app.client.errors import (
    ClientError,
    Invalid,
    NotFound,
    OutcomeUnknown,
    Refused,
    Unavailable,
    Unreachable,
    error_of,
)
from app.client.progress import exchange

logger = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS = 0.1
# No retry starts later than this after the first failure, whatever Retry-After asks.
_PATIENCE_SECONDS = 30
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)


class Effect(Enum):
    """What a request does if it arrives twice."""

    NONE = auto()  # it changes nothing
    KEYED = auto()  # its Idempotency-Key gets the repeat the first answer
    SETTING = auto()  # the repeat leaves the same state, but answers for itself
    ADDING = auto()  # the repeat would add another


class _Failure(NamedTuple):
    error: ClientError
    may_have_acted: bool = False
    retry_after: float = 0

    @property
    def is_lost_answer(self) -> bool:
        return self.may_have_acted and self.error.problem.status != 503


def send(
    http: httpx.Client, request: httpx.Request, effect: Effect, retries: int
) -> httpx.Response:
    """Return a successful answer, or raise a ClientError."""
    failures: list[_Failure] = []
    pause = _pacer()
    while isinstance(outcome := _attempt(http, request), _Failure):
        failures.append(outcome)
        may_repeat = isinstance(outcome.error, Unreachable) and not (
            effect is Effect.ADDING and outcome.may_have_acted
        )
        if _already_deleted(request, failures):
            return httpx.Response(204, request=request)
        if not (may_repeat and len(failures) <= retries and pause(outcome.retry_after)):
            raise _verdict(request, effect, failures)
    if effect is Effect.SETTING and outcome.content and any(f.is_lost_answer for f in failures):
        logger.warning(
            "An answer was lost and the request repeated. The change is made, but moves that the "
            "first attempt made are missing from this answer; the events list them."
        )
    return outcome


def _attempt(http: httpx.Client, request: httpx.Request) -> httpx.Response | _Failure:
    try:
        response = exchange(http, request)
    except httpx.RequestError as cause:
        why = str(cause).rstrip(".") or type(cause).__name__
        error = Unreachable.saying(f"No answer from {http.base_url}: {why}.")
        error.__cause__ = cause
        return _Failure(error, may_have_acted=not isinstance(cause, _NEVER_SENT))
    if response.is_success:
        return response
    refusal = error_of(response)
    # Even the service's own 503 can come of a commit that the database did not acknowledge.
    may_have_acted = isinstance(refusal, Unavailable) and response.status_code != 429
    return _Failure(refusal, may_have_acted, _retry_after(response))


def _already_deleted(request: httpx.Request, failures: list[_Failure]) -> bool:
    return (
        request.method == "DELETE"
        and failures[-1].error.problem.code == "not_found"
        and any(failure.is_lost_answer for failure in failures)
    )


def _verdict(request: httpx.Request, effect: Effect, failures: list[_Failure]) -> ClientError:
    last = failures[-1].error
    is_in_doubt = effect is not Effect.NONE and any(each.may_have_acted for each in failures)
    # These would not answer the repeat of a request that had worked. A 412, say, would.
    if not is_in_doubt or isinstance(last, Refused | Invalid | NotFound):
        return last
    if isinstance(last, Unreachable) and not any(each.is_lost_answer for each in failures):
        verdict = last
    else:
        detail = "The change was sent but not confirmed, so it may or may not have been made."
        verdict = OutcomeUnknown.saying(f"{detail} The last attempt: {last}", last.problem.status)
        verdict.__cause__ = last
    verdict.idempotency_key = request.headers.get("Idempotency-Key")
    return verdict


def _pacer() -> Callable[[float], bool]:
    """Returns a function that waits before a retry, or says that patience has run out."""
    backoff, deadline = _FIRST_PAUSE_SECONDS, None

    def pause(retry_after: float) -> bool:
        nonlocal backoff, deadline
        deadline = deadline or monotonic() + _PATIENCE_SECONDS
        seconds = retry_after + backoff * random.uniform(0.5, 1)
        if monotonic() + seconds > deadline:
            return False
        sleep(seconds)
        backoff *= 2
        return True

    return pause


def _retry_after(response: httpx.Response) -> float:
    header = response.headers.get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        if header.isdecimal():
            return float(header)
        return max(0.0, parsedate_to_datetime(header).timestamp() - time())
    return 0
