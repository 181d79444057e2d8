"""Deletes old events and released slices, a batch at a time so that no lock is held for long."""

from datetime import datetime
from itertools import takewhile

from sqlalchemy import Connection, delete, func, literal_column, select

from app.store.database import take_lock
from app.store.events import POSITIONS_LOCK, pruned_through
from app.store.inserting import Insert, NewRows, insert_all
from app.store.tables import deliveries, events, pruned_events, pruned_slices, slices, webhooks

_AT_ONCE = 500
# Spelt out, so that the planner can match it with the partial index.
_IS_RELEASED = slices.c.state == literal_column("'released'")


def prune_slices(connection: Connection, before: datetime) -> bool:
    """With the versions of their plans. Returns whether there may be more."""
    take_lock(connection, "pruning slices")
    old = select(slices.c.id).where(_IS_RELEASED, slices.c.updated_at < before).limit(_AT_ONCE)
    statement = delete(slices).where(slices.c.id.in_(old))
    gone = connection.execute(statement.returning(slices.c.updated_at, slices.c.substrate)).all()
    last = {substrate: released_at for released_at, substrate in sorted(gone)}
    rows = [{"substrate": name, "released_at": moment} for name, moment in last.items()]
    insert_all(connection, NewRows(pruned_slices, rows, _keep_the_later))
    return len(gone) == _AT_ONCE


def last_pruned_release(connection: Connection, substrate: str) -> datetime | None:
    """What was used before then is no longer known in full."""
    return connection.scalar(select(pruned_slices.c.released_at).filter_by(substrate=substrate))


def prune_events(connection: Connection, before: datetime) -> bool:
    """From the oldest on, so that what remains has no gaps. Returns whether there may be more."""
    take_lock(connection, POSITIONS_LOCK)
    through = pruned_through(connection)
    oldest = select(events.c.position, events.c.tenant, events.c.substrate, events.c.created_at)
    oldest = oldest.where(events.c.position > through).order_by(events.c.position)
    if (queued := connection.scalar(select(func.min(webhooks.c.queued_through)))) is not None:
        oldest = oldest.where(events.c.position <= queued)
    found = connection.execute(oldest.limit(_AT_ONCE)).all()
    old = list(takewhile(lambda event: event.created_at < before, found))
    last = {(each.tenant or "", each.substrate or ""): each.position for each in old}
    rows = [{"tenant": t, "substrate": s, "position": at} for (t, s), at in last.items()]
    insert_all(connection, NewRows(pruned_events, rows, _replace_position))
    # One that a webhook has yet to take is hidden from readers, and deleted in a later round.
    is_pruned = events.c.position <= (old[-1].position if old else through)
    is_delivered = events.c.position.not_in(select(deliveries.c.position))
    connection.execute(delete(events).where(is_pruned, is_delivered))
    return len(old) == _AT_ONCE


def _replace_position(statement: Insert) -> Insert:
    changed = {"position": statement.excluded.position}
    return statement.on_conflict_do_update(index_elements=pruned_events.primary_key, set_=changed)


def _keep_the_later(statement: Insert) -> Insert:
    new = statement.excluded.released_at
    return statement.on_conflict_do_update(
        index_elements=pruned_slices.primary_key,
        set_={"released_at": new},
        where=pruned_slices.c.released_at < new,
    )
