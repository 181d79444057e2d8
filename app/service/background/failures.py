"""Keeps background work alive through failures."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from app.model.errors import Unavailable

logger = logging.getLogger(__name__)


@contextmanager
def logging_failure(what: str) -> Iterator[None]:
    """Pending work is in the database, so the next round retries what fails here."""
    try:
        yield
    except Unavailable:
        pass  # logged where it was raised
    except Exception:
        logger.exception("%s failed", what)
