"""Reads an answer that comes as lines of progress, and ends with the real one."""

import json
from collections.abc import Callable

import httpx

from app.model.interchange import JSON_LINES, Progress

OnProgress = Callable[[Progress], None]

ON_PROGRESS = "on_progress"  # the key of the callback among a request's extensions


def exchange(http: httpx.Client, request: httpx.Request) -> httpx.Response:
    """Send a request, and return its whole answer as if it had come at once."""
    on_progress: OnProgress | None = request.extensions.get(ON_PROGRESS)
    if on_progress is None:
        return http.send(request)
    response = http.send(request, stream=True)
    try:
        if not response.headers.get("Content-Type", "").startswith(JSON_LINES):
            response.read()
            return response
        # Not iter_lines, which also breaks at U+2028 and its kin inside a string.
        unfinished = b""
        for chunk in response.iter_bytes():
            *lines, unfinished = (unfinished + chunk).split(b"\n")
            for line in map(json.loads, lines):
                if "status" in line:
                    return httpx.Response(line["status"], json=line["body"], request=request)
                on_progress(Progress.model_validate(line["progress"]))
        raise httpx.ReadError("the answer ended before its result", request=request)
    finally:
        response.close()
