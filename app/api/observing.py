"""Gives each request an id, a log line and a count, and turns a crash into a 500."""

import logging
import re
from http import HTTPMethod
from time import perf_counter
from uuid import uuid4

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import problem_response
from app.logs import request_id
from app.service.access.privacy import public_problem

logger = logging.getLogger("app.requests")

_PLAIN_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_PROBES = ("/healthz", "/readyz")
_CLIENT_LEFT = 499


class Observer:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        offered = Headers(scope=scope).get("x-request-id", "")
        its_id = offered if _PLAIN_ID.fullmatch(offered) else uuid4().hex
        request_id.set(its_id)
        start, status = perf_counter(), None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-Id"] = its_id
                headers["X-Content-Type-Options"] = "nosniff"
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            pass
        except Exception as crash:
            answer = problem_response(scope["path"], public_problem(crash))
            if status is None:
                await answer(scope, receive, send_with_id)
        return _record(scope, status or _CLIENT_LEFT, perf_counter() - start)


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Labels come from closed sets, or any caller could grow the metrics without end.
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    route = getattr(scope.get("route"), "name", "other")
    scope["app"].state.context.metrics.requests.labels(method, route, status).inc()
    caller = scope.get("state", {}).get("caller")
    # Neither the query nor any header is logged: a secret could be in them.
    fields = {
        "method": scope["method"],
        "path": scope["path"],
        "status": status,
        "duration_ms": round(seconds * 1000, 2),
        "caller": caller and str(caller),
    }
    is_routine = scope["path"] in _PROBES and status == 200
    logger.log(logging.DEBUG if is_routine else logging.INFO, "request", extra={"fields": fields})
