"""Reads and deletes substrates."""

from app.model.errors import InUse
from app.model.paging import Page, Paging, page_of
from app.model.reports import SubstrateSummary
from app.service.context import Context
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import find_revision
from app.store import events, slices, substrates
from app.store.events import NewEvent


def list_substrates(context: Context, paging: Paging) -> Page[SubstrateSummary]:
    with context.database.reading() as connection:
        found = substrates.summaries(connection, paging.cursor, paging.limit + 1)
    return page_of(found, paging.limit, lambda each: each.name)


def topology_json(context: Context, name: str) -> tuple[str, str]:
    """The stored document, with its ETag."""
    with context.database.reading() as connection:
        revision = find_revision(connection, name)
        return substrates.topology_json(connection, revision), revision.etag


def delete_substrate(
    context: Context, name: str, preconditions: Preconditions = UNCONDITIONAL
) -> None:
    with context.database.writing(name) as connection:
        revision = find_revision(connection, name, lock=True)
        preconditions.check(revision.etag)
        if booked := slices.live_names(connection, substrate=name):
            raise InUse(f"The substrate '{name}' carries", booked, "Release them first.")
        substrates.remove(connection, revision)
        events.record(connection, NewEvent("substrate.deleted", name, substrate=name))
    context.cache.forget(name)
