"""Pages through the record of changes."""

from app.model.access import Caller
from app.model.events import EventPage
from app.model.paging import page_of
from app.model.queries import EventFilter
from app.service.context import Context
from app.store import events


def list_events(context: Context, caller: Caller, wanted: EventFilter) -> EventPage:
    asked = {"tenant": caller.tenant, "substrate": wanted.substrate, "subject": wanted.slice}
    equal = {column: value for column, value in asked.items() if value is not None}
    events.assign_positions(context.database)
    with context.database.reading() as connection:
        found = events.after(connection, wanted.after, wanted.limit + 1, **equal)
        latest = events.latest(connection, **equal)
    return EventPage(latest=latest, **dict(page_of(found, wanted.limit, lambda each: each.id)))
