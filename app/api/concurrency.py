"""Runs each request's work in a thread, within limits for its kind and for its caller.

Each kind has slots of its own, so that none starves another. A request that stalls behind a lock
gives its slots back, so that a stuck substrate delays only those who need it.
"""

import asyncio
import sys
import threading
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial, wraps
from inspect import iscoroutinefunction
from typing import Any, TypeVar

from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.slots import Slots
from app.embedding.cancel import Cancellation, cancellable
from app.model.access import OPERATOR, Caller
from app.model.errors import TooManyRequests, TooManySolves, Unavailable
from app.model.options import DEFAULT_TIME_LIMIT_MS
from app.settings import Settings
from app.store.deadline import Deadline, within
from app.store.outages import LockTimeout

A = TypeVar("A")

_KEY_CHECKS = 16
_WRITES = 32
_TOPOLOGY_WRITES = 4
_PROBES = 4
_MOST_STALLED = 500
_UPLOAD_TURN_SECONDS = 0.5
# A thread that computes keeps the GIL this long, at each of another request's many reads and
# writes. At Python's 5 ms, two parsers delay a booking by seconds.
_GIL_SWITCH_SECONDS = 0.0005


class ConcurrencyLimits:
    """One for each worker process."""

    def __init__(self, settings: Settings) -> None:
        sys.setswitchinterval(_GIL_SWITCH_SECONDS)
        patience, most_waiting = settings.solve_patience_ms / 1000, settings.max_waiting_solves

        def for_solves(size: int, what: str) -> Slots:
            detail = f"At most {size} {what} run at once, and no place is coming free."
            refusal = partial(TooManySolves, detail)
            return Slots(size, refusal, most_waiting=most_waiting, longest_standstill=patience)

        def for_requests(size: int, whose: str, **limits: float) -> Slots:
            detail = f"At most {size} such requests of {whose} run at once, and more are waiting."
            return Slots(size, partial(TooManyRequests, detail), **limits)

        busy = partial(Unavailable, "The service or its database is too busy; try again shortly.")
        solves, requests = settings.max_solves, settings.max_requests
        self.key_checks = Slots(_KEY_CHECKS, busy)
        self.probes = Slots(_PROBES, busy)
        self.solves = for_solves(solves, "solves")
        # Long solves get half of the slots at most, so short ones always find some that turn over.
        self.long_solves = for_solves(max(1, solves // 2), "long solves")
        self.solves_of: defaultdict[str, Slots] = defaultdict(
            lambda: for_solves(settings.max_solves_per_tenant, "solves for one tenant")
        )
        self.reports = for_solves(settings.max_reports, "reports")
        self.tenant_reports = for_solves(max(1, settings.max_reports // 2), "reports for tenants")
        self.writes = Slots(_WRITES, busy)
        self.topology_writes = Slots(_TOPOLOGY_WRITES, busy)
        self.writes_of: defaultdict[str, Slots] = defaultdict(
            lambda: Slots(settings.max_solves_per_tenant, busy)
        )
        self.requests = for_requests(requests, "all callers")
        self.requests_of: defaultdict[str, Slots] = defaultdict(
            lambda: for_requests(settings.max_requests_per_caller, "yours", longest_wait=patience)
        )
        self.requests_of[str(OPERATOR)] = for_requests(max(1, requests // 2), "the operator")
        self.uploads_of: defaultdict[str, Slots] = defaultdict(
            lambda: Slots(1, partial(TooManyRequests, "Too many of your uploads are waiting."))
        )
        self.uploads_of[str(OPERATOR)] = Slots(1, busy)  # a topology change never gets a 429
        self.stalled = threading.Semaphore(_MOST_STALLED)
        # One for every slot and every stalled request, so that nothing waits for a thread.
        threads = _KEY_CHECKS + _PROBES + solves + _WRITES + requests + _MOST_STALLED
        self.threads = ThreadPoolExecutor(threads + settings.max_reports, "request")


class RequestWork:
    """One for each request."""

    def __init__(self, limits: ConcurrencyLimits, deadline: Deadline, receive: Receive) -> None:
        self.caller = OPERATOR  # until its key is checked
        self.outlives_client = False
        self._limits, self._deadline, self._receive = limits, deadline, receive

    async def solve(self, caller: Caller, time_limit_ms: int, work: Callable[[], A]) -> A:
        """If the client leaves, the solve stops and nothing is committed."""
        limits = self._limits
        slots = [] if caller.tenant is None else [limits.solves_of[caller.tenant]]
        if time_limit_ms > DEFAULT_TIME_LIMIT_MS:
            slots.append(limits.long_solves)
        slots.append(limits.solves)
        if self.outlives_client:
            return await self._run(slots, work)
        return await self._run_while_wanted(slots, work)

    async def report(self, work: Callable[[], A]) -> A:
        """For a planner's question. It takes no booking's slot, and ends if its client leaves."""
        own = [] if self.caller.tenant is None else [self._limits.tenant_reports]
        return await self._run_while_wanted([*own, self._limits.reports], work)

    async def _run_while_wanted(self, slots: Sequence[Slots], work: Callable[[], A]) -> A:
        cancellation = Cancellation()
        watch = asyncio.create_task(self._cancel_on_disconnect(cancellation))
        try:
            return await self._run(slots, partial(_unless_cancelled, cancellation, work))
        finally:
            watch.cancel()

    async def write(self, work: Callable[[], A]) -> A:
        """For a release or a failure: it never gets a 429, and goes on if its client leaves."""
        tenant = self.caller.tenant
        own = [] if tenant is None else [self._limits.writes_of[tenant]]
        return await self._run([*own, self._limits.writes], work)

    async def write_topology(self, work: Callable[[], A]) -> A:
        """Like `write`, but few at once, since each parses or indexes a whole network."""
        return await self._run([self._limits.topology_writes, self._limits.writes], work)

    async def run(self, work: Callable[[], A]) -> A:
        """For all else, since parsing, rendering and listing can each take long."""
        limits = self._limits
        return await self._run([limits.requests_of[str(self.caller)], limits.requests], work)

    @asynccontextmanager
    async def turn_to_upload(self) -> AsyncIterator[None]:
        """Reading many large bodies at once would keep the event loop from everyone else.

        The turn is short, so that a slow sender does not hold up the caller's other uploads.
        """
        slots = self._limits.uploads_of[str(self.caller)]
        await slots.acquire(self._deadline)
        release_once = cache(slots.release)
        timer = asyncio.get_running_loop().call_later(_UPLOAD_TURN_SECONDS, release_once)
        try:
            yield
        finally:
            timer.cancel()
            release_once()

    async def check_key(self, work: Callable[[], A]) -> A:
        return await self._run([self._limits.key_checks], work)

    async def probe(self, work: Callable[[], A]) -> A:
        return await self._run([self._limits.probes], work)

    async def _run(self, needed: Sequence[Slots], work: Callable[[], A]) -> A:
        loop, stalled = asyncio.get_running_loop(), self._limits.stalled
        held: list[Slots] = []
        outcome: asyncio.Future[A] = loop.create_future()
        is_stalled = False

        def release_slots() -> None:
            while held:
                held.pop().release()

        def on_stall() -> None:
            nonlocal is_stalled
            if not is_stalled:
                if not (is_stalled := stalled.acquire(blocking=False)):
                    raise LockTimeout
                loop.call_soon_threadsafe(release_slots)

        def run_in_thread() -> None:
            try:
                loop.call_soon_threadsafe(on_end, outcome.set_result, work())
            except BaseException as error:
                loop.call_soon_threadsafe(on_end, outcome.set_exception, error)

        def on_end(deliver: Callable[[Any], None], value: object) -> None:
            # A thread cannot be stopped, so it keeps its slots also if this task was cancelled.
            release_slots()
            if is_stalled:
                stalled.release()
            if not outcome.cancelled():
                deliver(value)

        try:
            for slots in needed:
                await slots.acquire(self._deadline)
                held.append(slots)
        except BaseException:
            release_slots()
            raise
        self._deadline.on_stall = on_stall
        self._limits.threads.submit(copy_context().run, run_in_thread)
        return await outcome

    async def _cancel_on_disconnect(self, cancellation: Cancellation) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass
        cancellation.cancel()


current_work: ContextVar[RequestWork] = ContextVar("current_work")


class LimitRequests:
    """Middleware that gives every request its deadline and its `RequestWork`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        state = scope["app"].state
        with within(state.context.settings.deadline_seconds) as deadline:
            token = current_work.set(RequestWork(state.limits, deadline, receive))
            try:
                return await self._app(scope, receive, send)
            finally:
                current_work.reset(token)


def limit_plain_routes(routes: Iterable[APIRoute]) -> None:
    """Have every `def` route run within the limits. An `async def` route must use its `Work`."""
    for route in routes:
        if not iscoroutinefunction(route.endpoint):
            route.endpoint = _limited(route.endpoint)


def _limited(endpoint: Callable[..., A]) -> Callable[..., Any]:
    @wraps(endpoint)
    async def run(**arguments: Any) -> A:
        return await current_work.get().run(partial(endpoint, **arguments))

    return run


def _unless_cancelled(cancellation: Cancellation, work: Callable[[], A]) -> A:
    try:
        if not cancellation.is_cancelled:
            with cancellable(cancellation):
                return work()
    except Exception:
        if not cancellation.is_cancelled:
            raise
    raise ClientDisconnect
