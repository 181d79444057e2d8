"""What an admission costs with 10,000 bookings in the coming year, with none, and in the release.

Real servers, one client. The three take turns request by request, and each slice is released again.
The figures are means, so that they include the ledger's occasional recount.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from json import loads
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

from app.bench.ran import ran_traces
from benchmarks import load, release
from tests.support.databases import Databases
from tests.support.processes import Server

MOST_WHEN_FULL, MOST_OF_RELEASE = 2, 1.1
BATCH, WARM_UP, YEAR, EVENING = 100, 20, timedelta(days=365), timedelta(hours=5)

Json = dict[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    substrate: Json | bytes
    request: Callable[[Random], Json]
    quota: Json | None = None  # of the one tenant that books it all


def cases() -> Iterator[Case]:
    yield Case("mesh", load.roomy_network(100), load.five_vnf_slice)
    region = ran_traces(seed=1, requests=500)["region"]
    slices = [each.slice.model_dump(mode="json") for each in region.requests]
    yield Case("ran", region.substrate.model_dump_json().encode(), lambda rng: rng.choice(slices))

    # The worst cases: every booking is in one pool, which is nearly full at its busiest.
    def small(_: Random) -> Json:
        return {"name": "small", "vnfs": [{"id": "app", "demand": {"cpu": 1}}]}

    def one_node(cpu: int) -> Json:
        return {"nodes": [{"id": "node", "capacity": {"cpu": cpu}}], "links": []}

    yield Case("one-node", one_node(22), small)
    yield Case("one-tenant", one_node(10**6), small, {"resources": {"cpu": 22}})


def some_evening(rng: Random) -> Json:
    start = datetime.now(UTC) + timedelta(days=1) + YEAR * rng.random()
    return {"starts_at": start.isoformat(), "expires_at": (start + EVENING).isoformat()}


def in_half_a_year(_: Random) -> Json:
    return {"expires_at": (datetime.now(UTC) + YEAR / 2).isoformat()}


class Site:
    def __init__(self, server: Server, case: Case) -> None:
        self._http, self._case, name = load.operator(server.port), case, uuid4().hex
        self._port = server.port
        self._cpu_clock = ~server.process.pid << 3 | 2  # what clock_getcpuclockid gives on Linux
        self.path, self._query = f"/v1/substrates/{name}", f"?tenant={name}" if case.quota else ""
        self._http.must("PUT", self.path, case.substrate)
        self._http.must("PUT", f"/v1/tenants/{name}", {"quota": case.quota})

    def fill(self, count: int) -> None:
        rng, path = Random(0), f"{self.path}/batches{self._query}"
        while count:
            wishes = (self._case.request(rng) | some_evening(rng) for _ in range(min(count, BATCH)))
            batch = {"slices": [wish | {"name": str(n)} for n, wish in enumerate(wishes)]}
            count -= loads(self._http.must("POST", path, batch))["summary"]["accepted_slices"]

    def admit(self, request: Json) -> tuple[float, float] | None:
        """Seconds on the clock and of the server's CPU; None if it is refused."""
        path, key = f"{self.path}/slices{self._query}", {"Idempotency-Key": uuid4().hex}
        wall, cpu = time.perf_counter(), time.clock_gettime(self._cpu_clock)
        status, answer = self._http.send("POST", path, request, **key)
        cost = time.perf_counter() - wall, time.clock_gettime(self._cpu_clock) - cpu
        if status == 409:
            return None
        self._http.must("DELETE", f"/v1/slices/{loads(answer)['id']}")
        return cost

    def reconnect(self) -> None:
        """The server closes a connection that has been idle."""
        self._http = load.operator(self._port)

    def is_consistent(self) -> bool:
        self.reconnect()
        return bool(loads(self._http.must("GET", f"{self.path}/audit"))["consistent"])


def mean_ms(sites: list[Site], requests: list[Json]) -> tuple[list[list[float]], int]:
    """Each site's clock and CPU time, over the requests that all admit; and their number."""
    for site in sites:
        site.reconnect()
    rounds = [[site.admit(request) for site in sites] for request in requests][WARM_UP:]
    rounds = [costs for costs in rounds if all(costs)]
    by_site = (zip(*costs, strict=True) for costs in zip(*rounds, strict=True))
    return [[1000 * sum(kind) / len(rounds) for kind in kinds] for kinds in by_site], len(rounds)


def measure(case: Case, ours: Server, released: Server, bookings: int, count: int) -> bool:
    full = Site(ours, case)
    full.fill(bookings)
    empty, before, holds = Site(ours, case), Site(released, case), True
    for kind, times in (
        ("no window", lambda _: {}),
        ("half a year", in_half_a_year),
        ("an evening", some_evening),
    ):
        rng = Random(1)
        requests = [case.request(rng) | times(rng) for _ in range(WARM_UP + count)]
        sites = [full, empty] if "starts_at" in requests[0] else [full, empty, before]
        means, admitted = mean_ms(sites, requests)
        figures = [f"{wall:.1f} ms ({cpu:.1f} CPU)" for wall, cpu in means]
        line = f"{case.name}, {kind}, {admitted} admitted: full {figures[0]}, empty {figures[1]}"
        line += f", release {figures[2]}" if figures[2:] else ""
        for what, most, over, under in zip(
            ("full/empty", "empty/release"),
            (MOST_WHEN_FULL, MOST_OF_RELEASE),
            means,
            means[1:],
            strict=False,
        ):
            wall, cpu = over[0] / under[0], over[1] / under[1]
            line += f"; {what} {wall:.2f} ({cpu:.2f} CPU; target {most})"
            holds &= wall <= most
        print(line, flush=True)
    return full.is_consistent() and holds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--bookings", type=int, default=10_000)
    parser.add_argument("--admissions", type=int, default=200, help="of each kind")
    parser.add_argument("--case", action="append", help="mesh, ran, one-node or one-tenant")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        databases = stack.enter_context(Databases(Path(stack.enter_context(TemporaryDirectory()))))
        ours = stack.enter_context(Server(databases.new(arguments.database)))
        with chdir(release.checkout()):
            released = stack.enter_context(Server(databases.new(arguments.database)))
        results = [
            measure(
                case, ours.wait_for(), released.wait_for(), arguments.bookings, arguments.admissions
            )
            for case in cases()
            if case.name in (arguments.case or [case.name])
        ]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
