"""Times a planner's questions on a RAN of 1,008 cells, as a trace of arrivals leaves it.

It also checks the answers by acting on them: it fails elements in dry runs, books all that is said
to fit, and applies each upgrade. Last, it plays the trace with protection and without.
"""

import argparse
import heapq
import json
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any, Self

from app.bench.ran import ran_traces
from app.bench.trace import Trace, read_trace
from app.embedding.warmup import warm_up
from app.model.base import now
from benchmarks import load
from benchmarks.ran_speed import with_protection
from tests.support.databases import Databases
from tests.support.processes import Server

Json = dict[str, Any]

PATH = "/v1/substrates/region"
MOST_SECONDS_FOR_RISKS, MOST_MEGABYTES, MOST_MEDIAN_SECONDS = 30, 1000, 1.0
WORST_CHECKED, OTHERS_CHECKED, REQUESTS_ASKED, CELLS_ASKED = 3, 37, 9, 100


class Stopwatch:
    """Times a block, on the clock and by the server's CPU."""

    def __init__(self, server: Server) -> None:
        self._server = server

    def __enter__(self) -> Self:
        self.seconds, self.cpu = -perf_counter(), -self._server.cpu_seconds()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds += perf_counter()
        self.cpu += self._server.cpu_seconds()

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu:.2f} of CPU)"


def ask(http: load.Http, method: str, route: str, body: Any = None) -> Json:
    return json.loads(http.must(method, f"{PATH}{route}", body))


def all_risks(http: load.Http) -> list[Json]:
    rows, cursor = [], ""
    while True:
        page = ask(http, "GET", f"/risks?limit=1000{cursor}")
        rows += page["items"]
        if page["next"] is None:
            return rows
        cursor = f"&cursor={page['next']}"


def play(http: load.Http, trace: Trace) -> None:
    """Every slice is preemptible, which changes nothing until a booking pre-empts."""
    http.must("PUT", PATH, trace.substrate.model_dump_json().encode())
    leaving: list[tuple[float, str]] = []
    for event in sorted(trace.requests, key=lambda each: each.arrival):
        while leaving and leaving[0][0] <= event.arrival:
            http.must("DELETE", f"/v1/slices/{heapq.heappop(leaving)[1]}")
        request = event.slice.model_dump() | {"preemptible": True}
        status, answer = http.send("POST", f"{PATH}/slices", request)
        if status == 201:
            end = event.arrival + (event.lifetime or float("inf"))
            heapq.heappush(leaving, (end, json.loads(answer)["id"]))
    print(f"{len(trace.substrate.nodes):,} nodes carry {len(leaving)} slices", flush=True)


def risks(server: Server) -> bool:
    http = load.operator(server.port)
    with Stopwatch(server) as watch:
        rows = all_risks(http)
    megabytes, differing = load.peak_megabytes(server), 0
    for row in rows[:WORST_CHECKED] + Random(0).sample(rows, OTHERS_CHECKED):
        down = {f"{row['kind']}s": {row["id"]: "down"}}
        changed = ask(http, "POST", "/states?dry_run=true", down)["slices"]
        differing += row["degraded"] != [each["id"] for each in changed if each["missing"]]
    print(
        f"risks: {len(rows):,} rows in {watch} (target {MOST_SECONDS_FOR_RISKS} s), at most "
        f"{megabytes:.0f} MB (target {MOST_MEGABYTES}); {differing} of "
        f"{WORST_CHECKED + OTHERS_CHECKED} differ from their what-if",
        flush=True,
    )
    return not differing and watch.seconds < MOST_SECONDS_FOR_RISKS and megabytes < MOST_MEGABYTES


def bookings_beside_a_report(server: Server, requests: list[Json]) -> None:
    """All requests but the first are scheduled, which makes every row of the report dearer."""
    http, tomorrow = load.operator(server.port), (now() + timedelta(days=1)).isoformat()
    for request in requests[1:]:
        http.send("POST", f"{PATH}/slices", request | {"starts_at": tomorrow})

    def median_ms(goes_on: Callable[[int], bool]) -> float:
        times: list[float] = []
        while goes_on(len(times)):
            start = perf_counter()
            status, answer = http.send("POST", f"{PATH}/slices", requests[0])
            times.append(perf_counter() - start)
            if status == 201:
                http.must("DELETE", f"/v1/slices/{json.loads(answer)['id']}")
            sleep(0.25)
        return 1000 * statistics.median(times)

    alone = median_ms(lambda count: count < 10)
    with ThreadPoolExecutor(1) as thread, Stopwatch(server) as watch:
        report = thread.submit(load.operator(server.port).must, "GET", f"{PATH}/risks")
        beside = median_ms(lambda count: not count or not report.done())
        report.result()
    print(f"risks, beside bookings and {len(requests) - 1} scheduled slices: {watch} (no target)")
    print(f"a booking takes {alone:.0f} ms, and {beside:.0f} ms while that is made", flush=True)


