"""Windows and holds. Each live slice that expires gets its end in the ledger and in its quota."""

import json
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_ALREADY = -(2**62)


def upgrade() -> None:
    _add_columns()
    op.execute("UPDATE slices SET expires_at = due_at WHERE due_at IS NOT NULL")
    _record_ends(*_create_tables())


def _add_columns() -> None:
    for table, name in (
        ("slices", "at_risk"),
        ("plan_versions", "at_risk"),
        ("cell_shares", "is_held"),
    ):
        op.add_column(
            table, sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())
        )
    for table, name in (
        ("slices", "starts_at"),
        ("slices", "expires_at"),
        ("slices", "held_until"),
        ("cell_shares", "starts_at"),
    ):
        op.add_column(table, sa.Column(name, sa.DateTime(timezone=True), nullable=True))
    op.add_column("tenants", sa.Column("timed", sa.Text(), nullable=False, server_default="{}"))
    with op.batch_alter_table("usage") as usage:
        usage.add_column(sa.Column("promised", sa.BigInteger(), nullable=False, server_default="0"))
        usage.create_check_constraint(
            op.f("ck_usage_within_capacity_later"), "promised >= 0 AND used + promised <= capacity"
        )
    is_at_risk = sa.text("at_risk = true")
    op.create_index(
        op.f("ix_slices_at_risk_substrate"),
        "slices",
        ["at_risk", "substrate"],
        sqlite_where=is_at_risk,
        postgresql_where=is_at_risk,
    )


def _create_tables() -> tuple[sa.Table, sa.Table]:
    pool = "substrate_id", "kind", "element", "resource"
    steps = op.create_table(
        "usage_steps",
        *(sa.Column(name, sa.Text(), nullable=False) for name in pool),
        *(
            sa.Column(n, sa.BigInteger(), nullable=False)
            for n in ("instant", "change", "generation")
        ),
        sa.ForeignKeyConstraint(
            ["substrate_id"],
            ["substrates.id"],
            name=op.f("fk_usage_steps_substrate_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(*pool, "instant", name=op.f("pk_usage_steps")),
        sqlite_with_rowid=False,
    )
    op.create_index(
        op.f("ix_usage_steps_substrate_id_generation"),
        "usage_steps",
        ["substrate_id", "generation"],
    )
    charges = op.create_table(
        "timed_charges",
        sa.Column("slice_id", sa.Text(), nullable=False),
        sa.Column("tenant", sa.Text(), nullable=False),
        sa.Column("first_instant", sa.BigInteger(), nullable=False),
        sa.Column("end_instant", sa.BigInteger(), nullable=False),
        sa.Column("charge", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["slice_id"], ["slices.id"], name=op.f("fk_timed_charges_slice_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("slice_id", name=op.f("pk_timed_charges")),
    )
    op.create_index(
        op.f("ix_timed_charges_tenant_end_instant_first_instant"),
        "timed_charges",
        ["tenant", "end_instant", "first_instant"],
    )
    op.create_table(
        "pruned_slices",
        sa.Column("substrate", sa.Text(), nullable=False),
        sa.Column("released_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("substrate", name=op.f("pk_pruned_slices")),
    )
    return steps, charges


def _record_ends(steps_table: sa.Table, charges_table: sa.Table) -> None:
    connection = op.get_bind()
    expiring = sa.text(
        "SELECT slices.id, tenant, request, plan, substrates.id, generation FROM slices "
        "JOIN substrates ON substrates.name = substrate WHERE due_at IS NOT NULL"
    )
    steps: Counter[tuple[Any, ...]] = Counter()
    charges, by_tenant = [], defaultdict(list)
    for slice_id, tenant, text, plan, substrate_id, generation in connection.execute(expiring):
        request = json.loads(text)
        since_1970 = datetime.fromisoformat(request["expires_at"]) - datetime.fromtimestamp(0, UTC)
        end = since_1970 // timedelta(microseconds=1)
        for pool, amount in _usage(request, json.loads(plan)).items():
            steps[substrate_id, *pool, end, generation] -= amount
        if tenant is not None:
            by_tenant[tenant].append(request)
            window = {"first_instant": _ALREADY, "end_instant": end}
            charges.append(
                {"slice_id": slice_id, "tenant": tenant, "charge": _charge([request]), **window}
            )
    key = "substrate_id", "kind", "element", "resource", "instant", "generation"
    rows = [dict(zip(key, values, strict=True), change=n) for values, n in steps.items()]
    op.bulk_insert(steps_table, rows)
    op.bulk_insert(charges_table, charges)
    for tenant, requests in by_tenant.items():
        statement = sa.text("UPDATE tenants SET timed = :timed WHERE name = :name")
        connection.execute(statement, {"timed": _charge(requests), "name": tenant})


# These two repeat the application's sums, since a migration must not change when they do.
def _usage(request: dict[str, Any], plan: dict[str, Any]) -> Counter[tuple[str, str, str]]:
    hosts, usage = plan["placements"], Counter[tuple[str, str, str]]()
    for vnf in request["vnfs"]:
        for resource, amount in vnf["demand"].items() if vnf["id"] in hosts else ():
            usage["node", hosts[vnf["id"]], resource] += round(amount * 1000)
    for cell, share in plan.get("radio", {}).items():
        usage["node", cell, "rb"] = round(share["booked"] * 1000)
    routed = [k for k in request["links"] if k["source"] in hosts and k["target"] in hosts]
    for link, route in zip(routed, plan["routes"], strict=True):
        for hop in route["links"] + route.get("backup", {}).get("links", []):
            usage["link", hop, "bandwidth"] += round(link["bandwidth"] * 1000)
    return +usage


def _charge(requests: list[dict[str, Any]]) -> str:
    resources = Counter[str]()
    for vnf in (vnf for request in requests for vnf in request["vnfs"]):
        resources.update({name: round(amount * 1000) for name, amount in vnf["demand"].items()})
    bandwidth = sum(round(k["bandwidth"] * 1000) for request in requests for k in request["links"])
    return json.dumps({"resources": +resources, "bandwidth": bandwidth, "slices": len(requests)})
