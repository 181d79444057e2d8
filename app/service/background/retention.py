"""Prunes the events and released slices that are older than RANSLICE_RETENTION_DAYS."""

from datetime import timedelta

from app.model.base import now
from app.service.context import Context
from app.store import events, retention


def prune(context: Context) -> None:
    if (days := context.settings.retention_days) is None:
        return
    before = now() - timedelta(days=days)
    events.assign_positions(context.database)
    for prune_some in (retention.prune_events, retention.prune_slices):
        has_more = True
        while has_more:
            with context.database.writing() as connection:
                has_more = prune_some(connection, before)
