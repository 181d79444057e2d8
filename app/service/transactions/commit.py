"""Writes a change. The caller holds the substrate's lock, and has verified the change under it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from app.embedding.residual import Residual
from app.model.charge import Charge, excesses
from app.service.transactions.change import Change, Swap
from app.service.transactions.substrate_cache import State
from app.store import events, ledger, slices, substrates, tenants
from app.store.events import NewEvent
from app.store.substrates import Head


class Conflict(Exception):
    """Something that the change was decided on has changed since. Decide again."""


def write(connection: Connection, state: State, change: Change[Any], residual: Residual) -> State:
    """`residual` is what the change leaves. Returns the state that the commit will make true."""
    if change.is_empty:
        return state
    head = substrates.advance(connection, state.head)
    _replace_slices(connection, change.swaps)
    usage = change.usage_taken()
    new_events = [_slice_event(swap) for swap in change.swaps]
    if change.topology:
        head = substrates.replace_topology(connection, head, change.topology.document)
        ledger.clear(connection, head)
        ledger.set_states(connection, head, residual.states)
        usage.update(change.topology.usage)
        data = {"version": head.version}
        new_events.insert(0, NewEvent("substrate.replaced", head.name, data, head.name))
    else:
        usage.subtract(change.usage_given_back())
    if change.states:
        ledger.set_states(connection, head, change.states)
        new_events.insert(0, _states_event(head, change))
    booked = slices.rows_of_new([swap.after for swap in change.swaps if swap.before is None])
    ledger.book(connection, head, usage, residual.capacity, *booked, events.rows_of(new_events))
    _charge_tenants(connection, change.swaps)
    return State(head, residual)


def _replace_slices(connection: Connection, swaps: Sequence[Swap]) -> None:
    for before, after, cause, _ in swaps:
        if before and not slices.replace(connection, before, after, cause):
            raise Conflict


def _charge_tenants(connection: Connection, swaps: Sequence[Swap]) -> None:
    growth: defaultdict[str, Charge] = defaultdict(Charge)
    for before, after, cause, _ in swaps:
        if after.tenant is not None and cause in ("admission", "resize", None):
            if cause:
                growth[after.tenant] += Charge.of(after.request)
            if before:
                growth[after.tenant] -= Charge.of(before.request)
    # A tenant spans substrates, so only its own lock makes its quota hold.
    for name, more in sorted(growth.items()):
        account = tenants.find(connection, name, lock=True)
        if account is None or account.deleted:
            raise Conflict
        if account.quota and any(excesses(account.quota, account.used, more)):
            raise Conflict
        tenants.save(connection, account._replace(used=account.used + more))


def _slice_event(swap: Swap) -> NewEvent:
    # Nothing here may tell of residual capacity, since the tenant reads it.
    after = swap.after
    data = after.model_dump(include={"id", "name", "state", "version", "missing"})
    data |= {"cause": swap.cause, "placements": after.plan.placements}
    return NewEvent(swap.event, after.id, data, after.substrate, after.tenant)


def _states_event(head: Head, change: Change[Any]) -> NewEvent:
    data: dict[str, dict[str, str]] = {"nodes": {}, "links": {}}
    for (kind, name), state in change.states.items():
        data[f"{kind}s"][name] = state
    return NewEvent("substrate.states_changed", head.name, data, head.name)
