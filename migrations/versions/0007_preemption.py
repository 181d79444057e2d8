"""Finds the slices that may be displaced, and those that have been, without reading the others."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("slices", sa.Column("preemptible_priority", sa.Integer()))
    for columns, condition in (
        (["substrate", "preemptible_priority"], "preemptible_priority IS NOT NULL"),
        (["state", "substrate"], "state = 'preempted'"),
    ):
        where, name = sa.text(condition), op.f(f"ix_slices_{'_'.join(columns)}")
        op.create_index(name, "slices", columns, sqlite_where=where, postgresql_where=where)
