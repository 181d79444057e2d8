"""Turns what goes wrong into a message and an exit code."""

from collections.abc import Iterator
from enum import IntEnum

import typer

from app import client
from app.cli.output import print_json, remark
from app.cli.views import reason_text
from app.model.errors import Fault, ProblemDetails, RansliceError
from app.model.slices import BatchResult, Rejected


class ExitCode(IntEnum):
    FAILED = 1
    INVALID = 2  # as for a wrong flag
    REFUSED = 3
    UNREACHABLE = 4
    DENIED = 5
    NOT_FOUND = 6
    CONFLICT = 7
    OUTCOME_UNKNOWN = 8


class Failure(RansliceError):
    """What is neither the input's fault nor an answer of the service."""

    code, title = "failed", "Failed"


_CODES: dict[type[Exception], ExitCode] = {
    client.Invalid: ExitCode.INVALID,
    client.Refused: ExitCode.REFUSED,
    client.Unreachable: ExitCode.UNREACHABLE,
    client.Denied: ExitCode.DENIED,
    client.NotFound: ExitCode.NOT_FOUND,
    client.Conflict: ExitCode.CONFLICT,
    client.OutcomeUnknown: ExitCode.OUTCOME_UNKNOWN,
}
_ADVICE = {
    "unreachable": "Start one with `ranslice serve`, or name another with --url or RANSLICE_URL.",
    "unauthenticated": "Give the key with --token or RANSLICE_TOKEN.",
}


def report(error: client.ClientError | RansliceError, *, as_json: bool) -> ExitCode:
    for line in _explanation(error.problem):
        remark(line)
    if isinstance(error, client.Unreachable) and error.idempotency_key:
        remark(f"To book at most once, repeat it with --idempotency-key {error.idempotency_key}")
    if as_json:
        print_json(error.problem)
    if isinstance(error, RansliceError):
        return ExitCode.INVALID if error.status == 422 else ExitCode.FAILED
    return next((_CODES[kind] for kind in type(error).__mro__ if kind in _CODES), ExitCode.FAILED)


def exit_if_any_is_rejected(batch: BatchResult) -> None:
    if any(isinstance(result, Rejected) for result in batch.results):
        raise typer.Exit(ExitCode.REFUSED)


def _explanation(problem: ProblemDetails) -> Iterator[str]:
    if problem.reasons:
        verdict = "No plan can exist." if problem.proven else "No plan was found."
        yield f"Refused. {problem.title + '.' if problem.proven is None else verdict}"
        yield from (f"  {reason_text(reason)}" for reason in problem.reasons)
        if start := problem.earliest_start:
            yield f'It fits with --from "{start.astimezone().isoformat(" ")}".'
        if problem.preemption_would_admit:
            yield "It fits with --preempt, which displaces slices; add --dry-run to see which."
    elif problem.errors:
        yield from (f"Error: {_in_terms_of_flags(fault)}" for fault in problem.errors)
    else:
        yield f"Error: {problem.detail.replace('send ?recover=true', 'pass --recover')}"
    if advice := _ADVICE.get(problem.code):
        yield advice


def _in_terms_of_flags(fault: Fault) -> str:
    name = fault.parameter
    # A header's name, as in If-Match, is its flag too. What stands in the path has none.
    if name and name[0].isalpha() and not name.isupper() and name not in ("path", "name", "id"):
        return f"{flag_of(name)}: {fault.detail}"
    return str(fault)


def flag_of(field: str) -> str:
    return f"--{field.lower().removesuffix('_').replace('_', '-')}"
