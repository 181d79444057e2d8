"""Runs a change to a substrate: read, solve with no lock, verify, commit; retry on conflict."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Generic, TypeVar

from sqlalchemy import Connection

from app.embedding import cancel
from app.model.errors import DoesNotFit
from app.model.options import DEFAULT_TIME_LIMIT_MS, Effort, Options
from app.service.context import Context
from app.service.radio.clashes import SnssaiClash, require_no_clash
from app.service.transactions import commit
from app.service.transactions.change import Change, Conflict, OnCommit, Proposal
from app.service.transactions.commit import Cancelled
from app.service.transactions.group_commit import commit_proposal
from app.service.transactions.substrate_cache import State
from app.store import tenants
from app.store.ledger import Overbooked
from app.store.tenants import TenantLocked

A = TypeVar("A")
R = TypeVar("R")

# Each round settles a tenant at least, so only very many with one S-NSSAI would reach this.
_MOST_ROUNDS_ON_CLASHES = 100
_locked_connection: ContextVar[Connection | None] = ContextVar("locked_connection", default=None)


@dataclass(frozen=True)
class Operation(Generic[R, A]):
    """Both steps may run several times, so neither may have effects."""

    substrate: str
    read: Callable[[Connection, State], R]
    decide: Callable[[State, R, Options], Change[A]]
    rounds_without_lock: int = 3
    # For a `decide` that makes a calendar of its own, and so must keep off barred cells itself.
    on_clash: Callable[[SnssaiClash], None] | None = None


def run_operation(
    context: Context,
    operation: Operation[R, A],
    effort: Effort,
    *,
    dry_run: bool = False,
    on_commit: OnCommit[A] | None = None,
) -> A:
    options = Options.model_construct(**effort.model_dump(include=set(Options.model_fields)))
    attempt = 0
    while True:
        needs_lock = attempt >= operation.rounds_without_lock and not dry_run
        try:
            if needs_lock:
                return _under_lock(context, operation, options, on_commit)
            return _optimistically(context, operation, options, dry_run, on_commit)
        except Overbooked:
            context.cache.forget(operation.substrate)
            if attempt > operation.rounds_without_lock:
                raise
        except TenantLocked as locked:
            _wait_for_tenant(context, locked.name)
        except SnssaiClash as clash:
            if attempt > _MOST_ROUNDS_ON_CLASHES:
                raise DoesNotFit(clash.refusal) from None
            operation = _avoiding(operation, clash)
        except Conflict:
            pass
        attempt += 1
        context.metrics.retries.inc()
        # A long solve is the likeliest to conflict again, and under the lock it stalls others.
        shorter = min(options.time_limit_ms, DEFAULT_TIME_LIMIT_MS)
        options = options.model_copy(update={"time_limit_ms": shorter})


def reading_more(context: Context) -> AbstractContextManager[Connection]:
    """For a `decide` that needs what is too much to read beforehand, and seldom needed.

    Without the lock, it may see a later state than `read` did. The commit checks the result.
    """
    connection = _locked_connection.get()
    return context.database.reading() if connection is None else nullcontext(connection)


def _optimistically(
    context: Context,
    operation: Operation[R, A],
    options: Options,
    dry_run: bool,
    on_commit: OnCommit[A] | None,
) -> A:
    with context.cache.snapshot(context.database, operation.substrate) as (connection, seen):
        facts = operation.read(connection, seen)
    change = operation.decide(seen, facts, options)
    _stop_if_cancelled()
    calendar = change.applied_to(seen.calendar)
    if dry_run and any(update.after.plan.radio for update in change.updates):
        with context.database.reading() as connection:
            require_no_clash(connection, operation.substrate, change)
    if dry_run or (change.is_empty and not on_commit):
        return change.answer
    start = perf_counter()
    commit_proposal(context, Proposal(change, seen.revision, calendar, on_commit))
    context.metrics.commit_seconds.observe(perf_counter() - start)
    return change.answer


def _under_lock(
    context: Context, operation: Operation[R, A], options: Options, on_commit: OnCommit[A] | None
) -> A:
    start = perf_counter()
    with context.cache.locked(context.database, operation.substrate) as (connection, state):
        token = _locked_connection.set(connection)
        try:
            change = operation.decide(state, operation.read(connection, state), options)
        finally:
            _locked_connection.reset(token)
        state = commit.write(connection, state, change, change.applied_to(state.calendar))
        if on_commit:
            on_commit(connection, change.answer)
        _stop_if_cancelled()
    context.cache.remember(state)
    context.metrics.commit_seconds.observe(perf_counter() - start)
    return change.answer


def _avoiding(operation: Operation[R, A], clash: SnssaiClash) -> Operation[R, A]:
    if operation.on_clash:
        operation.on_clash(clash)
        return operation

    def decide(state: State, facts: R, options: Options) -> Change[A]:
        narrowed = state._replace(calendar=clash.without_room(state.calendar))
        try:
            return operation.decide(narrowed, facts, options)
        except DoesNotFit:  # its reasons would blame capacity
            raise DoesNotFit(clash.refusal) from None

    return replace(operation, decide=decide)


def _wait_for_tenant(context: Context, name: str) -> None:
    """Holding no other lock, so that only this tenant's requests wait."""
    with context.database.writing(tenants.lock_name(name)) as connection:
        tenants.find(connection, name, lock=True)


def _stop_if_cancelled() -> None:
    if cancel.current().is_cancelled:
        raise Cancelled
