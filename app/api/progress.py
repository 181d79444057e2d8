"""Tells a caller who asks how far its long request has come."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import TypeVar

from fastapi import Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from pydantic_core import to_json
from starlette.requests import ClientDisconnect

from app.model.errors import RansliceError
from app.model.interchange import JSON_LINES, Progress
from app.service.access.privacy import public_problem

A = TypeVar("A", bound=BaseModel)

# With no content, since generators of clients warn of a media type that they do not know.
IN_PROGRESS = {
    "description": f"Only with `Accept: {JSON_LINES}`, and only if the work is slow: lines of "
    "`{progress: {stage, done, total}}`, and then `{status, body}` with the answer or the error.",
}
_SECONDS_BETWEEN_LINES = 0.5


async def with_progress(
    request: Request,
    start: Callable[[Callable[[Progress], None]], Awaitable[A]],
    status_of: Callable[[A], int] = lambda _: 200,
) -> A | StreamingResponse:
    """The answer; or, if it is slow and the caller accepts them, lines of JSON that end with it."""
    latest = Progress(stage="starting", done=0, total=None)

    def note(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    if JSON_LINES not in request.headers.get("accept", ""):
        return await start(note)
    work = asyncio.ensure_future(start(note))
    # If the caller leaves, nobody reads how it ended, and asyncio would log that as a fault.
    work.add_done_callback(lambda ended: ended.cancelled() or ended.exception())

    async def is_done() -> bool:
        await asyncio.wait([work], timeout=_SECONDS_BETWEEN_LINES)
        return work.done()

    async def lines() -> AsyncIterator[bytes]:
        yield to_json({"progress": latest}) + b"\n"
        while not await is_done():
            yield to_json({"progress": latest}) + b"\n"
        try:
            yield to_json({"status": status_of(work.result()), "body": work.result()}) + b"\n"
        except ClientDisconnect:
            pass
        except RansliceError as error:
            problem = public_problem(error)
            yield to_json({"status": problem.status, "body": problem}) + b"\n"

    if await is_done():
        return work.result()
    return StreamingResponse(lines(), 202, {"X-Accel-Buffering": "no"}, JSON_LINES)
