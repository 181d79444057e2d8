"""The tables. A change here needs a new migration; a test compares the two."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
    text,
)


class UtcTime(TypeDecorator[datetime]):
    """SQLite drops the zone of a time, so all times are stored in UTC."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


WITHIN_CAPACITY = "ck_usage_within_capacity"

# SQLite numbers rows by itself only in a column of type INTEGER.
Serial = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _belongs_to(name: str, parent: str) -> Column[Any]:
    return Column(name, Text, ForeignKey(parent, ondelete="CASCADE"), primary_key=True)


def _only_where(condition: str) -> dict[str, Any]:
    return {"sqlite_where": text(condition), "postgresql_where": text(condition)}


# Its row is the lock that makes commits serial, so it is kept small.
substrates = Table(
    "substrates",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("version", BigInteger, nullable=False),
    Column("generation", BigInteger, nullable=False),
    Column("node_count", Integer, nullable=False),
    Column("link_count", Integer, nullable=False),
    Column("created_at", UtcTime, nullable=False),
)

topologies = Table(
    "topologies",
    metadata,
    _belongs_to("substrate_id", "substrates.id"),
    Column("document", Text, nullable=False),
)

# A pool has a row from its first use. The row stays at zero, so that replicas learn of the release.
usage = Table(
    "usage",
    metadata,
    _belongs_to("substrate_id", "substrates.id"),
    Column("kind", Text, primary_key=True),
    Column("element", Text, primary_key=True),
    Column("resource", Text, primary_key=True),
    Column("used", BigInteger, nullable=False),
    Column("capacity", BigInteger, nullable=False),
    Column("generation", BigInteger, nullable=False),
    Column("promised", BigInteger, nullable=False, server_default="0"),  # see ledger.py
    CheckConstraint("used >= 0 AND used <= capacity", name=WITHIN_CAPACITY),
    CheckConstraint(
        "promised >= 0 AND used + promised <= capacity", name=f"{WITHIN_CAPACITY}_later"
    ),
    Index(None, "substrate_id", "generation"),
)

# How each pool's usage will change as slices start and end.
usage_steps = Table(
    "usage_steps",
    metadata,
    _belongs_to("substrate_id", "substrates.id"),
    Column("kind", Text, primary_key=True),
    Column("element", Text, primary_key=True),
    Column("resource", Text, primary_key=True),
    Column("instant", BigInteger, primary_key=True),
    Column("change", BigInteger, nullable=False),
    Column("generation", BigInteger, nullable=False),
    Index(None, "substrate_id", "generation"),
    sqlite_with_rowid=False,
)

element_states = Table(
    "element_states",
    metadata,
    _belongs_to("substrate_id", "substrates.id"),
    Column("kind", Text, primary_key=True),
    Column("element", Text, primary_key=True),
    Column("state", Text, nullable=False),
    Column("was_draining", Boolean, nullable=False, server_default=false()),  # before it went down
    Column("generation", BigInteger, nullable=False),
    Index(None, "substrate_id", "generation"),
)

