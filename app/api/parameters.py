"""What routes take from the application, the path and the headers."""

import json
import re
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated

from fastapi import Depends, Header, Path, Request
from pydantic import BaseModel

from app.api.concurrency import RequestWork, current_work
from app.model.access import Caller
from app.model.base import NAME_PATTERN, Id
from app.model.errors import InvalidInput
from app.service.context import Context
from app.service.transactions.idempotency import KeyedRequest
from app.service.transactions.preconditions import Preconditions

PathName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["metro"])]
PathId = Annotated[Id, Path()]

_KEY = re.compile(r"[ -~]{1,255}")


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def _work() -> RequestWork:
    return current_work.get()


async def _preconditions(
    if_match: Annotated[str | None, Header(description="The ETag last read, or `*`.")] = None,
    if_none_match: Annotated[str | None, Header(description="`*`: only if it is new.")] = None,
) -> Preconditions:
    return Preconditions(if_match, if_none_match)


@dataclass(frozen=True)
class IdempotencyKey:
    caller: Caller
    path: str
    key: str | None

    def for_request(self, body: BaseModel, query: BaseModel | None = None) -> KeyedRequest | None:
        """Spacing, the order of fields and spelt-out defaults do not make a request different.

        A keyed request goes on if its client leaves, since a repeat will fetch the answer.
        """
        if self.key is None or getattr(query, "dry_run", False):
            return None
        current_work.get().outlives_client = True
        parts = [
            part and part.model_dump(mode="json", exclude_defaults=True) for part in (body, query)
        ]
        canonical = json.dumps([self.path, *parts], sort_keys=True)
        return KeyedRequest(self.caller, self.key, sha256(canonical.encode()).hexdigest())


async def _idempotency_key(
    request: Request,
    key: Annotated[
        str | None,
        Header(alias="Idempotency-Key", description="A repeat gets the first answer."),
    ] = None,
) -> IdempotencyKey:
    if key is not None:
        if len(key) > 1 and key[0] == key[-1] == '"':
            key = re.sub(r'\\(["\\])', r"\1", key[1:-1])
        if not _KEY.fullmatch(key):
            raise InvalidInput.in_parameter("Idempotency-Key", "must be 1 to 255 ASCII characters")
    return IdempotencyKey(request.state.caller, request.scope["path"], key)


Service = Annotated[Context, Depends(_context)]
Work = Annotated[RequestWork, Depends(_work)]
Conditions = Annotated[Preconditions, Depends(_preconditions)]
Idempotency = Annotated[IdempotencyKey, Depends(_idempotency_key)]
