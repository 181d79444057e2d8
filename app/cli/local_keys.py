"""Creates a key with no server: for the first one, and for an operator who has lost the last."""

from contextlib import closing
from pathlib import Path

from sqlalchemy import URL

from app.cli.failures import Failure
from app.cli.output import remark
from app.model.access import OPERATOR, KeyRequest, NewKey
from app.service.access.keys import create_key
from app.service.startup import open_context
from app.settings import CannotStart, load_settings
from app.store.actors import acting_as


def create_in_database(request: KeyRequest) -> NewKey:
    try:
        context = open_context(load_settings())
    except CannotStart as cause:
        raise Failure(str(cause)) from None
    with closing(context.database), acting_as(OPERATOR.actor):
        key = create_key(context, request)
    remark(f"Wrote to the database {_without_secrets(context.database.engine.url)}")
    return key


def _without_secrets(url: URL) -> str:
    if url.get_backend_name() == "sqlite":
        return str(Path(url.database or "").resolve())
    # The query can hold a password too.
    return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))
