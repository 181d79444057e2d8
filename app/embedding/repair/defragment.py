"""Rearranges booked slices, to shorten their paths or to admit a request that was refused."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.problem import NO_NODES, UNPLACED
from app.embedding.core.solution import Solution
from app.embedding.embed import embed
from app.embedding.proofs.prover import is_impossible
from app.embedding.repair.refit import Refit
from app.embedding.residual import Residual
from app.embedding.solvers.local_search import stages
from app.embedding.solvers.local_search.kernels.workspace import UNLIMITED
from app.embedding.solvers.local_search.searcher import Booked, Searcher
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.radio import BLOCKS
from app.model.request import SliceRequest
from app.model.usage import Booking, Usage, bandwidth_in, total_of

# How many VNFs are looked at: as many as there is time to read, and for a request, those near it.
_VNFS_PER_MS, _LEAST_VNFS, _VNFS_NEAR_A_REQUEST = 15, 1000, 1000
# Moves go to the greatest gains first, as each sweep asks less of a move than the one before.
_MOVE_PENALTIES = (64.0, 16.0, 4.0, 1.0, 0.25, 0.0625)
_PATIENCE_PER_VNF = 300
_WORK_PER_VNF = 100  # of reading the slices that may move


@dataclass(frozen=True)
class Defragmentation:
    plans: list[Plan]  # in the order of the bookings; the very same plan where nothing changes
    admitted: Plan | Refusal | None  # None unless room was asked for


class MadeRoom(NamedTuple):
    plans: list[Plan]  # as in a Defragmentation
    admitted: Plan


def room_by_moving(
    vacant: Residual,
    bookings: Sequence[Booking],
    max_moves: int,
    request: SliceRequest,
    options: Options,
    budget: Budget,
) -> MadeRoom | None:
    """For a request that does not fit as things are. Any of the bookings may move."""
    budget.charge(_WORK_PER_VNF * sum(len(each.request.vnfs) for each in bookings))
    pinned = total_of(map(_pinned_part, bookings))
    if (
        not bookings
        or _exceeds_all_room(vacant.taking(total_of(bookings)), request)
        or is_impossible(problem_of(vacant.taking(pinned), [request]), budget)
    ):
        return None
    scope = _Scope(vacant, bookings, lambda _: 0, UNLIMITED, request)
    return scope.with_newcomer(max_moves, options, budget, budget.left)


def _pinned_part(booking: Booking) -> Booking:
    """The VNFs that have no other node, with the bare demands that they take at least."""
    vnfs = [vnf for vnf in booking.request.vnfs if vnf.nodes and len(vnf.nodes) == 1]
    request = booking.request.model_copy(update={"vnfs": vnfs, "links": []})
    return Booking(request, booking.plan.model_copy(update={"routes": [], "radio": {}}))


def defragment(
    residual: Residual,
    bookings: Sequence[Booking],
    max_moves: int,
    make_room_for: SliceRequest | None,
    options: Options,
) -> Defragmentation:
    """Every booking must be valid as it is, and `residual` counts what they take as free."""
    budget = Budget.of(options, 0.9)
    if make_room_for is not None:
        return _make_room(residual, bookings, max_moves, make_room_for, options, budget)
    most = max(options.time_limit_ms * _VNFS_PER_MS, _LEAST_VNFS)
    scope = _Scope(residual, bookings, lambda booking: bandwidth_in(booking.usage()), most)
    found = _shortened(scope, max_moves, options, budget) if scope.problem.vnfs else scope.home
    return Defragmentation(scope.plans(found), None)


class _Scope:
    """The slices that may move, as one problem. Those on anything that is draining stay put."""

    def __init__(
        self,
        residual: Residual,
        bookings: Sequence[Booking],
        promise: Callable[[Booking], int],
        most_vnfs: int,
        *newcomers: SliceRequest,
    ) -> None:
        self._bookings, self._chosen, staying = bookings, [], Usage()
        for at in sorted(range(len(bookings)), key=lambda at: -promise(bookings[at])):
            booking = bookings[at]
            if most_vnfs > 0 and (
                not residual.states or booking.elements().isdisjoint(residual.states)
            ):
                self._chosen.append(at)
                most_vnfs -= len(booking.request.vnfs)
            else:
                staying.update(booking.usage())
        moving = [bookings[at] for at in self._chosen]
        problem = problem_of(
            residual.taking(staying), [*(each.request for each in moving), *newcomers]
        )
        self.home = Solution.of(problem, moving)
        first_new = problem.first_vnf[len(moving)]
        self.wanted = {
            v for v, host in enumerate(self.home.hosts) if host != UNPLACED or v >= first_new
        }
        self.problem = problem

    def with_newcomer(
        self, max_moves: int, options: Options, budget: Budget, work: float
    ) -> "MadeRoom | None":
        problem, home = self.problem, self.home
        task = Refit(
            problem, options, home, self.wanted, None, max_moves, home.unprotected(problem)
        )
        if not (found := task.plainly(home) or task.by_search(home, budget, work)):
            return None
        plan = found.plan(problem, len(problem.requests) - 1, options.algorithm)
        return MadeRoom(self.plans(found), plan)

    def plans(self, found: Solution) -> list[Plan]:
        problem, plans = self.problem, [booking.plan for booking in self._bookings]
        for number, at in enumerate(self._chosen):
            if any(found.hosts[v] != self.home.hosts[v] for v in problem.vnfs_of(number)) or any(
                found.paths.get(path) != self.home.paths.get(path)
                for link in problem.links_of(number)
                for path in problem.paths_of(link)
            ):
                plan = found.plan(problem, number, plans[at].algorithm)
                plans[at] = plan.model_copy(update={"unplaced": plans[at].unplaced})
        return plans


def _shortened(scope: _Scope, max_moves: int, options: Options, budget: Budget) -> Solution:
    home, size = scope.home, len(scope.problem.vnfs)
    allowed = enumerate(scope.problem.allowed)
    problem = scope.problem.allowing([a if vnf in scope.wanted else NO_NODES for vnf, a in allowed])
    # Shorter latency is not bought with more bandwidth, unless that is what the caller leans to.
    most = inf if options.objective == "latency" else home.bandwidth(problem) * (1 + 1e-12)
    booked = Booked(home, [1] * size, max_moves, most, home.unprotected(problem))
    searcher = Searcher(problem, options, whole=False, booked=booked)
    start: Solution | None = home
    for penalty in _MOVE_PENALTIES:
        stage = stages.SHORTEN._replace(
            prices=stages.SHORTEN.prices._replace(
                move=penalty, reroute=2.0**-8, unprotected=2.0**20
            ),
            hot=0.0,
            cold=0.0,
        )
        searcher.run(stage._replace(sweeps=1), budget, start, goal=0)
        start = None
    searcher.run(stage, budget, patience=_PATIENCE_PER_VNF * max(size, 10))
    found = searcher.solution()
    return found if searcher.cost_of(found) < searcher.cost_of(home) - 1e-9 else home


def _make_room(
    vacant: Residual,
    bookings: Sequence[Booking],
    max_moves: int,
    request: SliceRequest,
    options: Options,
    budget: Budget,
) -> Defragmentation:
    unchanged, residual = [booking.plan for booking in bookings], vacant.taking(total_of(bookings))
    briefly = options.model_copy(
        update={"admission": "whole", "time_limit_ms": max(options.time_limit_ms // 5, 1)}
    )
    [as_it_is] = embed(residual, [request], briefly).results
    if isinstance(as_it_is, Plan):
        return Defragmentation(unchanged, as_it_is)
    [alone] = embed(vacant, [request], briefly).results
    is_futile = (isinstance(alone, Refusal) and alone.proven) or _exceeds_all_room(
        residual, request
    )
    if not is_futile:
        near = Booking(request, alone).elements() if isinstance(alone, Plan) else set()
        scope = _Scope(
            vacant,
            bookings,
            lambda each: len(each.elements() & near),
            _VNFS_NEAR_A_REQUEST,
            request,
        )
        if found := scope.with_newcomer(max_moves, options, budget, options.time_limit_ms * 500):
            return Defragmentation(*found)
    return Defragmentation(
        unchanged, as_it_is.model_copy(update={"proven": is_futile, "out_of_time": False})
    )


def _exceeds_all_room(residual: Residual, request: SliceRequest) -> bool:
    """Whether it needs more than all open nodes have free, which no move can add to.

    Resource blocks are left out: VNFs that move to one cell share the rounding to a percent.
    """
    demand, free = problem_of(residual, [request]).demand, residual.node_free[residual.node_open]
    return any(
        sum(needed.tolist()) > sum(left.tolist())
        for name, needed, left in zip(residual.network.resources, demand.T, free.T, strict=True)
        if name != BLOCKS or not residual.network.carrier.any()
    )
