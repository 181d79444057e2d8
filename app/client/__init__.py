"""A typed client for the API. It needs the documents in `app.model`, and none of the server."""

from app.client.client import Client
from app.client.errors import (
    ClientError,
    Conflict,
    CursorPruned,
    Denied,
    Invalid,
    NotFound,
    OutcomeUnknown,
    PreconditionFailed,
    Refused,
    ServerError,
    Unavailable,
    Unreachable,
)

__all__ = [
    "Client",
    "ClientError",
    "Conflict",
    "CursorPruned",
    "Denied",
    "Invalid",
    "NotFound",
    "OutcomeUnknown",
    "PreconditionFailed",
    "Refused",
    "ServerError",
    "Unavailable",
    "Unreachable",
]
