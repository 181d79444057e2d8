"""From new plans for booked slices to swaps, and from swaps to the moves that an answer lists."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any

from app.embedding.reembed import mend
from app.embedding.residual import Residual
from app.model.base import now
from app.model.changes import ChangedSlice, Move, Reroute
from app.model.events import EventType
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.slices import Cause, Slice, state_of
from app.model.usage import Booking
from app.service.transactions.change import Swap


def ms_since(start: float) -> float:
    return round((perf_counter() - start) * 1000, 3)


def mended(
    residual: Residual,
    booked: Sequence[Slice],
    options: Options,
    cause_of: Callable[[Slice], Cause],
) -> list[Swap]:
    """Mend slices on a residual that counts their own usage as free."""
    start = perf_counter()
    plans = mend(residual, [each.booking for each in booked], options) if booked else []
    return swaps_to(booked, plans, cause_of, ms_since(start))


def swaps_to(
    booked: Sequence[Slice],
    plans: Sequence[Plan],
    cause_of: Callable[[Slice], Cause],
    solve_ms: float,
) -> list[Swap]:
    swaps = []
    for before, plan in zip(booked, plans, strict=True):
        if (plan.placements, plan.routes) != (before.plan.placements, before.plan.routes):
            after = next_version(before, before.request, plan, solve_ms)
            swaps.append(Swap(before, after, cause_of(before), _event(before, after)))
    return swaps


def next_version(before: Slice, request: SliceRequest, plan: Plan, solve_ms: float) -> Slice:
    owed = before.booking.owed
    missing = [vnf.id for vnf in request.vnfs if vnf.id in owed and vnf.id not in plan.placements]
    changes = {
        "name": request.name,
        "request": request,
        "plan": plan,
        "missing": missing,
        "state": state_of(Booking(request, plan, frozenset(missing))),
        "version": before.version + 1,
        "solve_ms": solve_ms,
        "updated_at": now(),
    }
    return before.model_copy(update=changes)


def shifts(swaps: Sequence[Swap], *, dry_run: bool) -> dict[str, Any]:
    """The fields that say what moved, for any answer that has them."""
    pairs = [(swap.before, swap.after) for swap in swaps if swap.before]
    return {
        "dry_run": dry_run,
        "moves": [move for pair in pairs for move in _moves(*pair)],
        "rerouted": [reroute for pair in pairs for reroute in _reroutes(*pair)],
        "slices": [ChangedSlice(previous_state=old.state, **dict(new)) for old, new in pairs],
    }


def _event(before: Slice, after: Slice) -> EventType:
    if set(after.missing) - set(before.missing):
        return "slice.degraded"
    return "slice.healed" if before.missing and not after.missing else "slice.moved"


def _moves(before: Slice, after: Slice) -> Iterator[Move]:
    # A VNF that a resize adds or drops has not moved.
    known = {vnf.id for vnf in before.request.vnfs}
    for vnf in after.request.vnfs:
        old, new = before.plan.placements.get(vnf.id), after.plan.placements.get(vnf.id)
        if vnf.id in known and old != new:
            yield Move(slice=after.id, vnf=vnf.id, from_=old, to=new)


def _reroutes(before: Slice, after: Slice) -> Iterator[Reroute]:
    """Virtual links have no ids: those between two VNFs are matched by path, and then in order."""
    unmatched = defaultdict(list)
    for source, target, path in _paths(before):
        unmatched[frozenset((source, target))].append(path)
    changed = []
    for source, target, path in _paths(after):
        old = unmatched[frozenset((source, target))]
        if same := [each for each in (path, path and path[::-1]) if each in old]:
            old.remove(same[0])
        else:
            changed.append((source, target, path))
    for source, target, path in changed:
        if old := unmatched[frozenset((source, target))]:
            yield Reroute(slice=after.id, source=source, target=target, from_=old.pop(0), to=path)


def _paths(booked: Slice) -> Iterator[tuple[str, str, list[str] | None]]:
    routes, hosts = iter(booked.plan.routes), booked.plan.placements
    for link in booked.request.links:
        is_routed = link.source in hosts and link.target in hosts
        yield link.source, link.target, next(routes).links if is_routed else None
