"""Admits a request that does not fit: by moving slices, and failing that by displacing some.

Everything is bounded by work and tried in a fixed order, so the same state has the same victims.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest
from app.cells.solving import solve_orders
from app.embedding.core.budget import Budget
from app.embedding.embed import embed
from app.embedding.repair.defragment import room_by_moving
from app.embedding.repair.returning import plan_again
from app.model.holding import Holding
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.slices import Slice
from app.model.usage import Booking
from app.schedule.calendar import Calendar
from app.schedule.rearranging import scopes

_WORK_PER_MS = 1000
_CLOCK_OVER_LIMIT = 10  # only so that it ends on any machine; work runs out long before
_SHARE_FOR_ONE_TRY = 0.3
_MOST_MOVES = 10  # VNFs, or as many as the request has
_MOST_VNFS_MOVABLE = 400


class Admission(NamedTuple):
    resolved: ResolvedRequest  # a count of cells may have picked others
    plan: Plan
    moved: dict[str, Plan]  # by id
    victims: list[Slice]


def may_displace(request: SliceRequest, booked: Slice) -> bool:
    return booked.request.preemptible and booked.request.priority < request.priority


def fits_without(
    calendar: Calendar, resolved: ResolvedRequest, gone: Iterable[Holding], options: Options
) -> Admission | None:
    """With no moves."""
    residual = calendar.releasing(*gone).over(resolved.window)
    [tried], outcome = solve_orders(embed, residual, [resolved.on(Room(residual))], options)
    [plan] = outcome.results
    return Admission(tried, plan, {}, []) if isinstance(plan, Plan) else None


class Preemption:
    """For one request. `booked` has the slices that it may touch, oldest first."""

    def __init__(
        self,
        calendar: Calendar,
        booked: Sequence[Slice],
        resolved: ResolvedRequest,
        options: Options,
    ) -> None:
        self._calendar, self._resolved, self._options = calendar, resolved, options
        self._booked = [each for each in booked if each.window.overlaps(resolved.window)]
        self._holdings = {each.id: each.holding for each in self._booked}
        self._candidates = [each for each in self._booked if may_displace(resolved.request, each)]
        limit_ms = options.time_limit_ms
        seconds = _CLOCK_OVER_LIMIT * limit_ms / 1000
        self._budget = Budget(limit_ms * _WORK_PER_MS, seconds, options.seed)

    def admission(self) -> Admission | None:
        """None if not even displacing all that it may would do."""
        if found := self._by_moving([]):
            return found
        if not self._candidates or not (found := self._without(self._candidates)):
            return None
        found = self._with_lowest_priorities(found)
        # From here on the cells are settled, so that each try is a try of the same request.
        self._resolved = replace(found.resolved, again=None, elsewhere=None)
        return self._with_victims_moved(self._sparing_each(found))

    def _with_lowest_priorities(self, found: Admission) -> Admission:
        """Bisects for the lowest priority that needs to give way at all."""
        levels = sorted({each.request.priority for each in self._candidates})
        while found.victims:
            highest = max(each.request.priority for each in found.victims)
            if not (levels := [level for level in levels if level < highest]):
                break
            middle = len(levels) // 2
            if lower := self._without(self._below(levels[middle] + 1)):
                found = lower
            else:
                levels = levels[middle + 1 :]
        return found

    def _sparing_each(self, found: Admission) -> Admission:
        """Highest priority first. Any number of lower ones may go in a victim's place."""
        needed: set[str] = set()
        while spared := next((each for each in found.victims if each.id not in needed), None):
            needed.add(spared.id)
            priority = spared.request.priority
            others = [
                e for e in found.victims if e is not spared and e.request.priority >= priority
            ]
            # With nothing to displace, it is the first try of all, which has failed.
            if gone := others + self._below(priority):
                found = self._without(gone) or found
        return found

    def _with_victims_moved(self, found: Admission) -> Admission:
        """One that would return at once has only moved, however many moves that takes."""
        for each in found.victims:
            room = self._after(found).over(each.window)
            if plan := plan_again(room, each.booking, self._options):
                victims = [other for other in found.victims if other is not each]
                found = found._replace(moved=found.moved | {each.id: plan}, victims=victims)
        return found

    def _below(self, priority: int) -> list[Slice]:
        return [each for each in self._candidates if each.request.priority < priority]

    def _without(self, gone: Sequence[Slice]) -> Admission | None:
        """Its victims are those of `gone` that then have no room left, highest priority first."""
        if self._budget.cancellation.is_cancelled:
            return None
        held = [self._holdings[each.id] for each in gone]
        found = fits_without(self._calendar, self._resolved, held, self._options)
        if not (found := found or self._by_moving(gone)):
            return None
        calendar = self._after(found._replace(victims=list(gone)))
        # Keeping the small ones first displaces the fewest; the large ones, the least.
        choices = [self._left_over(calendar, gone, order) for order in (1, -1)]
        return found._replace(victims=min(choices, key=self._harm))

    def _left_over(self, calendar: Calendar, gone: Iterable[Slice], by_size: int) -> list[Slice]:
        def rank(each: Slice) -> tuple[object, ...]:
            claim = -each.request.priority, not each.is_running, each.state == "held"
            return *claim, by_size * self._sizes[each.id], each.created_at, each.id

        victims = []
        for each in sorted(gone, key=rank):
            window, usage = holding = self._holdings[each.id]
            room = calendar.over(window)
            if all(amount <= room.free(pool) for pool, amount in usage.items()):
                calendar = calendar.taking(holding)
            else:
                victims.append(each)
        return victims

    def _harm(self, victims: list[Slice]) -> tuple[list[int], float]:
        sizes = sum(self._sizes[each.id] for each in victims)
        return [each.request.priority for each in victims], sizes

    @cached_property
    def _sizes(self) -> dict[str, float]:
        """The shares that each takes of its nodes and links, added up."""
        capacity = self._calendar.running.capacity
        usages = ((each.id, self._holdings[each.id].usage) for each in self._candidates)
        return {id_: sum(n / max(capacity(p), 1) for p, n in use.items()) for id_, use in usages}

    def _after(self, found: Admission) -> Calendar:
        moved = [each for each in self._booked if each.id in found.moved]
        taken = [Holding(e.window, Booking(e.request, found.moved[e.id]).usage()) for e in moved]
        new = Holding(found.resolved.window, Booking(found.resolved.request, found.plan).usage())
        given_back = (self._holdings[each.id] for each in (*moved, *found.victims))
        return self._calendar.releasing(*given_back).taking(new, *taken)

    def _by_moving(self, gone: Collection[Slice]) -> Admission | None:
        if self._budget.is_spent:
            return None
        ids, room, movable = {each.id for each in gone}, _MOST_VNFS_MOVABLE, []
        for each in self._nearest_first:
            if each.id not in ids and room > 0:
                movable.append(each)
                room -= len(each.request.vnfs)
        calendar = self._calendar.releasing(*(self._holdings[each.id] for each in gone))
        request, options = self._resolved.request, self._options
        for vacant, scope in scopes(calendar, movable, self._resolved.window):
            bookings, most = [each.booking for each in scope], max(_MOST_MOVES, len(request.vnfs))
            budget = self._budget.part(self._budget.work * _SHARE_FOR_ONE_TRY)
            if found := room_by_moving(vacant, bookings, most, request, options, budget):
                pairs = zip(scope, found.plans, strict=True)
                moved = {each.id: plan for each, plan in pairs if plan is not each.plan}
                return Admission(self._resolved, found.admitted, moved, [])
        return None

    @cached_property
    def _nearest_first(self) -> list[Slice]:
        """Those that use what its plan on an empty network lacks, and then what that plan uses."""
        request, room = self._resolved.request, self._calendar.over(self._resolved.window)
        [alone] = embed(room.with_nothing_booked(), [request], self._options).results
        if not isinstance(alone, Plan):
            return [] if alone.proven else self._booked
        wanted = Booking(request, alone).usage()
        short = {pool for pool, amount in wanted.items() if amount > room.free(pool)}

        def distance(each: Slice) -> tuple[int, int]:
            pools = self._holdings[each.id].usage.keys()
            return -len(pools & short), -len(pools & wanted.keys())

        return sorted(self._booked, key=distance)
