"""What an admission costs with 10,000 bookings in the coming year, with none, and in the release.

Three real servers, one client. They take turns request by request, and each slice is released.
The figures are means, so that they include the ledger's occasional recount. With the calendar full,
it also times how late starts and ends happen.
"""

import argparse
import sys
import time
from collections.abc import Callable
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

MOST_WHEN_FULL, MOST_OF_RELEASE, MOST_SECONDS_LATE = 2, 1.1, 1
BATCH, WARM_UP, YEAR, EVENING = 100, 10, timedelta(days=365), timedelta(hours=5)

Json = dict[str, Any]


@dataclass(frozen=True)
class Case:
    substrate: Json | bytes
    request: Callable[[Random], Json]
    ahead: Callable[[Random], Json]  # what fills the calendar
    quota: Json | None = None  # of the one tenant that books it all


def on_a_ran() -> Case:
    """Its calendar has slices of up to six cells, so that filling it takes about a minute."""
    region = ran_traces(seed=1, requests=500)["region"]
    slices = [each.slice.model_dump(mode="json") for each in region.requests]
    small = [each for each in slices if len(each["vnfs"]) <= 14]
    substrate = region.substrate.model_dump_json().encode()
    return Case(substrate, lambda rng: rng.choice(slices), lambda rng: rng.choice(small))


def on_one_node() -> Case:
    """The worst case: one pool and one tenant's quota have it all, and are at times nearly full."""

    def small(_: Random) -> Json:
        return {"name": "small", "vnfs": [{"id": "app", "demand": {"cpu": 1}}]}

    substrate = {"nodes": [{"id": "node", "capacity": {"cpu": 22}}], "links": []}
    return Case(substrate, small, small, {"resources": {"cpu": 22}})


def on_a_mesh() -> Case:
    return Case(load.roomy_network(100), load.five_vnf_slice, load.five_vnf_slice)


CASES = {"ran": on_a_ran, "one-node": on_one_node, "mesh": on_a_mesh}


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
            wishes = (self._case.ahead(rng) | some_evening(rng) for _ in range(min(count, BATCH)))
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

    def seconds_late(self) -> float:
        """The longest that a start or an end came after its time, for ten short slices."""
        self.reconnect()
        rng, due = Random(2), {}
        seen = loads(self._http.must("GET", "/v1/events?limit=1"))["latest"]
        for _ in range(10):
            start = datetime.now(UTC) + timedelta(seconds=rng.uniform(1, 2))
            end = start + timedelta(seconds=rng.uniform(0.5, 1))
            times = {"starts_at": start.isoformat(), "expires_at": end.isoformat()}
            answer = self._http.must("POST", f"{self.path}/slices", self._case.ahead(rng) | times)
            booked = loads(answer)["id"]
            due |= {("slice.started", booked): start, ("slice.expired", booked): end}
        time.sleep(3 + 2 * MOST_SECONDS_LATE)
        self.reconnect()
        events = loads(self._http.must("GET", f"/v1/events?after={seen}&limit=1000"))["items"]
        done = {(e["type"], e["subject"]): datetime.fromisoformat(e["time"]) for e in events}
        return max(
            (done.get(key, datetime.now(UTC)) - at).total_seconds() for key, at in due.items()
        )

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


def measure(name: str, servers: list[Server], bookings: int, count: int) -> bool:
    """The servers are for the full calendar, for the empty one, and the release's."""
    case, holds = CASES[name](), True
    full = Site(servers[0].wait_for(), case)
    start = time.perf_counter()
    full.fill(bookings)
    print(f"{name}: {bookings:,} bookings made in {time.perf_counter() - start:.0f} s", flush=True)
    empty, before = (Site(each.wait_for(), case) for each in servers[1:])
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
        line = f"{name}, {kind}, {admitted} admitted: full {figures[0]}, empty {figures[1]}"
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
    late, is_consistent = full.seconds_late(), full.is_consistent()
    print(f"{name}: starts and ends are up to {late:.2f} s late (target {MOST_SECONDS_LATE})")
    print(f"{name}: the audit finds {'nothing' if is_consistent else 'problems'}", flush=True)
    return holds and late <= MOST_SECONDS_LATE and is_consistent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--bookings", type=int, default=10_000)
    parser.add_argument("--admissions", type=int, default=80, help="of each kind")
    parser.add_argument("--case", action="append", choices=CASES, help="default: ran and one-node")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        databases = stack.enter_context(Databases(Path(stack.enter_context(TemporaryDirectory()))))
        servers = [stack.enter_context(Server(databases.new(arguments.database))) for _ in range(2)]
        with chdir(release.checkout()):
            servers.append(stack.enter_context(Server(databases.new(arguments.database))))
        results = [
            measure(name, servers, arguments.bookings, arguments.admissions)
            for name in arguments.case or ("ran", "one-node")
        ]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
