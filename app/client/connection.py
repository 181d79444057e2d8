"""Turns calls into HTTP requests, and answers into documents."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any, TypeVar
from urllib.parse import quote
from uuid import uuid4

import httpx
from pydantic import BaseModel, TypeAdapter, ValidationError

from app import __version__
from app.client import retries
from app.client.errors import Invalid, ServerError
from app.client.progress import ON_PROGRESS, OnProgress
from app.client.retries import Effect
from app.model.compatibility import read_leniently, to_plain
from app.model.interchange import JSON_LINES, ExportedFile
from app.model.options import DEFAULT_TIME_LIMIT_MS, LONGEST_TIME_LIMIT_MS
from app.model.paging import Page
from app.model.validation import encodable, pointer

T = TypeVar("T")
Plain = Mapping[str, Any]  # a document as plain data

_CONNECT_SECONDS = 5
# Under contention the service solves again, each time within the time limit.
_ROUNDS = 4
# An open service turns away what comes through a proxy, and the proxy's loopback is not ours.
_NEVER_BY_PROXY = dict.fromkeys(("all://localhost", "all://127.0.0.1", "all://[::1]"))
_EFFECTS = {"GET": Effect.NONE, "PUT": Effect.SETTING, "DELETE": Effect.SETTING}


class Connection:
    def __init__(
        self,
        url: str,
        token: str | None,
        timeout: float,
        most_retries: int,
        transport: httpx.BaseTransport | None,
    ) -> None:
        base_url = _server_url(url)
        # Without the second product, the service would answer in the terms of release 0.1.0.
        headers = {"User-Agent": f"ranslice/{__version__} httpx/{httpx.__version__}"}
        if token and token.strip():
            headers["Authorization"] = f"Bearer {_header_value('token', token)}"
        self._timeout, self._most_retries = timeout, most_retries
        self._http = httpx.Client(
            base_url=base_url,
            headers=headers,
            transport=transport,
            mounts=_NEVER_BY_PROXY,
            # Redirects are not followed, so plain HTTP can skip the slow load of certificates.
            verify=base_url.scheme == "https",
        )

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        body: BaseModel | Plain | bytes | None = None,
        query: Plain | None = None,
        *,
        effect: Effect | None = None,
        solves: int = 1,
        if_match: str | None = None,
        if_none_match: str | None = None,
        idempotency_key: str | None = None,
        on_progress: OnProgress | None = None,
    ) -> httpx.Response:
        """A POST is taken to add something, unless `effect` says otherwise."""
        query = {
            name.removesuffix("_"): value.isoformat() if isinstance(value, datetime) else value
            for name, value in (query or {}).items()
            if value is not None
        }
        effect = effect or _EFFECTS.get(method, Effect.ADDING)
        headers = {
            header: _header_value(header, value)
            for header, value in (("If-Match", if_match), ("If-None-Match", if_none_match))
            if value is not None
        }
        if effect is Effect.KEYED:
            key = str(uuid4()) if idempotency_key is None else idempotency_key
            headers["Idempotency-Key"] = _header_value("Idempotency-Key", key)
        if body is not None and not isinstance(body, bytes):
            headers["Content-Type"], body = "application/json", _as_json(body)
        if query.get("dry_run") is True:
            effect = Effect.NONE
        seconds = self._timeout + (0 if method == "GET" else solves * _solving_seconds(query))
        timeout = httpx.Timeout(seconds, connect=min(self._timeout, _CONNECT_SECONDS))
        try:
            request = self._http.build_request(
                method, path, content=body, params=query, headers=headers, timeout=timeout
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise Invalid.in_parameter("URL", encodable(str(error))) from None
        if on_progress:
            request.headers["Accept"] = f"application/json, {JSON_LINES}"
            request.extensions[ON_PROGRESS] = on_progress
        return retries.send(self._http, request, effect, self._most_retries)

    def get(self, answer: type[T], path: str, query: Plain | None = None) -> T:
        return read(answer, self.send("GET", path, query=query))

    def items(
        self,
        page: type[Page[T]],
        path: str,
        query: Plain | None = None,
        cursor: str = "cursor",
        *,
        body: BaseModel | Plain | None = None,
        on_progress: OnProgress | None = None,
    ) -> Iterator[T]:
        """Every item of a list, fetching each page when it is reached."""
        query = dict(query or {})
        while True:
            found = read(page, self._ask(path, query, body, on_progress))
            yield from found.items
            if found.next is None:
                return
            query[cursor] = found.next

    def download(
        self, path: str, query: Plain, body: BaseModel | Plain | None = None
    ) -> ExportedFile:
        response = self._ask(path, query, body)
        media_type = response.headers.get("Content-Type", "").partition(";")[0]
        suffix = re.search(r'(\.\w+)"$', response.headers.get("Content-Disposition", ""))
        return ExportedFile(response.content, media_type, suffix[1] if suffix else "")

    def _ask(
        self,
        path: str,
        query: Plain,
        body: BaseModel | Plain | None,
        on_progress: OnProgress | None = None,
    ) -> httpx.Response:
        """A question that changes nothing. One with a body is posted."""
        method = "GET" if body is None else "POST"
        return self.send(method, path, body, query, effect=Effect.NONE, on_progress=on_progress)


class Routes:
    """The calls about one kind of thing."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection


