"""Reads request bodies: after authentication, within limits, and more strictly than FastAPI."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from email.message import Message
from typing import Any, Generic, Literal, TypeVar

from fastapi import Request
from pydantic import BaseModel

from app.api.concurrency import current_work
from app.formats.documents import read_json
from app.model.errors import BodyTooLarge, UnsupportedMediaType
from app.model.validation import validate

D = TypeVar("D", bound=BaseModel)
Limit = Literal["max_body_bytes", "max_topology_bytes"]

# Below this, parsing takes less time than handing it to a thread.
_SMALL_BYTES = 16_000
_ONE_READ_BYTES = 256_000


@dataclass(frozen=True, eq=False)
class JsonBody(Generic[D]):
    """A dependency. openapi.py finds it, and documents the route's body from it."""

    document: type[D]
    examples: Mapping[str, Any] = field(default_factory=dict)
    limit: Limit = "max_body_bytes"
    required: bool = True

    async def __call__(self, request: Request) -> D:
        content = await _read(request, self.limit)
        if not content and not self.required:
            return validate(self.document, {})
        charset = _json_charset(request)
        depth = request.app.state.context.settings.max_nesting

        def parse() -> D:
            return validate(self.document, read_json(content, depth, charset))

        return parse() if len(content) < _SMALL_BYTES else await current_work.get().run(parse)


@dataclass(frozen=True, eq=False)
class FileBody:
    """A dependency, for a file of any media type."""

    description: str
    limit: Limit = "max_body_bytes"

    async def __call__(self, request: Request) -> bytes:
        return await _read(request, self.limit)


async def _read(request: Request, limit: Limit) -> bytes:
    most: int = getattr(request.app.state.context.settings, limit)
    too_large = f"The body is over {most:,} bytes, the limit set by RANSLICE_{limit.upper()}."
    length = int(request.headers.get("content-length", 0))
    if length > most:
        raise BodyTooLarge(too_large)
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise UnsupportedMediaType("Send the body uncompressed, with no Content-Encoding.")
    content = bytearray()
    may_be_large = length > _ONE_READ_BYTES or "transfer-encoding" in request.headers
    async with current_work.get().turn_to_upload() if may_be_large else nullcontext():
        async for chunk in request.stream():
            content += chunk
            if len(content) > most:
                raise BodyTooLarge(too_large)
    return bytes(content)


def _json_charset(request: Request) -> str | None:
    advice = "Send the header `Content-Type: application/json`"
    if not (given := request.headers.get("content-type")):
        raise UnsupportedMediaType(f"{advice}; this request has none.")
    header = Message()
    header["content-type"] = given
    if not header.get_content_type().endswith(("/json", "+json")):
        raise UnsupportedMediaType(f"{advice}; this request has `{given[:100]}`.")
    return header.get_content_charset()
