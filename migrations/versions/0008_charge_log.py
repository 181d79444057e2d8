"""Lets a worker catch up with a tenant's windows without reading them all again."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("tenants", sa.Column("timed_log", sa.Text(), nullable=False, server_default="[]"))
