"""Writes a change. The caller holds the substrate's lock, and has verified the change under it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from app.embedding.residual import Residual
from app.model.access import Actor
from app.model.charge import Charge, excesses
from app.service.radio.clashes import require_no_clash
from app.service.radio.committing import with_sds, write_radio
from app.service.transactions.change import Change, SliceUpdate
from app.service.transactions.substrate_cache import State
from app.store import events, ledger, slices, substrates, tenants
from app.store.events import NewEvent
from app.store.inserting import NewRows, insert_all
from app.store.substrates import Revision


class Conflict(Exception):
    """Something that the change was decided on has changed since. Decide again."""


class Cancelled(Exception):
    """The client has left, so nothing may be committed for it."""


def write(
    connection: Connection,
    state: State,
    change: Change[Any],
    residual: Residual,
    *along_with: NewRows,
) -> State:
    """`residual` has the change applied. Returns the state as it will be after the commit."""
    if change.is_empty:
        insert_all(connection, *along_with)
        return state
    revision, advance = substrates.advance(state.revision)
    change = with_sds(connection, change)
    _replace_slices(connection, change.updates)
    require_no_clash(connection, revision.name, change)
    shares, radio_events = write_radio(connection, state, change)
    usage = change.usage_taken()
    new_events = [_slice_event(s, change.actors.get(s.after.id)) for s in change.updates]
    new_events += radio_events
    if change.topology:
        revision = substrates.replace_topology(connection, revision, change.topology.document)
        ledger.start_over(connection, revision, residual.states)
        usage.update(change.topology.usage)
        data = {"version": revision.version}
        new_events.insert(0, NewEvent("substrate.replaced", revision.name, data, revision.name))
    else:
        usage.subtract(change.usage_given_back())
    if change.states:
        ledger.set_states(connection, revision, change.states)
        new_events.insert(0, _states_event(revision, change))
    booked = [update.after for update in change.updates if update.before is None]
    new_rows = (*slices.rows_of_new(booked, change.actors), shares, events.rows_of(new_events))
    ledger.book(connection, revision, usage, residual.capacity, advance, *new_rows, *along_with)
    _charge_tenants(connection, change.updates)
    return State(revision, residual)


def _replace_slices(connection: Connection, updates: Sequence[SliceUpdate]) -> None:
    for before, after, cause, *_ in updates:
        if before and not slices.replace(connection, before, after, cause):
            raise Conflict


def _charge_tenants(connection: Connection, updates: Sequence[SliceUpdate]) -> None:
    growth: defaultdict[str, Charge] = defaultdict(Charge)
    for before, after, cause, *_ in updates:
        if after.tenant is not None and cause in ("admission", "resize", None):
            if cause:
                growth[after.tenant] += Charge.of(after.request)
            if before:
                growth[after.tenant] -= Charge.of(before.request)
    # A tenant spans substrates, so only its own lock makes its quota hold.
    for name, more in sorted(growth.items()):
        account = tenants.lock_promptly(connection, name)
        if account.deleted:
            raise Conflict
        if account.quota and any(excesses(account.quota, account.used, more)):
            raise Conflict
        tenants.save(connection, account._replace(used=account.used + more))


def _slice_event(update: SliceUpdate, actor: Actor | None) -> NewEvent:
    # The tenant reads this, so it must not reveal residual capacity.
    after = update.after
    data = after.model_dump(include={"id", "name", "state", "version", "missing", "unprotected"})
    data |= {"cause": update.cause, "placements": after.plan.placements}
    return NewEvent(update.event, after.id, data, after.substrate, after.tenant, actor)


def _states_event(revision: Revision, change: Change[Any]) -> NewEvent:
    data: dict[str, dict[str, str]] = {"nodes": {}, "links": {}}
    for (kind, name), state in change.states.items():
        data[f"{kind}s"][name] = state
    return NewEvent("substrate.states_changed", revision.name, data, revision.name)
