"""What a tenant with many windows uses over time, kept in memory so that a check reads none.

Each change to a tenant's windows gets a random stamp, and its account lists the latest. A timeline
is kept with the stamp that it reflects, so one that is behind catches up from that list, and one
from a transaction that rolled back matches nothing.
"""

from collections.abc import Iterable, Sequence
from secrets import token_hex
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy import Connection

from app.model.charge import Charge, TimedCharge, amounts_of
from app.model.window import Window
from app.schedule.timeline import Steps, Timeline
from app.store import tenants, timed_charges
from app.store.tenants import Account

_MOST_LOGGED, _MOST_TENANTS = 16, 256
_KEPT_FOR_EACH = 8  # since a request that is being decided has an older account
_LARGEST = 2**62


class _Entry(NamedTuple):
    stamp: str
    charges: list[TimedCharge]  # since the entry before; negative for what was given up


class _Known(NamedTuple):
    stamp: str
    resources: list[str]
    timeline: Timeline  # of each resource, the bandwidth and the slices


_LOG = TypeAdapter(list[_Entry])
_known: dict[str, list[_Known]] = {}  # by tenant. Threads may race, and lose one.


def log_with(account: Account, added: Sequence[TimedCharge], removed: Sequence[TimedCharge]) -> str:
    """The account's `timed_log` after this change. The first entry's charges are never needed."""
    charges = [*added, *(each.negated() for each in removed)]
    log = [*_log_of(account), _Entry(token_hex(8), charges)]
    if len(charges) > _MOST_LOGGED and (known := _caught_up(account)):
        _keep(account.name, log[-1].stamp, known, charges)  # only other workers must read anew
    while sum(len(each.charges) for each in log[1:]) > _MOST_LOGGED:
        del log[0]
    return _LOG.dump_json([_Entry(log[0].stamp, []), *log[1:]]).decode()


def remember(connection: Connection, name: str) -> None:
    """It reads all the tenant's windows."""
    account = tenants.find(connection, name)
    charges = timed_charges.of(connection, name).values()
    # The connection may be in no snapshot.
    if account and account.quota and tenants.find(connection, name) == account:
        resources = list(account.quota.resources)
        nothing = _Known("", resources, Timeline(len(resources) + 2))
        _keep(name, _log_of(account)[-1].stamp, nothing, charges)


def is_known(account: Account) -> bool:
    return _caught_up(account) is not None


def peak(account: Account, changes: Sequence[TimedCharge], within: Window) -> Charge | None:
    """The most that its windows and these changes use at once; None if memory cannot tell."""
    if within.is_empty or (known := _caught_up(account)) is None:
        return None
    every = (account.timed, *(each.charge for each in changes))
    if sum(abs(n) for each in every for n in amounts_of(known.resources, each)) > _LARGEST:
        return None
    timeline = known.timeline.adding(_steps(known.resources, changes))
    *amounts, bandwidth, slices = timeline.peak(within).tolist()
    resources = dict(zip(known.resources, amounts, strict=True))
    return Charge(resources=resources, bandwidth=bandwidth, slices=slices // 1000)


def _caught_up(account: Account) -> _Known | None:
    if not (account.quota and (kept := _known.get(account.name))):
        return None
    resources, since = list(account.quota.resources), list[TimedCharge]()
    by_stamp = {each.stamp: each for each in kept if each.resources == resources}
    for stamp, charges in reversed(log := _log_of(account)):
        if known := by_stamp.get(stamp):
            return _keep(account.name, log[-1].stamp, known, since) if since else known
        since += charges
    return None


def _keep(name: str, stamp: str, before: _Known, charges: Iterable[TimedCharge]) -> _Known | None:
    try:
        timeline = before.timeline.adding(_steps(before.resources, charges))
    except OverflowError:
        return None
    if name not in _known and len(_known) >= _MOST_TENANTS:
        _known.clear()
    known = _Known(stamp, before.resources, timeline)
    _known[name] = [*_known.get(name, ()), known][-_KEPT_FOR_EACH:]
    return known


def _log_of(account: Account) -> list[_Entry]:
    return _LOG.validate_json(account.timed_log) or [_Entry(account.created_at.isoformat(), [])]


def _steps(resources: list[str], charges: Iterable[TimedCharge]) -> Steps:
    flat: list[int] = []
    for (start, end), charge in charges:
        for column, amount in enumerate(amounts_of(resources, charge)):
            flat += (start, column, amount, end, column, -amount) if amount else ()
    return Steps(*np.array(flat, np.int64).reshape(-1, 3).T)
