"""Repairs slices in time: running ones first, and each on what is free over its own window."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import groupby

from app.embedding.repair.recovery import Recovery, recover
from app.embedding.residual import Residual
from app.model.holding import Holding, Postings
from app.model.options import Effort
from app.model.plan import Plan
from app.model.slices import Slice
from app.model.usage import Booking, Element, Pool, Usage
from app.model.window import Window
from app.schedule.calendar import Calendar

# At least the slices that have not begun, use any of these elements, and overlap the window.
FindPromises = Callable[[Collection[Element], Window], Iterable[Slice]]
Recover = Callable[[Residual, Sequence[Booking], Effort, Sequence[Plan | None]], Recovery]

# Of the slices that have not begun, so many are re-planned with a failure and the rest after it, so
# that a year's bookings do not keep the running slices waiting.
MOST_AHEAD = 100


class Repair:
    """`calendar` counts the slices as booked: with their plans, or else with `holdings`.

    With `find_promises`, a running slice that would lose VNFs takes room from slices that have not
    begun. Those join `slices`, and are repaired in their turn.
    """

    def __init__(
        self,
        calendar: Calendar,
        slices: Sequence[Slice],
        effort: Effort,
        former: Mapping[str, Plan],
        find_promises: FindPromises | None = None,
        holdings: Mapping[str, Holding] | None = None,
        recover_with: Recover | None = None,
    ) -> None:
        self._calendar, self._effort, self._former = calendar, effort, former
        self._find_promises, self._recover_with = find_promises, recover_with or recover
        self._holdings = dict(holdings or {each.id: each.holding for each in slices})
        self.slices = {each.id: each for each in slices}
        self.plans = {each.id: each.plan for each in slices}
        self.cut_short: set[str] = set()  # the search had more to try for these
        self.displaced: set[str] = set()
        if running := [each for each in slices if each.is_running]:
            self._repair_running(running)
        self._repair_in_turn([each for each in self.slices.values() if not each.is_running])

    def _repair_running(self, running: Sequence[Slice]) -> None:
        without = self._calendar.releasing(*(self._holdings[each.id] for each in running))
        if without.has_promises:
            self._repair_in_turn(running)
        else:  # then no later time has less room than the present
            self._adopt(running, self._recover(without.running, running, share=1))

    def _repair_in_turn(self, slices: Sequence[Slice]) -> None:
        """Those yet to come keep their bookings meanwhile, so what survives of them is safe."""
        groups = [list(group) for _, group in groupby(sorted(slices, key=_rank), _rank)]
        for group in groups:
            share = len(group) / len(slices)
            self._adopt(group, self._recover(self._room_for(group), group, share))
            for each in group:
                if self._find_promises and each.is_running and self._has_lost(each):
                    self._displace_for(each, self._find_promises, 1 / len(slices))
        # A later group may have given up what an earlier one lacked.
        for each in (each for group in groups[:-1] for each in group if self._has_lost(each)):
            found = self._recover(self._room_for([each]), [each], 1 / len(slices))
            if self._is_gain(each, found):
                self._adopt([each], found)

    def _displace_for(self, running: Slice, find_promises: FindPromises, share: float) -> None:
        held = self._holdings[running.id]
        found = self._recover(self._calendar.running.releasing(held.usage), [running], share)
        if not self._is_gain(running, found):
            return
        wanted = Holding(held.window, Booking(running.request, found.plans[0]).usage())
        calendar = self._calendar.posting(Postings.of([wanted], [held]))
        in_the_way = self._in_the_way(calendar, find_promises)
        had = {each.id: self._holdings.get(each.id) or each.holding for each in in_the_way}
        calendar, kept = put_back(calendar.releasing(*had.values()), in_the_way, had)
        if calendar.overbooked():
            return  # the promises have changed since the calendar was read
        self._holdings[running.id] = wanted
        self._calendar = calendar
        self._adopt([running], found)
        for each in in_the_way:
            if kept[each.id] != had[each.id]:
                self.slices[each.id], self._holdings[each.id] = each, kept[each.id]
                self.plans[each.id] = each.plan
                self.displaced.add(each.id)

    def _in_the_way(self, calendar: Calendar, find_promises: FindPromises) -> list[Slice]:
        if not (overbooked := calendar.overbooked()):
            return []
        elements = {(pool.kind, pool.element) for pool in overbooked}
        during = Window.around(*(span for spans in overbooked.values() for span in spans))
        found = (self.slices.get(each.id, each) for each in find_promises(elements, during))
        return [e for e in found if not e.is_running and is_in(e.holding, overbooked)]

    def _room_for(self, group: Sequence[Slice]) -> Residual:
        """They have one window."""
        own = Usage()
        for each in group:
            own.update(self._holdings[each.id].usage)
        return self._calendar.over(group[0].window).releasing(own)

    def _recover(self, residual: Residual, group: Sequence[Slice], share: float) -> Recovery:
        limit = max(round(self._effort.time_limit_ms * share), 1)
        effort = self._effort.model_copy(update={"time_limit_ms": limit})
        former = [self._former.get(each.id) for each in group]
        return self._recover_with(residual, [each.booking for each in group], effort, former)

    def _adopt(self, group: Sequence[Slice], found: Recovery) -> None:
        changes = Postings()
        for each, plan in zip(group, found.plans, strict=True):
            changes.add(self._holdings[each.id], -1)
            self._holdings[each.id] = Holding(each.window, Booking(each.request, plan).usage())
            changes.add(self._holdings[each.id])
            self.plans[each.id] = plan
        self._calendar = self._calendar.posting(changes)
        self.cut_short -= {each.id for each in group}
        self.cut_short |= {group[at].id for at in found.cut_short}

    def _has_lost(self, booked: Slice) -> bool:
        return not booked.plan.placements.keys() <= self.plans[booked.id].placements.keys()

    def _is_gain(self, booked: Slice, found: Recovery) -> bool:
        return found.plans[0].placements.keys() > self.plans[booked.id].placements.keys()


def put_back(
    calendar: Calendar, slices: Iterable[Slice], holdings: Mapping[str, Holding]
) -> tuple[Calendar, dict[str, Holding]]:
    """Book as much of each holding as fits: running slices first, then by priority and age."""
    kept = {}
    for each in sorted(slices, key=lambda each: (*_rank(each)[:3], each.created_at)):
        window, usage = holdings[each.id]
        room = calendar.over(window)
        fitting = Usage({pool: min(amount, room.free(pool)) for pool, amount in usage.items()})
        kept[each.id] = Holding(window, +fitting)
        calendar = calendar.taking(kept[each.id])
    return calendar, kept


def is_in(holding: Holding, overbooked: Mapping[Pool, Sequence[Window]]) -> bool:
    """Whether it uses any of these pools at such a time."""
    spans = (span for pool in holding.usage for span in overbooked.get(pool, ()))
    return any(span.overlaps(holding.window) for span in spans)


def _rank(booked: Slice) -> tuple[bool, int, bool, Window]:
    """A booking goes before a hold of its priority."""
    return not booked.is_running, -booked.request.priority, booked.state == "held", booked.window
