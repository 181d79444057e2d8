"""Times a planner's questions on a RAN of 1,008 cells, as a trace of arrivals leaves it.

It also checks the answers by acting on them: it fails elements in dry runs, books all that is said
to fit, and applies each upgrade.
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
from typing import Any

from app.bench.ran import ran_traces
from app.bench.trace import Trace, read_trace
from app.model.base import now
from benchmarks import load
from tests.support.databases import Databases
from tests.support.processes import Server

Json = dict[str, Any]

PATH = "/v1/substrates/region"
MOST_SECONDS_FOR_RISKS, MOST_MEGABYTES, MOST_MEDIAN_SECONDS = 30, 1000, 1.0
ROWS_CHECKED, REQUESTS_ASKED = 60, 12


def ask(http: load.Http, method: str, route: str, body: Any = None) -> tuple[Json, float]:
    start = perf_counter()
    answer = json.loads(http.must(method, f"{PATH}{route}", body))
    return answer, perf_counter() - start


def all_pages(http: load.Http, method: str, route: str, body: Any = None) -> list[Json]:
    rows, cursor = [], ""
    while True:
        page, _ = ask(http, method, f"{route}?limit=1000{cursor}", body)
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


def risks(server: Server, label: str) -> bool:
    http, cpu, start = load.operator(server.port), load.cpu_seconds(server), perf_counter()
    rows = all_pages(http, "GET", "/risks")
    seconds, cpu = perf_counter() - start, load.cpu_seconds(server) - cpu
    megabytes, differing = load.peak_megabytes(server), 0
    for row in rows[:10] + Random(0).sample(rows, ROWS_CHECKED - 10):
        down = {f"{row['kind']}s": {row["id"]: "down"}}
        changed = ask(http, "POST", "/states?dry_run=true", down)[0]["slices"]
        differing += row["degraded"] != [each["id"] for each in changed if each["missing"]]
    print(
        f"{label}: {len(rows):,} rows in {seconds:.1f} s ({cpu:.1f} s of CPU), at most "
        f"{megabytes:.0f} MB; {differing} of {ROWS_CHECKED} differ from their what-if",
        flush=True,
    )
    return not differing and seconds < MOST_SECONDS_FOR_RISKS and megabytes < MOST_MEGABYTES


def bookings_beside_a_report(server: Server, request: Json) -> None:
    http = load.operator(server.port)

    def median_ms(goes_on: Callable[[int], bool]) -> float:
        times: list[float] = []
        while goes_on(len(times)):
            booked, seconds = ask(http, "POST", "/slices", request)
            http.must("DELETE", f"/v1/slices/{booked['id']}")
            times.append(seconds)
            sleep(0.2)
        return 1000 * statistics.median(times)

    alone = median_ms(lambda count: count < 20)
    with ThreadPoolExecutor(1) as thread:
        report = thread.submit(load.operator(server.port).must, "GET", f"{PATH}/risks")
        beside = median_ms(lambda _: not report.done())
    print(f"a booking takes {alone:.0f} ms, and {beside:.0f} ms while a risk report is made")


def headroom(http: load.Http, requests: list[Json]) -> bool:
    times, counts, wrong = [], [], 0
    for request in requests:
        found, seconds = ask(http, "POST", "/headroom", request)
        answers = [http.send("POST", f"{PATH}/slices", request) for _ in range(found["fits"])]
        for status, answer in answers:
            wrong += status != 201
            if status == 201:
                http.must("DELETE", f"/v1/slices/{json.loads(answer)['id']}")
        times.append(seconds)
        counts.append((found["fits"], found["upper_bound"]))
    fits, bound = map(sum, zip(*counts, strict=True))
    print(
        f"headroom: {spread(times)}; {fits} fit, of at most {bound}; {wrong} of them were refused"
    )
    start = perf_counter()
    cells = all_pages(http, "POST", "/headroom/cells", {"name": "offer", "template": "embb"})
    sold_out = sum(not each["fits"] for each in cells)
    print(
        f"embb on each of {len(cells):,} cells: {perf_counter() - start:.1f} s; {sold_out} are full"
    )
    return not wrong and statistics.median(times) < MOST_MEDIAN_SECONDS


def upgrades(http: load.Http, requests: list[Json], topology: bytes) -> bool:
    times, admitted = [], 0
    for request in requests:
        found, seconds = ask(http, "POST", "/upgrades", request)
        ask(http, "PATCH", "", found["patch"])
        admitted += http.send("POST", f"{PATH}/slices?dry_run=true", request)[0] == 200
        http.must("PUT", PATH, topology)
        times.append(seconds)
    print(f"upgrades: {spread(times)}; {admitted} of {len(requests)} are then admitted", flush=True)
    return admitted == len(requests) and statistics.median(times) < MOST_MEDIAN_SECONDS


def preemption(http: load.Http, requests: list[Json]) -> None:
    times, victims = [], []
    for request in requests:
        start, urgent = perf_counter(), request | {"priority": 1}
        status, answer = http.send("POST", f"{PATH}/slices?preempt=true&dry_run=true", urgent)
        times.append(perf_counter() - start)
        victims.append(len(json.loads(answer)["preempted"]) if status == 200 else None)
    print(f"pre-emption: {spread(times)}; the victims of each: {victims}", flush=True)


def spread(seconds: list[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trace", type=Path, help="in place of a generated one")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    path, seed = arguments.trace, arguments.seed
    trace = read_trace(path.read_bytes()) if path else ran_traces(seed)["region"]
    requests = [each.slice.model_dump() for each in trace.requests]
    Random(seed).shuffle(requests)
    with (
        TemporaryDirectory() as folder,
        Databases(Path(folder)) as databases,
        Server(databases.new("sqlite")) as server,
    ):
        http = load.operator(server.wait_for().port)
        play(http, trace)
        print(f"targets: {MOST_SECONDS_FOR_RISKS} s and {MOST_MEGABYTES} MB for the risks, and")
        print(f"a median of {MOST_MEDIAN_SECONDS} s for headroom and for upgrades")
        met = risks(server, "risks")
        http, fitting, refused = load.operator(server.port), [], []
        while requests and len(refused) < REQUESTS_ASKED:
            status, _ = http.send("POST", f"{PATH}/slices?dry_run=true", request := requests.pop())
            (fitting if status == 200 else refused).append(request)
        met &= headroom(http, fitting[:REQUESTS_ASKED] + refused[:3])
        met &= upgrades(http, refused, trace.substrate.model_dump_json().encode())
        preemption(http, refused)
        bookings_beside_a_report(server, fitting[0])
        tomorrow = {"starts_at": (now() + timedelta(days=1)).isoformat()}
        for request in fitting[:REQUESTS_ASKED]:
            http.send("POST", f"{PATH}/slices", request | tomorrow)
        risks(server, f"risks, with up to {REQUESTS_ASKED} more slices scheduled (no target)")
    sys.exit(not met)


if __name__ == "__main__":
    main()
