"""CAMARA's `x-correlator`, which every answer under its path repeats, errors too."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.model.camara import CAMARA_PREFIX, CORRELATOR_PATTERN


class RepeatCorrelator:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_camara = scope["type"] == "http" and scope["path"].startswith(CAMARA_PREFIX)
        given = Headers(scope=scope).get("x-correlator") if is_camara else None
        if given is None or not re.fullmatch(CORRELATOR_PATTERN, given):
            return await self._app(scope, receive, send)

        async def send_with_it(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["x-correlator"] = given
            await send(message)

        return await self._app(scope, receive, send_with_it)
