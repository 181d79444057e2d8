"""Every commit, as PostgreSQL saw it, so that states which no client read are checked too.

Deferred triggers copy each changed row. They run as the transaction commits, with all its locks
held, so two commits that share a lock are numbered in their true order.
"""

from collections import defaultdict
from typing import NamedTuple

import psycopg

from benchmarks.soak.network import Json

_TABLES = ("slices", "topologies", "element_states", "tenants")
_SET_UP = """
CREATE UNLOGGED TABLE soak_journal (
    number bigserial, xid bigint, at float8, source text, content json);
CREATE FUNCTION soak_record() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO soak_journal (xid, at, source, content) VALUES (
        txid_current(), extract(epoch FROM clock_timestamp()), TG_TABLE_NAME, to_json(NEW));
    RETURN NULL;
END $$"""
_TRIGGER = """
CREATE CONSTRAINT TRIGGER soak_record AFTER INSERT OR UPDATE ON {}
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION soak_record()"""


class Commit(NamedTuple):
    at: float
    rows: list[tuple[str, Json]]  # each with its table


class Journal:
    def __init__(self, database_url: str) -> None:
        self._connection = psycopg.connect(database_url, autocommit=True)
        self._connection.execute(_SET_UP)
        for table in _TABLES:
            self._connection.execute(_TRIGGER.format(table))
        self._substrates: dict[str, str] = {}

    def take(self) -> list[Commit]:
        """What has been committed since the last call."""
        taken = self._connection.execute("DELETE FROM soak_journal RETURNING *").fetchall()
        rows, times = defaultdict(list), {}
        for _, xid, at, table, row in sorted(taken):
            if "substrate_id" in row:
                row["substrate"] = self._name_of(row["substrate_id"])
            rows[xid].append((table, row))
            times[xid] = at
        return [Commit(times[xid], its_rows) for xid, its_rows in rows.items()]

    def close(self) -> None:
        self._connection.close()

    def _name_of(self, substrate_id: str) -> str:
        if substrate_id not in self._substrates:
            self._substrates = dict(self._connection.execute("SELECT id, name FROM substrates"))
        return self._substrates[substrate_id]
