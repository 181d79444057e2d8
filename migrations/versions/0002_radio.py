"""A slice's S-NSSAI and coverage, and its share of each cell."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_FROM_THE_REQUEST = {
    "sqlite": "sst = json_extract(request, '$.snssai.sst'), "
    "sd = lower(json_extract(request, '$.snssai.sd'))",
    "postgresql": "sst = CAST(CAST(request AS json) #>> '{snssai,sst}' AS integer), "
    "sd = lower(CAST(request AS json) #>> '{snssai,sd}')",
}


def upgrade() -> None:
    op.add_column("slices", sa.Column("sst", sa.Integer(), nullable=True))
    op.add_column("slices", sa.Column("sd", sa.Text(), nullable=True))
    op.add_column("slices", sa.Column("coverage", sa.Text(), nullable=True))
    assignments = _FROM_THE_REQUEST[op.get_bind().dialect.name]
    op.execute(f"UPDATE slices SET {assignments} WHERE request LIKE '%snssai%'")
    has_sd = sa.text("sd IS NOT NULL")
    op.create_index(
        op.f("ix_slices_sd"), "slices", ["sd"], sqlite_where=has_sd, postgresql_where=has_sd
    )
    # No node had a radio before, so no slice has a share yet.
    op.create_table(
        "cell_shares",
        sa.Column("slice_id", sa.Text(), nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("substrate", sa.Text(), nullable=False),
        sa.Column("tenant", sa.Text(), nullable=True),
        sa.Column("sst", sa.Integer(), nullable=False),
        sa.Column("sd", sa.Text(), nullable=False),
        sa.Column("min_ratio", sa.Integer(), nullable=False),
        sa.Column("max_ratio", sa.Integer(), nullable=False),
        sa.Column("dedicated_ratio", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["slice_id"],
            ["slices.id"],
            name=op.f("fk_cell_shares_slice_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("slice_id", "cell", name=op.f("pk_cell_shares")),
    )
    op.create_index(op.f("ix_cell_shares_substrate_cell"), "cell_shares", ["substrate", "cell"])
    op.create_index(op.f("ix_cell_shares_sd_substrate"), "cell_shares", ["sd", "substrate"])
