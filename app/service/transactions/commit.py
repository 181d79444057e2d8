"""Writes a change. The caller holds the substrate's lock, and has verified the change under it."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection

from app.model.access import Actor
from app.model.holding import Postings
from app.model.usage import Usage
from app.schedule.calendar import Calendar
from app.service.radio.clashes import require_no_clash
from app.service.radio.committing import with_sds, write_radio
from app.service.transactions.change import Change, Conflict, NewTopology, SliceUpdate, used_now
from app.service.transactions.charging import charge_tenants
from app.service.transactions.substrate_cache import State
from app.store import events, ledger, slices, substrates
from app.store.events import NewEvent
from app.store.inserting import NewRows, insert_all
from app.store.substrates import Revision

_IN_EVENTS = {"id", "name", "state", "version", "missing", "unprotected", "at_risk", "held_until"}


class Cancelled(Exception):
    """The client has left, so nothing may be committed for it."""


def write(
    connection: Connection,
    state: State,
    change: Change[Any],
    calendar: Calendar,
    *along_with: NewRows,
) -> State:
    """`calendar` has the change applied. Returns the state as it will be after the commit."""
    if change.is_empty:
        insert_all(connection, *along_with)
        return state
    revision, advance = substrates.advance(state.revision)
    postings, capacity = change.postings, calendar.running.capacity
    change = with_sds(connection, change)
    _replace_slices(connection, change.updates)
    require_no_clash(connection, revision.name, change)
    shares, radio_events = write_radio(connection, state, change)
    new_events = [
        e for s in change.updates for e in _slice_events(s, change.actors.get(s.after.id))
    ]
    new_events += radio_events
    if change.topology:
        revision = substrates.replace_topology(connection, revision, change.topology.document)
        whole = Postings(_all_used(change.topology, change.updates), postings.steps)
        ledger.start_over(connection, revision, calendar.running.states, whole, capacity)
        postings = Postings()
        data = {"version": revision.version}
        new_events.insert(0, NewEvent("substrate.replaced", revision.name, data, revision.name))
    if change.states:
        ledger.set_states(connection, revision, change.states)
        new_events.insert(0, _states_event(revision, change))
    booked = [update.after for update in change.updates if update.before is None]
    new_rows = (*slices.rows_of_new(booked, change.actors), shares, events.rows_of(new_events))
    ledger.book(connection, revision, postings, capacity, advance, *new_rows, *along_with)
    charge_tenants(connection, change.updates)
    return State(revision, calendar)


def _replace_slices(connection: Connection, updates: Sequence[SliceUpdate]) -> None:
    for before, after, cause, *_ in updates:
        if before and not slices.replace(connection, before, after, cause):
            raise Conflict


def _all_used(topology: NewTopology, updates: Sequence[SliceUpdate]) -> Usage:
    used = topology.used.copy()
    used.update(used_now(update.after for update in updates))
    return used


def _slice_events(update: SliceUpdate, actor: Actor | None) -> Iterator[NewEvent]:
    # The tenant reads these, so they must not reveal residual capacity.
    before, after = update.before, update.after
    data = after.model_dump(mode="json", include=_IN_EVENTS)
    data |= {"cause": update.cause, "placements": after.plan.placements}
    if after.request.starts_at:
        data |= after.request.model_dump(mode="json", include={"starts_at", "expires_at"})
    yield (event := NewEvent(update.event, after.id, data, after.substrate, after.tenant, actor))
    if update.cause == "resize" and before and before.state == "preempted":
        yield event._replace(type="slice.returned")
    elif update.cause == "resize" and before and after.is_running and not before.is_running:
        yield event._replace(type="slice.started")


def _states_event(revision: Revision, change: Change[Any]) -> NewEvent:
    data: dict[str, dict[str, str]] = {"nodes": {}, "links": {}}
    for (kind, name), state in change.states.items():
        data[f"{kind}s"][name] = state
    return NewEvent("substrate.states_changed", revision.name, data, revision.name)
