"""Plays a trace through one algorithm, as the service would: solve, verify, book, release."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from operator import attrgetter
from statistics import fmean
from time import perf_counter

from app.bench.plain import plain_plan
from app.bench.stretch import Stretch
from app.bench.trace import Trace
from app.embedding.embed import embed
from app.embedding.outcome import ms_since
from app.embedding.residual import Residual
from app.embedding.verify import verify
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.quantity import to_thousandths
from app.model.request import HopLimit, SliceRequest
from app.model.usage import Booking, Usage

PLAIN = "plain"


@dataclass(frozen=True)
class Replay:
    algorithm: str
    requests: int
    accepted: int
    acceptance: float
    embedded_vnfs: int
    # What accepted slices asked for over what they took, adding resources and bandwidth as the
    # literature does. Long routes lower it; VNFs that share a node raise it. None if none took any.
    revenue_to_cost: float | None
    stretch: float | None
    urllc_stretch: float | None  # of the slices whose names start with "urllc"
    mean_solve_ms: float
    p99_solve_ms: float
    refusals: dict[str, int]  # by the first reason of each, commonest first


def with_rules(trace: Trace, max_hops: HopLimit | None, distinct_nodes: bool) -> Trace:
    """Set each slice's own `max_hops`, and keep all its VNFs apart, if so asked."""

    def ruled(request: SliceRequest) -> SliceRequest:
        everyone = [[vnf.id for vnf in request.vnfs]] if distinct_nodes else []
        changes = {"max_hops": max_hops or request.max_hops, "apart": request.apart + everyone}
        return request.model_copy(update=changes)

    events = [event.model_copy(update={"slice": ruled(event.slice)}) for event in trace.requests]
    return trace.model_copy(update={"requests": events})


def replay(
    trace: Trace, options: Options | None, on_request: Callable[[], None] = lambda: None
) -> Replay:
    """With no options, it is the plain planner that plays."""
    times, bookings, stretch = [], [], Stretch(trace.substrate)
    refusals: Counter[str] = Counter()
    for result, solve_ms in _play(trace, options):
        times.append(solve_ms)
        if isinstance(result, Booking):
            bookings.append(result)
        elif result is not None:
            refusals[result.reasons[0].reason] += 1
        on_request()
    cost = sum(booking.usage().total() for booking in bookings)
    return Replay(
        algorithm=options.algorithm if options else PLAIN,
        requests=len(times),
        accepted=len(bookings),
        acceptance=len(bookings) / len(times),
        embedded_vnfs=sum(len(booking.plan.placements) for booking in bookings),
        revenue_to_cost=round(sum(map(_revenue, bookings)) / cost, 4) if cost else None,
        stretch=stretch.of(bookings),
        urllc_stretch=stretch.of(b for b in bookings if b.request.name.startswith("urllc")),
        mean_solve_ms=round(fmean(times), 3),
        p99_solve_ms=_percentile(times, 99),
        refusals=dict(refusals.most_common()),
    )


def _play(
    trace: Trace, options: Options | None
) -> Iterator[tuple[Booking | Refusal | None, float]]:
    """Slices that leave at the moment when another arrives have left by then."""
    residual = Residual.of(trace.substrate)
    departures: list[tuple[float, int, Usage]] = []
    for number, event in enumerate(sorted(trace.requests, key=attrgetter("arrival"))):
        while departures and departures[0][0] <= event.arrival:
            residual = residual.releasing(heapq.heappop(departures)[2])
        start = perf_counter()
        if options is None:
            result: Plan | Refusal | None = plain_plan(residual, event.slice)
        else:
            (result,) = embed(residual, [event.slice], options).results
        solve_ms = ms_since(start)
        if not isinstance(result, Plan):
            yield result, solve_ms
            continue
        booking = Booking(event.slice, result)
        verify(residual, booking)
        usage = booking.usage()
        residual = residual.taking(usage)
        if event.lifetime is not None:
            heapq.heappush(departures, (event.arrival + event.lifetime, number, usage))
        yield booking, solve_ms


def _revenue(booking: Booking) -> int:
    placed = (vnf for vnf in booking.request.vnfs if vnf.id in booking.plan.placements)
    amounts = [amount for vnf in placed for amount in vnf.demand.values()]
    amounts += [link.bandwidth for link, _ in booking.routed_links()]
    return sum(map(to_thousandths, amounts))


def _percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[ceil(len(values) * percent / 100) - 1]
