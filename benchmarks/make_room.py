"""How many refused requests `make_room_for` admits with 1, 3 and 10 moves.

Arrivals and departures keep a network about 90% full. Each request that the default algorithm
refuses is offered to `defragment` on that same state, once for each number of moves.
"""

import argparse
import statistics
from collections import defaultdict
from random import Random
from time import perf_counter

from app.embedding.repair.defragment import defragment
from app.embedding.verify import verify
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.usage import Booking
from benchmarks.booked_network import SCENARIOS, BookedNetwork, booked_network

CPU_SHARE = 0.9
MAX_MOVES = (0, 1, 3, 10)


def moves_to_admit(booked: BookedNetwork, request: SliceRequest, max_moves: int) -> int | None:
    result = defragment(booked.vacant, booked.bookings, max_moves, request, Options())
    if not isinstance(result.admitted, Plan):
        return None
    residual, moves = booked.vacant, 0
    for old, plan in zip(booked.bookings, result.plans, strict=True):
        verify(residual, new := Booking(old.request, plan), old)
        residual = residual.taking(new.usage())
        moves += len(old.plan.placements.items() - plan.placements.items())
    verify(residual, Booking(request, result.admitted))
    return moves


def run(name: str, seed: int, refusals: int) -> None:
    booked, rng = booked_network(seed, SCENARIOS[name], CPU_SHARE), Random(seed)
    moves, times_ms, fullness = defaultdict(list), defaultdict(list), []
    while len(fullness) < refusals:
        request = next(booked.arrivals)
        if booked.admit(request):
            if booked.fullness()[0] > CPU_SHARE:
                booked.release_one(rng)
            continue
        fullness.append(booked.fullness())
        for most in MAX_MOVES:
            start = perf_counter()
            if (taken := moves_to_admit(booked, request, most)) is not None:
                moves[most].append(taken)
            times_ms[most].append((perf_counter() - start) * 1000)
        booked.release_one(rng)
    cpu, bandwidth = map(statistics.mean, zip(*fullness, strict=True))
    print(f"{name}: {refusals} refusals, at {cpu:.0%} of CPU and {bandwidth:.0%} of bandwidth")
    for most in MAX_MOVES:
        admitted = len(moves[most])
        print(
            f"  max_moves {most:2}: admits {admitted:3} ({admitted / refusals:4.0%}), with "
            f"{statistics.mean(moves[most] or [0]):.1f} moves each; "
            f"median {statistics.median(times_ms[most]):.0f} ms",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--refusals", type=int, default=30, help="in each scenario")
    parser.add_argument("--scenario", choices=SCENARIOS, action="append")
    arguments = parser.parse_args()
    for name in arguments.scenario or SCENARIOS:
        run(name, arguments.seed, arguments.refusals)


if __name__ == "__main__":
    main()
