"""Recomputes all usage from the stored plans, and compares the ledger and quotas with it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from sqlalchemy import Connection

from app.embedding.residual import Residual
from app.embedding.verify import first_violation
from app.model.charge import Charge
from app.model.policies import CellShare, shares_of
from app.model.quantity import from_thousandths
from app.model.reports import Audit
from app.model.slices import Slice, state_of
from app.model.usage import Element, Pool
from app.service.context import Context
from app.service.radio.clashes import clashing
from app.service.radio.identity import lacks_sd
from app.service.transactions.change import total_usage
from app.store import cell_shares, ledger, slices, tenants


def audit(context: Context, substrate: str) -> Audit:
    with context.cache.snapshot(context.database, substrate) as (connection, (revision, residual)):
        booked = slices.live_on(connection, substrate)
        recorded, states = ledger.since(connection, revision)
        unused = Residual.of(residual.network).with_states(states)
        footprints = slices.footprints_on(connection, substrate)
        shares = cell_shares.on(connection, substrate)
        problems = list(_tenant_problems(connection, booked))
    # The other checks need plans that are well formed.
    problems += list(_plan_problems(unused, booked)) or chain(
        _usage_problems(residual, booked, recorded),
        _footprint_problems(booked, footprints),
        _radio_problems(booked, shares),
    )
    return Audit(
        consistent=not problems,
        problems=problems,
        generation=revision.generation,
        slices_checked=len(booked),
    )


def _plan_problems(unused: Residual, booked: Sequence[Slice]) -> Iterator[str]:
    for each in booked:
        if violation := first_violation(unused, each.booking, each.booking):
            yield f"slice {each.id}: {violation}"
        elif each.state != (state := state_of(each.booking)):
            yield f"slice {each.id}: it is stored as {each.state}, but its plan is {state}"


def _usage_problems(
    residual: Residual, booked: Sequence[Slice], recorded: Mapping[Pool, int]
) -> Iterator[str]:
    planned = total_usage(booked)
    for pool in sorted(planned.keys() | recorded.keys()):
        opening = f"{pool}: the plans take {from_thousandths(planned[pool])}"
        if planned[pool] > (capacity := residual.capacity(pool)):
            yield f"{opening}, but its capacity is {from_thousandths(capacity)}"
        for book, used in (("ledger", recorded.get(pool, 0)), ("worker", residual.used(pool))):
            if used != planned[pool]:
                yield f"{opening}, but the {book} has {from_thousandths(used)}"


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
        expected = sum(
            (Charge.of(each.request) for each in slices.live_of(connection, name)), Charge()
        )
        if account is None or account.used != expected:
            yield f"tenant {name}: what its quota counts as used differs from its slices"
