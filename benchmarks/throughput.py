"""Admissions a second beside OpenStack Placement's claims: two workers each, on one PostgreSQL.

The two take turns, so that the machine's moods fall on both alike.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial, reduce
from operator import add
from pathlib import Path

import psycopg

from benchmarks import load, placement
from tests.support.databases import postgresql
from tests.support.processes import Server

WORKERS = 2
TARGET_RATIOS = {1: 6, 8: 8}  # by the number of clients
TURNS, WARM_UP_SECONDS = 5, 3


def measure(loads: list[Callable[..., load.Run]], clients: int, seconds: float) -> list[load.Run]:
    for run in loads:
        run(clients, WARM_UP_SECONDS)
    turns = [[run(clients, seconds / TURNS) for run in loads] for _ in range(TURNS)]
    return [reduce(add, runs) for runs in zip(*turns, strict=True)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="of each run")
    parser.add_argument("--placement-env", type=Path, default=Path(".venv-placement"))
    arguments = parser.parse_args()

    with postgresql() as database:
        with psycopg.connect(database.get_uri(), autocommit=True) as connection:
            connection.execute("CREATE DATABASE placement")
            for setting in ("fsync", "synchronous_commit"):
                print(setting, *connection.execute(f"SHOW {setting}").fetchone())
        environment = arguments.placement_env.resolve()
        with (
            placement.serving(environment, database.get_uri("placement"), WORKERS) as port,
            Server(database.get_uri(), f"--workers={WORKERS}") as server,
        ):
            server.wait_for_every_worker()
            load.operator(server.port).must("PUT", "/v1/substrates/bench", load.roomy_network(100))
            admit = partial(load.admit, substrate="bench")
            loads = [
                partial(load.run_load, partial(placement.connect, port), placement.claim),
                partial(load.run_load, partial(load.operator, server.port), admit),
            ]
            runs = {
                clients: measure(loads, clients, arguments.seconds) for clients in TARGET_RATIOS
            }
            consistent = server.api.get("/v1/substrates/bench/audit").json()["consistent"]

    holds = consistent
    for clients, (theirs, ours) in runs.items():
        for name, run in (("Placement", theirs), ("ranslice", ours)):
            failed = 1 - run.successes / run.statuses.total()
            p50, p99 = run.percentile_ms(50), run.percentile_ms(99)
            print(
                f"{name:10} {clients} clients  {run.rate:6.1f}/s  p50 {p50:6.1f} ms"
                f"  p99 {p99:6.1f} ms  failed {failed:.1%}  {dict(run.statuses)}"
            )
        ratio = ours.rate / theirs.rate
        print(f"ratio {ratio:.2f} (target {TARGET_RATIOS[clients]}, with no failures)")
        holds &= ratio >= TARGET_RATIOS[clients] and ours.statuses.keys() == {201}
    print(f"audit consistent: {consistent}")
    return not holds


if __name__ == "__main__":
    sys.exit(main())
