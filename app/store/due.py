"""Finds the slices whose start, end or lapse has come."""

from datetime import datetime

from sqlalchemy import Connection, select

from app.store.tables import slices

# For a condition beside a narrower one. SQLite has no statistics, and would search by substrate.
unindexed_substrate = slices.c.substrate + ""


def substrates(connection: Connection, moment: datetime) -> set[str]:
    # With DISTINCT, SQLite would read every slice there has ever been.
    return set(connection.scalars(select(slices.c.substrate).where(slices.c.due_at <= moment)))


def slice_ids(connection: Connection, substrate: str, moment: datetime) -> list[str]:
    """In the order of time, with ends before starts.

    Only ids, so that a slice that cannot be read holds up no other.
    """
    query = select(slices.c.id).where(slices.c.due_at <= moment, unindexed_substrate == substrate)
    order = slices.c.due_at, slices.c.state == "scheduled", slices.c.number
    return list(connection.scalars(query.order_by(*order)))