def headroom(server: Server, requests: list[Json]) -> bool:
    http, watches, counts, wrong = load.operator(server.port), [], [], 0
    for request in requests:
        with Stopwatch(server) as watch:
            found = ask(http, "POST", "/headroom", request)
        answers = [http.send("POST", f"{PATH}/slices", request) for _ in range(found["fits"])]
        for status, answer in answers:
            wrong += status != 201
            if status == 201:
                http.must("DELETE", f"/v1/slices/{json.loads(answer)['id']}")
        watches.append(watch)
        counts.append((found["fits"], found["upper_bound"]))
    fits, bound = map(sum, zip(*counts, strict=True))
    print(
        f"headroom: {spread(watches)} (target {MOST_MEDIAN_SECONDS} s); {fits} fit, of at most "
        f"{bound}; {wrong} of them were refused"
    )
    with Stopwatch(server) as watch:
        offer = {"name": "offer", "template": "embb"}
        cells = ask(http, "POST", f"/headroom/cells?limit={CELLS_ASKED}", offer)["items"]
    sold_out = sum(not each["fits"] for each in cells)
    print(f"embb on each of {len(cells)} cells: {watch} (no target); {sold_out} are full")
    return not wrong and is_quick(watches)


def upgrades(server: Server, requests: list[Json], topology: bytes) -> bool:
    http, watches, admitted = load.operator(server.port), [], 0
    for request in requests:
        with Stopwatch(server) as watch:
            found = ask(http, "POST", "/upgrades", request)
        ask(http, "PATCH", "", found["patch"])
        admitted += http.send("POST", f"{PATH}/slices?dry_run=true", request)[0] == 200
        http.must("PUT", PATH, topology)
        watches.append(watch)
    print(
        f"upgrades: {spread(watches)} (target {MOST_MEDIAN_SECONDS} s); {admitted} of "
        f"{len(requests)} are then admitted",
        flush=True,
    )
    return admitted == len(requests) and is_quick(watches)


def preemption(server: Server, requests: list[Json]) -> None:
    http, watches, victims = load.operator(server.port), [], []
    for urgent in (request | {"priority": 1} for request in requests):
        with Stopwatch(server) as watch:
            status, answer = http.send("POST", f"{PATH}/slices?preempt=true&dry_run=true", urgent)
        watches.append(watch)
        victims.append(len(json.loads(answer)["preempted"]) if status == 200 else None)
    print(f"pre-emption: {spread(watches)} (no target); the victims of each: {victims}", flush=True)


def spread(watches: list[Stopwatch]) -> str:
    ranked = sorted(watches, key=lambda each: each.seconds)
    return f"median {ranked[len(ranked) // 2]}, slowest {ranked[-1]}"


def is_quick(watches: list[Stopwatch]) -> bool:
    return statistics.median_high(each.seconds for each in watches) < MOST_MEDIAN_SECONDS


def on_a_server(trace: Trace, seed: int, scheduled: int) -> bool:
    requests = [each.slice.model_dump() for each in trace.requests]
    Random(seed).shuffle(requests)
    with (
        TemporaryDirectory() as folder,
        Databases(Path(folder)) as databases,
        Server(databases.new("sqlite")) as server,
    ):
        play(load.operator(server.wait_for().port), trace)
        met = risks(server)
        http, fitting, refused = load.operator(server.port), [], []
        while requests and min(len(fitting), len(refused)) < REQUESTS_ASKED:
            status, _ = http.send("POST", f"{PATH}/slices?dry_run=true", request := requests.pop())
            (fitting if status == 200 else refused).append(request)
        if not (fitting and refused):
            sys.exit("The trace must leave room for some of its requests, and not for all.")
        fitting, refused = fitting[:REQUESTS_ASKED], refused[:REQUESTS_ASKED]
        met &= headroom(server, fitting + refused[:2])
        met &= upgrades(server, refused, trace.substrate.model_dump_json().encode())
        preemption(server, refused)
        bookings_beside_a_report(server, fitting[: 1 + scheduled])
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trace", type=Path, help="in place of a generated one")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scheduled", type=int, default=0, help="slices, for the last report")
    arguments = parser.parse_args()
    path, seed = arguments.trace, arguments.seed
    trace = read_trace(path.read_bytes()) if path else ran_traces(seed)["region"]
    warm_up()
    sys.exit(not all([on_a_server(trace, seed, arguments.scheduled), with_protection(trace)]))


if __name__ == "__main__":
    main()
