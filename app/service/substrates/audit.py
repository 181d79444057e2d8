"""Recomputes all usage from the stored plans, and compares the ledger and quotas with it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, groupby
from operator import itemgetter

from sqlalchemy import Connection

from app.embedding.residual import Residual
from app.embedding.verify import first_violation
from app.model.charge import TimedCharge, total
from app.model.holding import Postings
from app.model.policies import CellShare, shares_of
from app.model.quantity import from_thousandths
from app.model.reports import Audit
from app.model.slices import Slice, state_of
from app.model.substrate import ElementState
from app.model.usage import Element, Pool, Usage
from app.model.window import from_instant, in_words
from app.schedule.calendar import Calendar
from app.service.context import Context
from app.service.radio.clashes import clashing
from app.service.radio.identity import lacks_sd
from app.store import cell_shares, ledger, slices, tenants, timed_charges
from app.store.ledger import Entries


def audit(context: Context, substrate: str) -> Audit:
    with context.cache.snapshot(context.database, substrate) as (connection, (revision, calendar)):
        booked = slices.live_on(connection, substrate)
        recorded = ledger.since(connection, revision)
        promised = ledger.promised(connection, revision)
        footprints = slices.footprints_on(connection, substrate)
        shares = cell_shares.on(connection, substrate)
        problems = list(_tenant_problems(connection, booked))
    unused = Residual.of(calendar.network)
    # The other checks need plans that are well formed.
    if bad_plans := list(_plan_problems(unused, recorded.states, booked)):
        problems += bad_plans
    else:
        planned = Postings.of(each.holding for each in booked)
        problems += chain(
            _usage_problems(calendar.running, planned.used, recorded.used),
            _step_problems(calendar, planned, recorded, promised),
            _footprint_problems(booked, footprints),
            _radio_problems(booked, shares),
        )
    return Audit(
        consistent=not problems,
        problems=problems,
        generation=revision.generation,
        slices_checked=len(booked),
    )


def _plan_problems(
    unused: Residual, states: Mapping[Element, ElementState], booked: Sequence[Slice]
) -> Iterator[str]:
    """One that has not begun may still be on what is down. It is re-planned before it starts."""
    as_it_is = unused.with_states(states)
    for each in booked:
        network = as_it_is if each.is_running else unused
        if violation := first_violation(network, each.booking, each.booking):
            yield f"slice {each.id}: {violation}"
        elif each.is_running and each.state != (state := state_of(each.booking)):
            yield f"slice {each.id}: it is stored as {each.state}, but its plan is {state}"


def _usage_problems(
    residual: Residual, planned: Usage, recorded: Mapping[Pool, int]
) -> Iterator[str]:
    for pool in sorted(planned.keys() | recorded.keys()):
        opening = f"{pool}: the plans take {from_thousandths(planned[pool])}"
        if planned[pool] > (capacity := residual.capacity(pool)):
            yield f"{opening}, but its capacity is {from_thousandths(capacity)}"
        for book, used in (("ledger", recorded.get(pool, 0)), ("worker", residual.used(pool))):
            if used != planned[pool]:
                yield f"{opening}, but the {book} has {from_thousandths(used)}"


def _step_problems(
    calendar: Calendar, planned: Postings, recorded: Entries, promised: Mapping[Pool, int]
) -> Iterator[str]:
    """Adds up each pool's steps one by one, with none of the calendar's arithmetic."""
    steps = {(*key, change) for key, change in planned.steps.items() if change}
    for book, its_steps in (("ledger", recorded.steps), ("worker", calendar.steps())):
        for pool, at in sorted({step[:2] for step in steps.symmetric_difference(its_steps)}):
            yield f"{pool}: the plans and the {book} differ at {in_words(from_instant(at))}"
    for pool, of_pool in groupby(sorted(steps), itemgetter(0)):
        _, times, changes = zip(*of_pool, strict=True)
        rise, at = max(zip(accumulate(changes), times, strict=True), key=itemgetter(0))
        most = planned.used[pool] + rise
        opening = f"{pool}: the plans take {from_thousandths(most)} at {in_words(from_instant(at))}"
        if most > (capacity := calendar.running.capacity(pool)):
            yield f"{opening}, but its capacity is {from_thousandths(capacity)}"
        if rise > promised.get(pool, 0):
            yield f"{opening}, which is more than the ledger guards"


def _footprint_problems(booked: Sequence[Slice], stored: set[tuple[str, Element]]) -> Iterator[str]:
    planned = {(each.id, element) for each in booked for element in each.booking.elements()}
    for slice_id, (kind, name) in sorted(planned ^ stored):
        yield f"slice {slice_id}: its plan and its footprint differ on {kind} '{name}'"


def _radio_problems(booked: Sequence[Slice], stored: Sequence[CellShare]) -> Iterator[str]:
    for each in booked:
        if each.plan.radio and lacks_sd(each.snssai):
            yield f"slice {each.id}: it takes blocks on a cell, and has no SD"
    planned = [share for each in booked for share in shares_of(each)]
    for slice_id, cell in sorted({(s.slice_id, s.cell) for s in set(planned) ^ set(stored)}):
        yield f"slice {slice_id}: its plan and its policy differ on '{cell}'"
    for share in clashing(planned):
        yield f"slice {share.slice_id}: another tenant holds its S-NSSAI on '{share.cell}'"


def _tenant_problems(connection: Connection, booked: Sequence[Slice]) -> Iterator[str]:
    for name in sorted({each.tenant for each in booked if each.tenant}):
        account = tenants.find(connection, name)
        charges = {s.id: TimedCharge.of(s.request) for s in slices.live_of(connection, name)}
        timed = {slice_id: each for slice_id, each in charges.items() if each.has_times}
        expected = total(charges.values()), total(timed.values()), timed
        if (
            not account
            or (account.used, account.timed, timed_charges.of(connection, name)) != expected
        ):
            yield f"tenant {name}: what its quota counts as used differs from its slices"
