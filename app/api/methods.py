"""What HTTP expects of every route: HEAD, conditional GETs, and a full `Allow` on a 405."""

from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.service.transactions.preconditions import matches

_ABOUT_THE_BODY = ("content-length", "content-type", "content-disposition")


class StandardMethods:
    """Middleware."""

    def __init__(self, app: ASGIApp, routes: Iterable[Route]) -> None:
        self._app = app
        self._methods = [(route.path_regex, route.methods or ()) for route in routes]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        is_read = scope["method"] in ("GET", "HEAD")
        known = ",".join(Headers(scope=scope).getlist("if-none-match")) if is_read else ""
        is_unchanged = False

        async def send_amended(message: Message) -> None:
            nonlocal is_unchanged
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if message["status"] == 405:
                    headers["Allow"] = self._allowed(scope["path"])
                elif known and message["status"] == 200:
                    etag = "" if scope["state"].get("ignore_etag") else headers.get("etag", "")
                    is_unchanged = matches(known, etag, weakly=True)
                if is_unchanged:
                    message["status"] = 304
                    for name in _ABOUT_THE_BODY:
                        del headers[name]
            elif is_unchanged:
                message = {**message, "body": b""}
            await send(message)

        if scope["method"] != "HEAD":
            return await self._app(scope, receive, send_amended)
        # A copy, since the server looks at the original and then leaves the body out.
        as_get = {**scope, "method": "GET"}
        try:
            return await self._app(as_get, receive, send_amended)
        finally:
            scope["route"] = as_get.get("route")

    def _allowed(self, path: str) -> str:
        found = {m for pattern, methods in self._methods if pattern.match(path) for m in methods}
        # What is no route of the API is a page or a file.
        found = found or {"GET"}
        return ", ".join(sorted(found | {"HEAD"} if "GET" in found else found))
