"""Open connections, and a pool of them whose waits count against a request's deadline."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

from sqlalchemy import Connection

from app.model.errors import Unavailable
from app.store.deadline import Deadline

# With `statements`, there is no transaction: each statement sees the database as it then is.
Mode = Literal["statements", "reading", "writing"]

CONNECT_SECONDS = 3


class Session(ABC):
    """SQLAlchemy runs the statements. Transactions begin and end here, with their time limits."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    @abstractmethod
    def begin(self, mode: Mode, deadline: Deadline) -> None: ...

    @abstractmethod
    def commit(self) -> None: ...

    @abstractmethod
    def roll_back(self) -> None: ...

    @property
    @abstractmethod
    def is_open(self) -> bool:
        """Asked only between uses, or after an error."""

    def close(self) -> None:
        self.connection.invalidate()  # closes it without another word to the server


class Pool:
    def __init__(self, connect: Callable[[], Session], size: int) -> None:
        self._connect = connect
        self._idle: list[Session] = []
        self._free = threading.Semaphore(size)

    def take(self, deadline: Deadline) -> Session:
        if not deadline.wait(self._free.acquire):
            raise Unavailable("No connection to the database came free; try again shortly.")
        try:
            while session := self._pop():
                if session.is_open:
                    return session
                session.close()
            return self._connect()
        except BaseException:
            self._free.release()
            raise

    def give_back(self, session: Session) -> None:
        self._idle.append(session)
        self._free.release()

    def close(self) -> None:
        while session := self._pop():
            session.close()

    def _pop(self) -> Session | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None