# No keys to substrates or tenants: a released slice stays readable after they are gone.
slices = Table(
    "slices",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("substrate", Text, nullable=False),
    Column("tenant", Text),
    Column("name", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("version", BigInteger, nullable=False),
    Column("request", Text, nullable=False),
    Column("template", Text),
    Column("coverage", Text),
    Column("sst", Integer),
    Column("sd", Text),
    Column("plan", Text, nullable=False),
    Column("missing", Text, nullable=False),
    Column("unprotected", Boolean, nullable=False, server_default=false()),  # live, lacks a backup
    Column("solve_ms", Double, nullable=False),
    Column("at_risk", Boolean, nullable=False, server_default=false()),
    Column("preemptible_priority", Integer),  # only while it holds capacity, and may be displaced
    Column("starts_at", UtcTime),  # only until it has begun
    Column("expires_at", UtcTime),
    Column("held_until", UtcTime),
    Column("due_at", UtcTime),  # when it next starts, lapses or expires
    Column("created_at", UtcTime, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
    Index(None, "substrate", "state"),
    Index(None, "tenant", "number"),
    Index(None, "sd", **_only_where("sd IS NOT NULL")),
    Index(None, "due_at", **_only_where("due_at IS NOT NULL")),
    Index(None, "substrate", **_only_where("state = 'degraded'")),
    Index(None, "unprotected", "substrate", **_only_where("unprotected = true")),
    Index(None, "at_risk", "substrate", **_only_where("at_risk = true")),
    Index(
        None, "substrate", "preemptible_priority", **_only_where("preemptible_priority IS NOT NULL")
    ),
    Index(None, "state", "substrate", **_only_where("state = 'preempted'")),
    Index(None, "updated_at", **_only_where("state = 'released'")),
)

plan_versions = Table(
    "plan_versions",
    metadata,
    _belongs_to("slice_id", "slices.id"),
    Column("version", BigInteger, primary_key=True),
    Column("cause", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("plan", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("actor", Text),
    Column("at_risk", Boolean, nullable=False, server_default=false()),
)

# For each substrate, when the last slice that was pruned had been released.
pruned_slices = Table(
    "pruned_slices",
    metadata,
    Column("substrate", Text, primary_key=True),
    Column("released_at", UtcTime, nullable=False),
)

# What each live slice that has a start or an end counts for against its tenant's quota.
timed_charges = Table(
    "timed_charges",
    metadata,
    _belongs_to("slice_id", "slices.id"),
    Column("tenant", Text, nullable=False),
    Column("first_instant", BigInteger, nullable=False),
    Column("end_instant", BigInteger, nullable=False),
    Column("charge", Text, nullable=False),
    Index(None, "tenant", "end_instant", "first_instant"),
)

# The nodes and links that each live slice depends on, to find whom a failure hits.
footprints = Table(
    "footprints",
    metadata,
    _belongs_to("slice_id", "slices.id"),
    Column("kind", Text, primary_key=True),
    Column("element", Text, primary_key=True),
    Index(None, "element", "kind"),
)

# What each live slice holds of each cell, for the radio policies and to find S-NSSAI clashes.
cell_shares = Table(
    "cell_shares",
    metadata,
    _belongs_to("slice_id", "slices.id"),
    Column("cell", Text, primary_key=True),
    Column("substrate", Text, nullable=False),
    Column("tenant", Text),
    Column("sst", Integer, nullable=False),
    Column("sd", Text, nullable=False),
    Column("min_ratio", Integer, nullable=False),
    Column("max_ratio", Integer, nullable=False),
    Column("dedicated_ratio", Integer, nullable=False),
    Column("starts_at", UtcTime),
    Column("expires_at", UtcTime),
    Column("is_held", Boolean, nullable=False, server_default=false()),
    Index(None, "substrate", "cell"),
    Index(None, "sd", "substrate"),
)

templates = Table(
    "templates",
    metadata,
    Column("name", Text, primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("definition", Text, nullable=False),
    Column("deleted", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False),
)

tenants = Table(
    "tenants",
    metadata,
    Column("name", Text, primary_key=True),
    Column("quota", Text),
    Column("used", Text, nullable=False),  # by all its live slices, whenever they run
    Column("timed", Text, nullable=False, server_default="{}"),  # the part in timed_charges
    Column("timed_log", Text, nullable=False, server_default="[]"),  # its latest changes
    Column("deleted", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False),
)

keys = Table(
    "keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("tenant", Text),
    Column("description", Text, nullable=False),
    Column("from_settings", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("revoked_at", UtcTime),
    Column("label", Text),
    Column("read_only", Boolean, nullable=False, server_default=false()),
)

# The table keeps the name that it was released with.
idempotency_keys = Table(
    "receipts",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("is_error", Boolean, nullable=False),
    Column("answer", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False, index=True),
)

events = Table(
    "events",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("position", BigInteger),  # given after the commit; see events.py
    Column("uuid", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("substrate", Text),
    Column("tenant", Text),
    Column("data", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("actor", Text),
    Index(None, "position", unique=True, **_only_where("position IS NOT NULL")),
    Index(None, "number", **_only_where("position IS NULL")),
    Index(None, "tenant", "position", **_only_where("tenant IS NOT NULL")),
)

# The last event that was pruned, by filter, so that only a reader who missed one is told so.
pruned_events = Table(
    "pruned_events",
    metadata,
    Column("tenant", Text, primary_key=True),  # empty for none, as is the next
    Column("substrate", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("url", Text, nullable=False),
    Column("types", Text, nullable=False),
    Column("description", Text, nullable=False),
    Column("secret", Text, nullable=False),
    Column("queued_through", BigInteger, nullable=False),
    Column("delivered", BigInteger, nullable=False),
    Column("leased_to", Text),
    Column("leased_until", UtcTime),
    Column("notification", Text),  # for a CAMARA sink; see webhooks.py
    Column("created_at", UtcTime, nullable=False),
)

# A row lasts until the receiver has taken the event.
deliveries = Table(
    "deliveries",
    metadata,
    _belongs_to("webhook_id", "webhooks.id"),
    Column("position", BigInteger, primary_key=True),
    Column("subject", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("next_attempt_at", UtcTime),  # null once it has failed for good
    Column("last_error", Text),
    Index(None, "webhook_id", "subject", "position"),
)

orders = Table(
    "orders",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("tenant", Text),
    Column("external_id", Text),
    Column("state", Text, nullable=False),
    Column("document", Text, nullable=False),
    Column("items_done", Integer, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
    Index(None, "tenant", "number"),
    Index(None, "state"),
)

camara_slices = Table(
    "camara_slices",
    metadata,
    _belongs_to("slice_id", "slices.id"),
    Column("document", Text, nullable=False),
)

# See write_check.py.
write_checks = Table(
    "write_checks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("filler", Text, nullable=False),
)
