"""Checks requests against a tenant's quota, which holds at every instant."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from sqlalchemy import Connection

from app.model.base import now
from app.model.charge import Charge, TimedCharge, excesses, is_within, total
from app.model.plan import Reason, Refusal
from app.model.request import SliceRequest
from app.model.slices import Slice
from app.model.window import ALWAYS, Window
from app.service.access import quota_timelines
from app.store import timed_charges
from app.store.tenants import Account

Reading = Callable[[], AbstractContextManager[Connection]]

_MANY_WINDOWS = 100  # a check that reads more has the tenant's timeline kept in memory


class Allowance:
    """What a tenant may still book, with the slices in `replacing` given up.

    It reads the tenant's windows only if all its slices together would be over the quota, and
    its timeline in memory does not show that there is room.
    """

    def __init__(
        self, account: Account | None, reading: Reading, replacing: Sequence[Slice] = ()
    ) -> None:
        self._quota, self._reading = account and account.quota, reading
        self._account, self._replacing = account, replacing
        self._removed = [TimedCharge.of(each.request) for each in replacing if self._quota]
        self._used, self._timed = (account.used, account.timed) if account else (Charge(), Charge())
        self._added: list[TimedCharge] = []  # those with times, which are not stored yet
        self._stored: list[TimedCharge] = []
        self._stored_during: Window | None = None

    def refusal(self, request: SliceRequest, copies: int = 1) -> Refusal | None:
        if self._quota is None:
            return None
        wanted = TimedCharge.of(request)
        wanted = wanted._replace(charge=wanted.charge * copies)
        when, reasons = next(iter(self.excesses([wanted])), (ALWAYS, []))
        if wanted.has_times or self._timed.slices:
            is_now = when.start <= ALWAYS.since(now()).start
            when = Window(end=when.end) if is_now else when
            reasons = [reason.during(when) for reason in reasons]
        highest, priority = self._quota.max_priority, request.priority
        rises = all(priority > each.request.priority for each in self._replacing)
        if highest is not None and priority > highest and rises:
            detail = f"the quota's highest priority is {highest}; this has {priority}"
            figures = {"resource": "priority", "needed": priority, "available": highest}
            reasons.append(Reason.model_validate({"reason": "quota", "detail": detail, **figures}))
        return Refusal(reasons=reasons, proven=True) if reasons else None

    def add(self, request: SliceRequest) -> None:
        """Count it as booked from here on."""
        if self._quota is not None:
            charged = TimedCharge.of(request)
            self._used += charged.charge
            if charged.has_times:
                self._timed += charged.charge
                self._added.append(charged)

    def closed_times(self, request: SliceRequest) -> list[Window]:
        """When the quota has no room for it, whatever its own window."""
        return [when for when, _ in self.excesses([TimedCharge(ALWAYS, Charge.of(request))])]

    def excesses(self, wanted: Sequence[TimedCharge]) -> list[tuple[Window, list[Reason]]]:
        quota = self._quota
        if quota is None or not wanted:
            return []
        if is_within(quota, self._used + total(wanted) - total(self._removed)):
            return []
        within = Window.around(*(each.window for each in wanted)).since(now())
        if (most := self._peak_with(wanted, within)) and is_within(quota, most):
            return []
        held = [TimedCharge(ALWAYS, self._used - self._timed), *self._read(within), *self._added]
        held += [each for each in self._removed if each.has_times]
        return list(excesses(quota, within, held, wanted, self._removed))

    def _peak_with(self, wanted: Sequence[TimedCharge], within: Window) -> Charge | None:
        if (account := self._account) is None:
            return None
        changes = [*self._added, *wanted, *(each.negated() for each in self._removed)]
        timed = [each for each in changes if each.has_times and each.window.overlaps(within)]
        if (most := quota_timelines.peak(account, timed, within)) is None:
            return None
        return most + self._used - self._timed + total(e for e in changes if not e.has_times)

    def _read(self, during: Window) -> list[TimedCharge]:
        account, known = self._account, self._stored_during
        if account and account.timed.slices and not (known and known.covers(during)):
            self._stored_during = Window.around(known or during, during)
            with self._reading() as connection:
                found = timed_charges.of(connection, account.name, self._stored_during)
                if len(found) > _MANY_WINDOWS and not quota_timelines.is_known(account):
                    quota_timelines.remember(connection, account.name)
            for each in self._replacing:
                found.pop(each.id, None)
            self._stored = list(found.values())
        return self._stored
