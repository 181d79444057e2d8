"""Failures, drains and healing at scale, on a real server with default options."""

import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any

from app.bench.ran import Ran, Shape
from tests.support.databases import Databases
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.processes import Server
from tests.support.service import ok

Answer = dict[str, Any]
MOST_GROWTH = 1.5  # of the time for each item, where it should be linear


def timed(call: Callable[[], Answer]) -> tuple[Answer, float]:
    start = perf_counter()
    return call(), perf_counter() - start


def degraded(answer: Answer) -> int:
    return sum(each["state"] == "degraded" for each in answer["slices"])


def report(is_met: bool, words: str) -> bool:
    print(f"{'met   ' if is_met else 'MISSED'} {words}", flush=True)
    return is_met


def filled_region(server: Server, count: int, most_cells: int) -> tuple[Ran, Site]:
    ran = Ran(Shape(edges=84), seed=0)
    site = Site(server.api, ran.substrate.model_dump(mode="json"))
    for number in range(count):
        request = ran.request(f"s{number}", ("embb", "miot")[number % 2], 1 + number % most_cells)
        site.post("slices", request.model_dump(mode="json"))
    return ran, site


def a_core_site_fails(server: Server) -> bool:
    _, site = filled_region(server, 200, 36)
    what_ifs = [site.mark("down", "core-0", dry_run=True) for _ in range(3)]
    answer, seconds = timed(lambda: site.mark("down", "core-0"))
    is_same = all(each["slices"] == answer["slices"] for each in what_ifs)
    return report(
        not degraded(answer) and seconds < 1 and is_same,
        f"a core site fails under {len(answer['slices'])} slices: {degraded(answer)} degraded, in "
        f"{seconds:.2f} s; three what-ifs {'equal' if is_same else 'differ from'} the real change",
    )


def a_core_site_drains(server: Server) -> bool:
    _, site = filled_region(server, 700, 6)
    answer, seconds = timed(lambda: site.mark("draining", "core-0"))
    return report(
        not answer["stayed"],
        f"a core site drains: {len(answer['slices'])} slices move and {len(answer['stayed'])} "
        f"stay, in {seconds:.2f} s",
    )


def a_ring_is_cut(server: Server) -> bool:
    names, lost, seconds = "abcdefgh", 0, {}
    ring = network(dict.fromkeys(names, 10**4), *((*p, 10**6) for p in pairwise(names + "a")))
    for count in (1000, 5000):
        site = Site(server.api, ring)
        for first in range(0, count, 500):
            batch = [pair(1, name=f"s{first + n}", max_hops="any") for n in range(500)]
            ok(site.post("batches", {"slices": batch}, algorithm="rba", time_limit_ms=30_000))
        cut = {"links": {"a~b": "down"}}
        answer, seconds[count] = timed(lambda site=site, cut=cut: ok(site.post("states", cut)))
        lost += degraded(answer) + count - len(answer["slices"])
    growth = seconds[5000] / seconds[1000] / 5
    return report(
        not lost and growth <= MOST_GROWTH,
        f"a ring is cut under 5,000 slices: {lost} degraded, in {seconds[5000]:.1f} s; for each "
        f"slice, {growth:.2f} x the time under 1,000",
    )


def an_edge_site_returns(server: Server) -> bool:
    ran, healed, tries = Ran(Shape(edges=200), seed=0), 0, 20
    site = Site(server.api, ran.substrate.model_dump(mode="json"))
    for number in range(tries):
        booked = site.book(ran.request("alone", "urllc", 1 + number % 6).model_dump(mode="json"))
        edge = booked["plan"]["placements"]["upf"]
        site.mark("down", edge)
        site.mark("up", edge)
        healed += site.read(booked)["state"] == "active"
        site.release(booked)
    return report(
        healed == tries,
        f"a URLLC slice's edge site fails and returns, on {len(ran.substrate.nodes):,} nodes: "
        f"{healed} of {tries} are active at once",
    )


def many_are_degraded(server: Server) -> bool:
    ran, site = filled_region(server, 1400, 3)
    small = [ran.request("small", "miot", 1).model_dump(mode="json") for _ in range(200)]
    failing = [f"edge-{number}" for number in range(42)]
    small = [r for r in small if int(r["vnfs"][2]["nodes"][0].split("-")[1]) >= len(failing)]

    def cpu_ms() -> float:
        """Of the whole server, with what its background does in the second after."""
        sleep(10)
        start = server.cpu_seconds()
        for request in small:
            site.release(site.book(request))
        sleep(1)
        return (server.cpu_seconds() - start) * 1000 / len(small)

    healthy = cpu_ms()
    count = degraded(site.mark("down", *failing))
    ratio = cpu_ms() / healthy
    return report(
        ratio <= 2,
        f"with {count} slices degraded, a booking and its release take {ratio:.2f} x the CPU that "
        f"they take with none, {healthy:.0f} ms",
    )


def parallel_links_grow(server: Server) -> bool:
    def request(count: int, bandwidth: int) -> Answer:
        links = [{"source": "x", "target": "y", "bandwidth": bandwidth + n} for n in range(count)]
        return single(1) | {"vnfs": [vnf("x", 1, "a"), vnf("y", 1, "b")], "links": links}

    site, seconds = Site(server.api, network({"a": 9, "b": 9}, ("a", "b", 10**9))), {}
    for count in (150, 1500):
        path, larger = f"/v1/slices/{site.book(request(count, 1))['id']}", request(count, count)
        _, seconds[count] = timed(lambda p=path, body=larger: ok(server.api.put(p, json=body)))
    ratio = seconds[1500] / seconds[150]
    return report(
        ratio <= 10 * MOST_GROWTH,
        f"a resize of 1,500 parallel links takes {seconds[1500]:.2f} s: {ratio:.1f} x that of 150",
    )


CASES = (
    a_core_site_fails,
    a_core_site_drains,
    a_ring_is_cut,
    an_edge_site_returns,
    many_are_degraded,
    parallel_links_grow,
)

if __name__ == "__main__":
    met = []
    with TemporaryDirectory() as folder, Databases(Path(folder)) as databases:
        for case in (each for each in CASES if each.__name__ in sys.argv[1:] or not sys.argv[1:]):
            with Server(databases.new("sqlite")) as running:
                met.append(case(running.wait_for()))
    sys.exit(not all(met))
