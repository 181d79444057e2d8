"""Which slices wait for a backup, and which elements were draining when they failed."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table, name in (("slices", "unprotected"), ("element_states", "was_draining")):
        op.add_column(
            table, sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())
        )
    is_unprotected = sa.text("unprotected = true")
    op.create_index(
        op.f("ix_slices_unprotected_substrate"),
        "slices",
        ["unprotected", "substrate"],
        sqlite_where=is_unprotected,
        postgresql_where=is_unprotected,
    )
