"""Runs a booking once for each idempotency key, and gives repeats the first answer."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from app.model.access import Caller
from app.model.base import now
from app.model.errors import (
    DoesNotFit,
    IdempotencyKeyReused,
    ProblemDetails,
    QuotaExceeded,
    RepeatedError,
)
from app.service.context import Context
from app.service.transactions.change import OnCommit
from app.store import idempotency_keys
from app.store.idempotency_keys import FirstAnswer
from app.store.inserting import insert_all

A = TypeVar("A", bound=BaseModel)


class KeyedRequest(NamedTuple):
    caller: Caller
    key: str
    fingerprint: str  # of the route, the options and the body


@dataclass(frozen=True)
class KeepAnswer:
    """An `OnCommit`. A group commit writes its `row` with its own, and saves a round trip."""

    keyed: KeyedRequest

    def __call__(self, connection: Connection, answer: BaseModel) -> None:
        insert_all(connection, idempotency_keys.rows_of([self.row(answer)]))

    def row(self, answer: BaseModel) -> tuple[str, str, FirstAnswer]:
        caller, key, fingerprint = self.keyed
        is_error = isinstance(answer, ProblemDetails)
        return str(caller), key, FirstAnswer(fingerprint, is_error, answer.model_dump_json())


def once(
    context: Context,
    keyed: KeyedRequest | None,
    answer_type: type[A],
    run: Callable[[OnCommit[A] | None], A],
) -> A:
    """`run` must call its argument inside the transaction that books."""
    if keyed is None:
        return run(None)
    while (first := _find(context, keyed)) is None:
        try:
            return _run_first(context, keyed, run)
        except IntegrityError as error:
            if not idempotency_keys.is_key_taken(error):  # by a simultaneous repeat
                raise
    if first.fingerprint != keyed.fingerprint:
        raise IdempotencyKeyReused(
            "This Idempotency-Key was first sent with another body, route or options."
        )
    if first.is_error:
        raise RepeatedError(ProblemDetails.model_validate_json(first.answer))
    return answer_type.model_validate_json(first.answer)


def forget_old_keys(context: Context) -> None:
    cutoff = now() - timedelta(hours=context.settings.idempotency_hours)
    has_more = True
    while has_more:
        with context.database.writing() as connection:
            has_more = idempotency_keys.forget_before(connection, cutoff)


def _find(context: Context, keyed: KeyedRequest) -> FirstAnswer | None:
    with context.database.reading_without_snapshot() as connection:
        return idempotency_keys.find(connection, str(keyed.caller), keyed.key)


def _run_first(context: Context, keyed: KeyedRequest, run: Callable[[OnCommit[A] | None], A]) -> A:
    keep = KeepAnswer(keyed)
    try:
        return run(keep)
    except (DoesNotFit, QuotaExceeded) as refusal:
        # If a simultaneous repeat took the room, storing this refusal fails and finds its answer.
        with context.database.writing() as connection:
            keep(connection, refusal.problem)
        raise
