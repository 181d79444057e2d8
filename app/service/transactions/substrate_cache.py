"""Each substrate's state, kept in memory and caught up from the database before every use."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding.network import Network
from app.embedding.residual import Residual
from app.model.errors import NotFound
from app.model.substrate import Substrate
from app.store import ledger, substrates
from app.store.database import Database
from app.store.substrates import Head


class NoSuchSubstrate(NotFound):
    def __init__(self, name: str) -> None:
        super().__init__(f"No substrate is named '{name}'.")


class State(NamedTuple):
    head: Head
    residual: Residual


def find_head(connection: Connection, name: str, *, lock: bool = False) -> Head:
    if (head := substrates.find(connection, name, lock=lock)) is None:
        raise NoSuchSubstrate(name)
    return head


class SubstrateCache:
    """Holds only what has committed. What it holds may be behind, but is never wrong."""

    def __init__(self) -> None:
        self._states: dict[str, State] = {}
        self._loading: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    @contextmanager
    def snapshot(self, database: Database, name: str) -> Iterator[tuple[Connection, State]]:
        """A substrate's state, and a connection that sees the database at that same moment."""
        # Recalled before the snapshot begins, so that it cannot be newer than the snapshot.
        known = self._states.get(name)
        with database.reading() as connection:
            yield connection, self._caught_up(connection, find_head(connection, name), known)

    @contextmanager
    def locked(self, database: Database, name: str) -> Iterator[tuple[Connection, State]]:
        """A substrate's state, in a transaction during which no one else can change it."""
        with database.writing(name) as connection:
            head = find_head(connection, name, lock=True)
            yield connection, self._caught_up(connection, head, self._states.get(name))

    def current(self, database: Database, name: str) -> State:
        with self.snapshot(database, name) as (_, state):
            return state

    def remember(self, state: State) -> None:
        # Two threads may race here and leave the older state, which the next use catches up.
        known = self._states.get(state.head.name)
        if not (known and known.head.id == state.head.id) or (
            known.head.generation < state.head.generation
        ):
            self._states[state.head.name] = state

    def forget(self, name: str) -> None:
        self._states.pop(name, None)

    def keep_only(self, names: Iterable[str]) -> None:
        for name in self._states.copy().keys() - names:
            self.forget(name)

    def _caught_up(self, connection: Connection, head: Head, known: State | None) -> State:
        if known and known.head == head:
            return known
        if known and head.has_topology_of(known.head) and known.head.generation < head.generation:
            return self._read_on(connection, head, known.residual, known.head.generation)
        # One thread reads a topology, and those that wanted it at the same time reuse its work.
        with self._loading[head.id]:
            loaded = self._states.get(head.name)
            if loaded and head.has_topology_of(loaded.head):
                network = loaded.residual.network
            else:
                document = substrates.topology_json(connection, head)
                network = Network(Substrate.model_validate_json(document))
            self.forget(head.name)  # it may be ahead, if the database was restored from a backup
            return self._read_on(connection, head, Residual.of(network), seen=0)

    def _read_on(self, connection: Connection, head: Head, residual: Residual, seen: int) -> State:
        used, states = ledger.since(connection, head, seen)
        state = State(head, residual.with_used(used).with_states(states))
        self.remember(state)
        return state
