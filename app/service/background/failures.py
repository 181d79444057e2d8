"""Keeps background work alive through failures."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

from app.model.errors import Unavailable
from app.store.outages import LockTimeout

logger = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS = 1
_LONGEST_PAUSE_SECONDS = 60


@contextmanager
def logging_failure(what: str) -> Iterator[None]:
    """Pending work is in the database, so the next round retries what fails here."""
    try:
        yield
    except Unavailable:
        pass  # logged where it was raised
    except Exception:
        logger.exception("%s failed", what)


class _Pause(NamedTuple):
    seconds: float
    until: float


class Backoff:
    """Runs a job for each item. One that fails holds up no other, and is retried less often."""

    def __init__(self) -> None:
        self._pauses: dict[tuple[str, str], _Pause] = {}

    def resting(self, what: str) -> set[str]:
        """The items that have failed, and are not yet to be tried again."""
        pauses = self._pauses.copy().items()
        return {item for (job, item), pause in pauses if job == what and monotonic() < pause.until}

    def run_each(self, what: str, ids: Iterable[str], job: Callable[[str], object]) -> None:
        for item in ids:
            last = self._pauses.get((what, item))
            if last and monotonic() < last.until:
                continue
            try:
                job(item)
            except LockTimeout:
                pass  # the next item may need other locks
            except Unavailable:
                raise
            except Exception:
                logger.exception("%s %s failed", what, item)
                seconds = min(
                    last.seconds * 2 if last else _FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS
                )
                self._pauses[what, item] = _Pause(seconds, monotonic() + seconds)
            else:
                self._pauses.pop((what, item), None)