def read(answer: type[T], response: httpx.Response) -> T:
    try:
        found: T = read_leniently(_adapter(answer), response.content)  # type: ignore[arg-type]
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        raise ServerError.saying(
            f"{response.url} does not answer as ranslice {__version__} does: "
            f"{pointer(fault['loc'])} {fault['msg']}",
            response.status_code,
        ) from None
    return found


def segment(name: str) -> str:
    """Escape a name or an id for a path."""
    # Servers decode these before routing, so escaping would not keep them from another route.
    if name in ("", ".", "..") or "/" in name:
        raise Invalid.in_parameter("path", f"{name!r} cannot be a name or an id")
    return quote(name, safe="", errors="backslashreplace")


@cache
def _adapter(answer: type) -> TypeAdapter[Any]:
    return TypeAdapter(answer)


def _as_json(body: BaseModel | Plain) -> bytes:
    # NaN and lone surrogates go as they are, so that the service points at their place.
    def plain(value: Any) -> Any:
        return dict(value) if isinstance(value, Mapping) else to_plain(value)

    return json.dumps(body, default=plain, separators=(",", ":")).encode()


def _solving_seconds(query: Plain) -> float:
    limit_ms = query.get("time_limit_ms", DEFAULT_TIME_LIMIT_MS)
    if not (isinstance(limit_ms, int) and 0 < limit_ms <= LONGEST_TIME_LIMIT_MS):
        limit_ms = LONGEST_TIME_LIMIT_MS  # the service will judge it
    return _ROUNDS * limit_ms / 1000


def _server_url(text: str) -> httpx.URL:
    advice = "must look like http://127.0.0.1:8000, with no user, query or fragment"
    try:
        url = httpx.URL(text.strip())
        # As the resolver will, which does not count an empty label as a network error.
        host = url.raw_host.decode().encode("idna")
    except (httpx.InvalidURL, UnicodeError):
        raise Invalid.in_parameter("url", advice) from None
    is_http = url.scheme in ("http", "https") and host and 0 <= (url.port or 0) < 2**16
    if not is_http or url.userinfo or url.query or url.fragment:
        raise Invalid.in_parameter("url", advice)
    return url


def _header_value(parameter: str, value: str) -> str:
    value = value.strip()  # what is read from a file tends to end in a newline
    if not (value and value.isascii() and value.isprintable()):
        raise Invalid.in_parameter(parameter, "must be printable ASCII, as it travels in a header")
    return value
