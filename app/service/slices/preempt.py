"""Pre-emption as a part of booking, and the hint of it in an ordinary refusal."""

from collections.abc import Iterator, Sequence
from time import perf_counter

from app.cells.ordering import ResolvedRequest
from app.embedding.explain.refusal import NOT_BESIDE_BATCH
from app.embedding.outcome import Outcome, ms_since
from app.model.access import Caller
from app.model.errors import Forbidden, InvalidInput
from app.model.holding import Holding
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.slices import Slice
from app.model.usage import Booking
from app.schedule.calendar import Calendar
from app.schedule.preempting import Admission, Preemption, fits_without
from app.service.access.quotas import Allowance
from app.service.context import Context
from app.service.repair.replanning import updates_to
from app.service.transactions.change import SliceUpdate
from app.service.transactions.operation import reading_more
from app.service.transactions.substrate_cache import State, find_revision
from app.store import slices
from app.store.tenants import Account

_LEAST_MS = 50  # for each request of a batch


def require_right_to_preempt(caller: Caller, account: Account | None, options: Options) -> None:
    if not (caller.is_operator or (account and account.quota and account.quota.may_preempt)):
        raise Forbidden("A tenant may pre-empt only if its quota has `may_preempt`.")
    if options.admission != "whole":
        raise InvalidInput.in_parameter("admission", "must be `whole` for a booking that pre-empts")


class Displacing:
    """Makes room for what a solve has refused. Slices of the same batch are never touched."""

    def __init__(self, calendar: Calendar, booked: Sequence[Slice] | None) -> None:
        """`booked` is None for a booking that may not pre-empt."""
        self._calendar, self._may_preempt = calendar, booked is not None
        self._before = {each.id: each for each in booked or ()}
        self._holding = dict(self._before)  # with their plans as they now are
        self._admissions: dict[str, Admission] = {}  # by the request's name

    def solve_again(
        self,
        asked: Sequence[ResolvedRequest],
        tried: Sequence[ResolvedRequest],
        outcome: Outcome,
        allowance: Allowance,
        options: Options,
    ) -> tuple[list[ResolvedRequest], Outcome]:
        """Below the highest priority that was refused, plans are made anew, one at a time."""
        start, tried, results = perf_counter(), list(tried), list(outcome.results)
        priorities = [each.request.priority for each in asked]
        refused = [at for at, result in enumerate(results) if isinstance(result, Refusal)]
        highest = max(priorities[at] for at in refused)
        again = {*refused, *(at for at, priority in enumerate(priorities) if priority < highest)}
        limit = max(options.time_limit_ms // len(refused), _LEAST_MS)
        share = options.model_copy(update={"time_limit_ms": limit})
        for at in sorted(range(len(asked)), key=lambda at: (at in again, -priorities[at])):
            result = results[at]
            if at not in again and isinstance(result, Plan):
                self._apply(Admission(tried[at], result, {}, []), allowance)
            elif not (found := self._admission(asked[at], share)):
                # What was proven of the network as it is says nothing of other arrangements.
                reasons = result.reasons if isinstance(result, Refusal) else [NOT_BESIDE_BATCH]
                results[at] = Refusal(reasons=reasons, proven=False)
            elif refusal := allowance.refusal(found.resolved.request):  # on its new cells
                results[at] = refusal
            else:
                self._apply(found, allowance)
                tried[at], results[at] = found.resolved, found.plan
        vnfs = sum(len(each.request.vnfs) for each in asked)
        is_whole = all(isinstance(result, Plan) for result in results)
        return tried, Outcome(results, vnfs, is_whole, round(outcome.solve_ms + ms_since(start), 3))

    def updates(self, solve_ms: float) -> list[SliceUpdate]:
        moved = [e for e in self._before.values() if self._holding.get(e.id, e) is not e]
        plans = [self._holding[each.id].plan for each in moved]
        victims = (each for each in self._before.values() if each.id not in self._holding)
        moves = updates_to(moved, plans, lambda *_: "defragmentation", solve_ms)
        return [*map(_displacement, victims), *moves]

    def told(self, booked: Slice, caller: Caller) -> Slice:
        """With the slices that gave way to it. A tenant learns only of its own."""
        if not self._may_preempt:
            return booked
        found = self._admissions.get(booked.name)
        touched = {
            "preempted": [each.id for each in found.victims] if found else [],
            "moved": [id_ for id_ in found.moved if id_ in self._holding] if found else [],
        }
        return booked.model_copy(
            update={name: list(self._visible(ids, caller)) for name, ids in touched.items()}
        )

    def _visible(self, ids: Sequence[str], caller: Caller) -> Iterator[str]:
        return (i for i in ids if caller.is_operator or self._before[i].tenant == caller.tenant)

    def _admission(self, resolved: ResolvedRequest, options: Options) -> Admission | None:
        calendar, booked = self._calendar, list(self._holding.values())
        found = fits_without(calendar, resolved, [], options)
        return found or Preemption(calendar, booked, resolved, options).admission()

    def _apply(self, found: Admission, allowance: Allowance) -> None:
        holding, (resolved, plan, plans, victims) = self._holding, found
        moved = [holding[id_].model_copy(update={"plan": new}) for id_, new in plans.items()]
        given_back = [holding[each.id].holding for each in victims + moved]
        new = Holding(resolved.window, Booking(resolved.request, plan).usage())
        calendar = self._calendar.releasing(*given_back)
        self._calendar = calendar.taking(new, *(each.holding for each in moved))
        holding.update((each.id, each) for each in moved)
        for each in victims:
            del holding[each.id]
        allowance.add(resolved.request)
        self._admissions[resolved.request.name] = found


def _displacement(victim: Slice) -> SliceUpdate:
    owed = victim.booking.owed
    after = victim.with_next_version(
        state="preempted",
        plan=Plan(algorithm=victim.plan.algorithm, placements={}, routes=[]),
        missing=[vnf.id for vnf in victim.request.vnfs if vnf.id in owed],
    )
    return SliceUpdate(victim, after, "preemption", "slice.preempted")


class PreemptionHints:
    """For the operator's refusals. All of them together take the time limit once more, at most."""

    def __init__(self, context: Context, state: State, options: Options) -> None:
        self._context, self._state = context, state
        self._options = options.model_copy(update={"admission": "whole"})
        self._deadline = perf_counter() + options.time_limit_ms / 1000

    def added_to(self, refusal: Refusal, resolved: ResolvedRequest, calendar: Calendar) -> Refusal:
        is_about_room = not (resolved.refusal or any(r.reason == "quota" for r in refusal.reasons))
        if is_about_room and perf_counter() < self._deadline:
            gone = [each.holding for each in self._candidates(resolved)]
            if gone and fits_without(calendar, resolved, gone, self._options):
                return refusal.model_copy(update={"preemption_would_admit": True})
        return refusal

    def _candidates(self, resolved: ResolvedRequest) -> list[Slice]:
        seen, priority = self._state.revision, resolved.request.priority
        with reading_more(self._context) as connection:
            found = slices.preemptible_on(connection, seen.name, priority, resolved.window)
            # Plans on a newer topology could name nodes that this state lacks.
            is_usable = found and find_revision(connection, seen.name).has_topology_of(seen)
        return found if is_usable else []
