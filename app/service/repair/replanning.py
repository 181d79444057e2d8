"""From new plans for booked slices to updates, and from those to the moves in an answer."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from time import perf_counter
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.embedding.outcome import ms_since
from app.model.changes import ChangedSlice, Move, Reroute
from app.model.events import EventType
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.slices import Cause, PlanVersion, Slice, state_of
from app.model.usage import Booking, Element
from app.model.window import Window
from app.schedule.calendar import Calendar
from app.schedule.repairing import FindPromises, Repair
from app.service.context import Context
from app.service.repair.returns import returns
from app.service.transactions.change import Change, SliceUpdate
from app.service.transactions.operation import reading_more
from app.store import repairs, slices

_Path = tuple[str, ...] | None


class Waiting(NamedTuple):
    """Slices to repair."""

    booked: list[Slice]
    former: Mapping[str, Plan]  # by id: the plan that a degraded one had when it was last whole
    displaced: Mapping[str, PlanVersion]  # by id: the last version of a pre-empted one with a plan


class Recovered(NamedTuple):
    updates: list[SliceUpdate]
    cut_short: list[str]  # the slices for which the search had more to try


def read_waiting(connection: Connection, booked: list[Slice]) -> Waiting:
    ids = [each.id for each in booked if each.state == "preempted"]
    displaced = {slice_id: slices.before_preemption(connection, slice_id) for slice_id in ids}
    return Waiting(booked, repairs.last_whole_plans(connection, booked), displaced)


def promises_on(context: Context, substrate: str) -> FindPromises:
    """For use in `decide`."""

    def find(elements: Collection[Element], during: Window) -> list[Slice]:
        with reading_more(context) as connection:
            return slices.touching(connection, substrate, elements, during)

    return find


def recovered(
    calendar: Calendar,
    waiting: Waiting,
    options: Options,
    find_promises: FindPromises | None = None,
) -> Recovered:
    """Repair slices on a calendar that counts them as booked. Pre-empted ones come last."""

    def cause_of(before: Slice, plan: Plan) -> Cause:
        states = {calendar.running.state(element) for element in before.booking.elements()}
        if "down" in states or before.id in repair.displaced:
            return "failure"
        has_gained = len(plan.placements) > len(before.plan.placements)
        return "draining" if "draining" in states and not has_gained else "healing"

    start = perf_counter()
    holding = [each for each in waiting.booked if each.id not in waiting.displaced]
    repair = Repair(calendar, holding, options, waiting.former, find_promises)
    found = updates_of(repair, cause_of, ms_since(start))
    if preempted := [each for each in waiting.booked if each.id in waiting.displaced]:
        left = calendar.posting(Change(None, found.updates).postings)
        found.updates.extend(returns(left, preempted, waiting.displaced, options))
    return found


def updates_of(
    repair: Repair, cause_of: Callable[[Slice, Plan], Cause], solve_ms: float
) -> Recovered:
    plans = [repair.plans[slice_id] for slice_id in repair.slices]
    updates = updates_to(list(repair.slices.values()), plans, cause_of, solve_ms)
    return Recovered(updates, list(repair.cut_short))


def updates_to(
    booked: Sequence[Slice],
    plans: Sequence[Plan],
    cause_of: Callable[[Slice, Plan], Cause],
    solve_ms: float,
) -> list[SliceUpdate]:
    updates = []
    for before, plan in zip(booked, plans, strict=True):
        old = before.plan
        if (plan.placements, plan.routes, plan.radio) != (old.placements, old.routes, old.radio):
            after = next_version(before, before.request, plan, solve_ms)
            updates.append(
                SliceUpdate(before, after, cause_of(before, plan), _event(before, after))
            )
    return updates


def next_version(before: Slice, request: SliceRequest, plan: Plan, solve_ms: float) -> Slice:
    owed = before.booking.owed
    missing = [vnf.id for vnf in request.vnfs if vnf.id in owed and vnf.id not in plan.placements]
    state = state_of(Booking(request, plan, frozenset(missing)))
    return before.with_next_version(
        name=request.name,
        request=request,
        plan=plan,
        missing=missing,
        state=state if before.is_running else before.state,
        solve_ms=solve_ms,
    )


def shifts(updates: Sequence[SliceUpdate], *, dry_run: bool) -> dict[str, Any]:
    """The fields that say what moved, for any answer that has them."""
    pairs = [(update.before, update.after) for update in updates if update.before]
    return {
        "dry_run": dry_run,
        "moves": [move for pair in pairs for move in _moves(*pair)],
        "rerouted": [reroute for pair in pairs for reroute in _reroutes(*pair)],
        "slices": [
            ChangedSlice(previous_state=old.state, unprotected=new.unprotected, **dict(new))
            for old, new in pairs
        ],
    }


def _event(before: Slice, after: Slice) -> EventType:
    if set(after.missing) - set(before.missing):
        return "slice.degraded"
    if before.missing and not after.missing:
        return "slice.healed"
    if len(after.unprotected) > len(before.unprotected):
        return "slice.unprotected"
    return "slice.protected" if before.unprotected and not after.unprotected else "slice.moved"


def _moves(before: Slice, after: Slice) -> Iterator[Move]:
    # A VNF that a resize adds or drops has not moved.
    known = {vnf.id for vnf in before.request.vnfs}
    for vnf in after.request.vnfs:
        old, new = before.plan.placements.get(vnf.id), after.plan.placements.get(vnf.id)
        if vnf.id in known and old != new:
            yield Move(slice=after.id, vnf=vnf.id, from_=old, to=new)


def _reroutes(before: Slice, after: Slice) -> Iterator[Reroute]:
    """Virtual links have no ids: those between two VNFs are matched by path, and then in order."""
    unmatched: defaultdict[frozenset[str], Counter[_Path]] = defaultdict(Counter)
    for source, target, path in _paths(before):
        unmatched[frozenset((source, target))][path] += 1
    changed = []
    for source, target, path in _paths(after):
        old = unmatched[frozenset((source, target))]
        if same := [each for each in (path, path and path[::-1]) if old[each]]:
            old[same[0]] -= 1
        else:
            changed.append((source, target, path))
    left = {ends: paths.elements() for ends, paths in unmatched.items()}
    for source, target, path in changed:
        for was in islice(left[frozenset((source, target))], 1):
            from_, to = (None if each is None else list(each) for each in (was, path))
            yield Reroute(slice=after.id, source=source, target=target, from_=from_, to=to)


def _paths(booked: Slice) -> Iterator[tuple[str, str, _Path]]:
    routes = booked.booking.routes_by_link()
    for at, link in enumerate(booked.request.links):
        yield link.source, link.target, tuple(routes[at].links) if at in routes else None
