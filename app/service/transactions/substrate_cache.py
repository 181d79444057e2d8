"""Each substrate's state, kept in memory and caught up from the database before every use."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding.core.network import Network
from app.embedding.residual import Residual
from app.model.errors import NotFound
from app.model.substrate import Substrate
from app.schedule.calendar import Calendar
from app.store import ledger, substrates
from app.store.database import Database
from app.store.deadline import holding
from app.store.substrates import Revision


class NoSuchSubstrate(NotFound):
    def __init__(self, name: str) -> None:
        super().__init__(f"No substrate is named '{name}'.")


class State(NamedTuple):
    revision: Revision
    calendar: Calendar

    @property
    def residual(self) -> Residual:
        """What running slices leave free. To book anything, ask the calendar about its window."""
        return self.calendar.running


def find_revision(connection: Connection, name: str, *, lock: bool = False) -> Revision:
    if (revision := substrates.find(connection, name, lock=lock)) is None:
        raise NoSuchSubstrate(name)
    return revision


class SubstrateCache:
    """Holds only what has committed. What it holds may be behind, but is never wrong."""

    def __init__(self) -> None:
        self._states: dict[str, State] = {}
        self._loading: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    @contextmanager
    def snapshot(self, database: Database, name: str) -> Iterator[tuple[Connection, State]]:
        """A substrate's state, and a connection that sees the database at that same moment."""
        # Looked up before the snapshot begins, so that it cannot be newer than the snapshot.
        known = self._states.get(name)
        with database.reading() as connection:
            revision = find_revision(connection, name)
            yield connection, self._caught_up(connection, revision, known)

    @contextmanager
    def locked(self, database: Database, name: str) -> Iterator[tuple[Connection, State]]:
        """A substrate's state, in a transaction during which no one else can change it."""
        with database.writing(name) as connection:
            revision = find_revision(connection, name, lock=True)
            known = self._states.get(name)
            yield connection, self._caught_up(connection, revision, known)

    def current(self, database: Database, name: str) -> State:
        with self.snapshot(database, name) as (_, state):
            return state

    def remember(self, state: State) -> None:
        # Two threads may race here and leave the older state, which the next use catches up.
        known = self._states.get(state.revision.name)
        if not (known and known.revision.id == state.revision.id) or (
            known.revision.generation < state.revision.generation
        ):
            self._states[state.revision.name] = state

    def forget(self, name: str) -> None:
        self._states.pop(name, None)

    def keep_only(self, names: Iterable[str]) -> None:
        for name in self._states.copy().keys() - names:
            self.forget(name)

    def _caught_up(self, connection: Connection, revision: Revision, known: State | None) -> State:
        if known and known.revision == revision:
            return known
        if (
            known
            and revision.has_topology_of(known.revision)
            and 0 < revision.generation - known.revision.generation <= ledger.GENERATIONS_KEPT
        ):
            return self._apply_ledger(
                connection, revision, known.calendar, known.revision.generation
            )
        # One thread reads a topology, and those that wanted it at the same time reuse its work.
        with holding(self._loading[revision.id], "The substrate"):
            loaded = self._states.get(revision.name)
            if loaded and loaded.revision == revision:
                return loaded
            if loaded and revision.has_topology_of(loaded.revision):
                network = loaded.residual.network
            else:
                document = substrates.topology_json(connection, revision)
                network = Network(Substrate.model_validate_json(document))
            # It may be ahead, if the database was restored from a backup.
            self.forget(revision.name)
            return self._apply_ledger(connection, revision, Calendar.of(Residual.of(network)), 0)

    def _apply_ledger(
        self, connection: Connection, revision: Revision, calendar: Calendar, seen: int
    ) -> State:
        used, steps, states = ledger.since(connection, revision, seen)
        state = State(revision, calendar.with_ledger(used, steps).with_states(states))
        self.remember(state)
        return state
