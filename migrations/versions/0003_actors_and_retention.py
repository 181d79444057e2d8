"""Who made each change, labelled and read-only keys, retention, and the check for writing."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table in ("events", "plan_versions"):
        op.add_column(table, sa.Column("actor", sa.Text(), nullable=True))
    op.add_column("keys", sa.Column("label", sa.Text(), nullable=True))
    op.add_column(
        "keys", sa.Column("read_only", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    is_released = sa.text("state = 'released'")
    op.create_index(
        op.f("ix_slices_updated_at"),
        "slices",
        ["updated_at"],
        sqlite_where=is_released,
        postgresql_where=is_released,
    )
    op.create_table(
        "pruned_events",
        sa.Column("tenant", sa.Text(), nullable=False),
        sa.Column("substrate", sa.Text(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("tenant", "substrate", name=op.f("pk_pruned_events")),
    )
    op.create_table(
        "write_checks",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("filler", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_write_checks")),
    )
