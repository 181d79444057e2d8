"""Fails each node of a network that is 70% full, and compares `recover` with an exact repair.

The exact repair re-embeds all slices that were hit jointly, on CP-SAT: as many whole slices as
possible, then as few moves. It starts from what `recover` found, so it is never worse, and it may
take away all that a slice which it gives up still holds. Where `recover` restores every slice and
moves only the VNFs of the failed node, nothing can be better, and CP-SAT is not run.
"""

import argparse
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import perf_counter

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.repair.recovery import recover
from app.embedding.residual import Residual
from app.embedding.solvers.cpsat.domains import variables_of
from app.embedding.solvers.cpsat.solve import fewest_moves
from app.embedding.verify import verify
from app.model.options import Options
from app.model.plan import Plan
from app.model.usage import Booking
from benchmarks.booked_network import SCENARIOS, BookedNetwork, booked_network

CPU_SHARE = 0.7
LEAST_RESTORED, MOST_MOVES, MOST_MEDIAN_MS = 0.95, 1.2, 200


@dataclass
class Tally:
    """Moves are counted on restored slices, and include the VNFs of the failed node."""

    restored: int = 0
    moves: int = 0

    def add(self, residual: Residual, hit: Sequence[Booking], plans: Sequence[Plan]) -> None:
        for old, plan in zip(hit, plans, strict=True):
            verify(
                residual,
                Booking(old.request, plan, old.owed - plan.placements.keys()),
                old,
                "failure",
            )
            residual = residual.taking(Booking(old.request, plan).usage())
            if is_whole(old, plan):
                self.restored += 1
                self.moves += moves_between(old.plan, plan)


@dataclass
class Figures:
    hit: int = 0
    stranded: int = 0  # VNFs on the failed nodes
    ours: Tally = field(default_factory=Tally)
    exact: Tally = field(default_factory=Tally)
    proven: int = 0
    times_ms: list[float] = field(default_factory=list)


def is_whole(old: Booking, plan: Plan) -> bool:
    return len(plan.placements) == len(old.request.vnfs)


def moves_between(old: Plan, new: Plan) -> int:
    return len(old.placements.items() - new.placements.items())


def fail_each_node(booked: BookedNetwork, exact_seconds: float) -> Figures:
    figures = Figures()
    for node in booked.vacant.network.node_ids:
        hit = [booking for booking in booked.bookings if ("node", node) in booking.elements()]
        if not hit:
            continue
        residual = booked.residual.with_states({("node", node): "down"})
        for booking in hit:
            residual = residual.releasing(booking.usage())
        start = perf_counter()
        plans = recover(residual, hit, Options()).plans
        figures.times_ms.append((perf_counter() - start) * 1000)
        stranded = [list(old.plan.placements.values()).count(node) for old in hit]
        figures.hit += len(hit)
        figures.stranded += sum(stranded)
        figures.ours.add(residual, hit, plans)
        proven = all(
            is_whole(old, plan) and moves_between(old.plan, plan) == least
            for old, plan, least in zip(hit, plans, stranded, strict=True)
        )
        if not proven:
            plans, proven = repair_exactly(residual, hit, plans, exact_seconds)
        figures.exact.add(residual, hit, plans)
        figures.proven += proven
    return figures


def repair_exactly(
    residual: Residual, hit: Sequence[Booking], start: Sequence[Plan], seconds: float
) -> tuple[list[Plan], bool]:
    budget = Budget(seconds=seconds)
    problem = problem_of(residual, [booking.request for booking in hit])
    variables = variables_of(problem, "whole", 10**6, budget)
    assert variables is not None
    home = Solution(Solution.of(problem, hit).hosts)
    found = fewest_moves(problem, variables, home, as_solution(problem, hit, start), budget)
    return [found.plan(problem, n, "exact") for n in range(len(hit))], found.proven_optimal


def as_solution(problem: Problem, hit: Sequence[Booking], plans: Sequence[Plan]) -> Solution:
    """Of the slices that are whole."""
    nothing = Plan(algorithm="", placements={}, routes=[])
    pairs = zip(hit, plans, strict=True)
    return Solution.of(
        problem, [Booking(b.request, p if is_whole(b, p) else nothing) for b, p in pairs]
    )


def report(name: str, booked: BookedNetwork, figures: Figures) -> bool:
    ours, exact, times = figures.ours, figures.exact, figures.times_ms
    restored, median = ours.restored / exact.restored, statistics.median(times)
    # For each restored slice, or restoring fewer would pass for moving less.
    moves = (ours.moves / ours.restored) / (exact.moves / exact.restored)
    cpu, bandwidth = booked.fullness()
    print(
        f"{name}: {len(booked.bookings)} slices take {cpu:.0%} of CPU and {bandwidth:.0%} of "
        f"bandwidth\n  {len(times)} failures hit {figures.hit} slices and strand "
        f"{figures.stranded} VNFs; the exact repair is proven optimal on {figures.proven}\n"
        f"  restored {ours.restored} against {exact.restored}: {restored:.1%} "
        f"(target at least {LEAST_RESTORED:.0%})\n"
        f"  moves {ours.moves} against {exact.moves}: {moves:.2f} times as many for each restored "
        f"slice (target at most {MOST_MOVES})\n"
        f"  median {median:.1f} ms (target under {MOST_MEDIAN_MS}), slowest {max(times):.0f} ms",
        flush=True,
    )
    return restored >= LEAST_RESTORED and moves <= MOST_MOVES and median < MOST_MEDIAN_MS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--exact-seconds", type=float, default=5, help="for each failure")
    parser.add_argument("--scenario", choices=SCENARIOS, action="append")
    arguments = parser.parse_args()
    met = True
    for name in arguments.scenario or SCENARIOS:
        booked = booked_network(arguments.seed, SCENARIOS[name], CPU_SHARE)
        met &= report(name, booked, fail_each_node(booked, arguments.exact_seconds))
    sys.exit(not met)


if __name__ == "__main__":
    main()
