"""Pages through the record of changes."""

from sqlalchemy import Connection

from app.model.access import Caller
from app.model.errors import CursorPruned
from app.model.events import EventPage
from app.model.queries import EventFilter
from app.service.access.privacy import seen_by
from app.service.context import Context
from app.store import events


def list_events(context: Context, caller: Caller, wanted: EventFilter) -> EventPage:
    asked = {"tenant": caller.tenant, "substrate": wanted.substrate, "subject": wanted.slice}
    equal = {column: value for column, value in asked.items() if value is not None}
    events.assign_positions(context.database)
    with context.database.reading() as connection:
        cursor = wanted.after if wanted.cursor is None else wanted.numeric_cursor()
        start = resume_after(connection, cursor, **equal)
        found = events.after(connection, start, context.page_limit(wanted.limit), **equal)
        latest = events.latest(connection, **equal)
    return seen_by(caller, EventPage(latest=latest, **dict(found.page(lambda each: each.id))))


def resume_after(connection: Connection, cursor: int, **equal: str) -> int:
    """Raises CursorPruned if the reader would miss an event. 0 starts at the oldest kept."""
    pruned = events.pruned_through(connection, **equal)
    if 0 < cursor < pruned:
        raise CursorPruned(cursor, pruned)
    return max(cursor, pruned)
