"""Admissions a second beside OpenStack Placement's claims: two workers each, on one PostgreSQL."""

import argparse
import sys
from functools import partial
from pathlib import Path

import psycopg

from benchmarks import load, placement
from tests.support.databases import postgresql
from tests.support.processes import Server

WORKERS, CLIENTS, TARGET_RATIO, WARM_UP_SECONDS = 2, (1, 8), 4, 3


def measure(connect, send, seconds: float) -> dict[int, load.Run]:
    load.run_load(connect, send, max(CLIENTS), WARM_UP_SECONDS)
    return {clients: load.run_load(connect, send, clients, seconds) for clients in CLIENTS}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15, help="of each run")
    parser.add_argument("--placement-env", type=Path, default=Path(".venv-placement"))
    arguments = parser.parse_args()

    with postgresql() as database:
        with psycopg.connect(database.get_uri(), autocommit=True) as connection:
            connection.execute("CREATE DATABASE placement")
            for setting in ("fsync", "synchronous_commit"):
                print(setting, *connection.execute(f"SHOW {setting}").fetchone())
        environment = arguments.placement_env.resolve()
        with placement.serving(environment, database.get_uri("placement"), WORKERS) as port:
            theirs = measure(partial(placement.connect, port), placement.claim, arguments.seconds)
        with Server(database.get_uri(), f"--workers={WORKERS}") as server:
            server.wait_for_every_worker()
            load.operator(server.port).must("PUT", "/v1/substrates/bench", load.roomy_network(100))
            admit = partial(load.admit, substrate="bench")
            ours = measure(partial(load.operator, server.port), admit, arguments.seconds)
            consistent = server.api.get("/v1/substrates/bench/audit").json()["consistent"]

    holds = consistent
    for clients in CLIENTS:
        for name, run in (("Placement", theirs[clients]), ("ranslice", ours[clients])):
            failed = 1 - run.successes / run.statuses.total()
            p50, p99 = run.percentile_ms(50), run.percentile_ms(99)
            print(
                f"{name:10} {clients} clients  {run.rate:6.1f}/s  p50 {p50:6.1f} ms"
                f"  p99 {p99:6.1f} ms  failed {failed:.1%}  {dict(run.statuses)}"
            )
        ratio = ours[clients].rate / theirs[clients].rate
        print(f"ratio {ratio:.2f} (target {TARGET_RATIO}, with no failures)")
        holds &= ratio >= TARGET_RATIO and ours[clients].statuses.keys() == {201}
    print(f"audit consistent: {consistent}")
    return not holds


if __name__ == "__main__":
    sys.exit(main())
