"""PostgreSQL, set up so that neither a paused server nor a paused replica stops the others.

No setting outlives its transaction, so it also works behind PgBouncer in transaction mode.
"""

import select
import threading
from contextlib import suppress
from time import monotonic
from typing import Any, TypeVar, cast
from weakref import WeakSet

import psycopg
from psycopg.abc import PQGen
from psycopg.pq import ExecStatus, TransactionStatus
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, text

from app.store.deadline import Deadline
from app.store.sessions import CONNECT_SECONDS, Mode, Session

T = TypeVar("T")

_DEFAULTS = {
    "application_name": "ranslice",
    "client_encoding": "utf8",
    "connect_timeout": str(CONNECT_SECONDS),
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "tcp_user_timeout": "10000",
}
_BEGIN = {
    "reading": "BEGIN ISOLATION LEVEL REPEATABLE READ",
    "writing": "BEGIN ISOLATION LEVEL READ COMMITTED",
}
# Lets the server's own lock timeout arrive first, since that keeps the connection.
_GRACE_SECONDS = 0.3
_HEARTBEATS = 5  # in the time after which a replica counts as paused

# A session that waits for its client in the middle of a statement is not "idle in transaction".
_END_STALLED = text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
      AND application_name = current_setting('application_name')
      AND backend_xid IS NOT NULL AND state = 'active' AND wait_event_type = 'Client'
      AND state_change < clock_timestamp() - make_interval(secs => :seconds)
""")


class _TimedConnection(psycopg.Connection[Any]):
    """Gives up on a server that stays silent. A paused one keeps its sockets open."""

    deadline: Deadline | None = None  # None while it connects

    def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        deadline, start = self.deadline or Deadline(CONNECT_SECONDS), monotonic()
        try:
            return super().wait(
                _until(start + deadline.left + _GRACE_SECONDS, gen), *args, **kwargs
            )
        except TimeoutError:
            # Closing alone would leave a server that is only slow at work on the statement.
            if psycopg.capabilities.has_cancel_safe():
                with suppress(psycopg.Error):
                    self.cancel_safe(timeout=_GRACE_SECONDS)
            self.close()
            raise psycopg.OperationalError("the server did not answer in time") from None
        finally:
            deadline.count_wait(start)

    def run_commands(self, commands: str) -> bytes | None:
        """In one round trip. The caller holds `self.lock`. Returns the last one's status."""
        self.pgconn.send_query(commands.encode())
        last = self.wait(psycopg.generators.execute(self.pgconn))[-1]
        if last.status == ExecStatus.FATAL_ERROR:
            raise psycopg.errors.error_from_result(last)
        status: bytes | None = last.command_status
        return status


def _until(end: float, steps: PQGen[T]) -> PQGen[T]:
    """psycopg resumes `steps` when the socket is ready, and ten times a second when it is not."""
    try:
        wanted = next(steps)
        while (ready := (yield wanted)) or monotonic() < end:
            wanted = steps.send(ready)
    except StopIteration as done:
        return cast(T, done.value)
    steps.close()
    raise TimeoutError


def postgresql_engine(url: URL) -> Engine:
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query={**_DEFAULTS, **url.query}),
        isolation_level="AUTOCOMMIT",
        poolclass=NullPool,
        hide_parameters=True,
    )
    event.listen(engine, "do_connect", _connect)
    return engine


def _connect(_dialect: Any, _record: Any, args: Any, kwargs: Any) -> _TimedConnection:
    driver = _TimedConnection.connect(*args, **kwargs, autocommit=True)
    # A pooler makes up the process id that it reports. Behind one, the next transaction may run
    # in another session, which lacks this one's prepared statements.
    if driver.execute("SELECT pg_backend_pid()").fetchone() != (driver.info.backend_pid,):
        driver.prepare_threshold = None
    return driver


class PostgresqlSession(Session):
    def __init__(self, engine: Engine, heartbeat: "Heartbeat") -> None:
        super().__init__(engine.connect())
        self._driver = cast(_TimedConnection, self.connection.connection.dbapi_connection)
        self._idle_ms = round(heartbeat.pause_seconds * 1000)
        self._input = select.poll()
        self._input.register(self._driver, select.POLLIN)
        heartbeat.add(self)

    def begin(self, mode: Mode, deadline: Deadline) -> None:
        self._driver.deadline = deadline
        if mode != "statements":
            self._run(
                f"{_BEGIN[mode]}; SET LOCAL lock_timeout = {max(1, round(deadline.left * 1000))}; "
                f"SET LOCAL idle_in_transaction_session_timeout = {self._idle_ms}"
            )

    def commit(self) -> None:
        # After a failed heartbeat, COMMIT would roll back and report no error.
        if self._run("COMMIT") != b"COMMIT":
            raise psycopg.OperationalError("the server had aborted the transaction")

    def roll_back(self) -> None:
        if not self._driver.closed and self._status != TransactionStatus.IDLE:
            self._run("ROLLBACK")

    @property
    def is_open(self) -> bool:
        # Data on an idle connection means that the server closed it, so no ping is needed.
        return not (self._driver.closed or self._input.poll(0))

    def send_heartbeat(self) -> None:
        """Called from another thread. It does nothing unless a transaction is open and idle."""
        if self._driver.lock.acquire(blocking=False):
            try:
                if self._status == TransactionStatus.INTRANS:
                    self._driver.run_commands("SELECT 1")
            except psycopg.Error:
                pass  # the transaction's next statement fails too
            finally:
                self._driver.lock.release()

    @property
    def _status(self) -> int:
        return self._driver.pgconn.transaction_status

    def _run(self, commands: str) -> bytes | None:
        with self._driver.lock:
            return self._driver.run_commands(commands)


class Heartbeat:
    """The server ends a transaction that is idle for `pause_seconds`, and so frees its locks.

    This thread keeps those of a process that is only computing from looking idle.
    """

    def __init__(self, pause_seconds: float) -> None:
        self.pause_seconds = pause_seconds
        self._sessions: WeakSet[PostgresqlSession] = WeakSet()
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        threading.Thread(target=self._run, name="heartbeat", daemon=True).start()

    def add(self, session: PostgresqlSession) -> None:
        with self._lock:
            self._sessions.add(session)

    def stop(self) -> None:
        self._stopped.set()

    def _run(self) -> None:
        while not self._stopped.wait(self.pause_seconds / _HEARTBEATS):
            with self._lock:
                sessions = list(self._sessions)
            for session in sessions:
                session.send_heartbeat()


def end_stalled_transactions(connection: Connection, pause_seconds: float) -> int:
    """Of replicas that were paused while they sent or received. Returns how many there were."""
    return len(connection.execute(_END_STALLED, {"seconds": pause_seconds}).all())
