"""How the time of one admission grows with the network, and with what is booked.

Each case has a server and a database of its own, and the cases take turns request by request, so
that the machine's moods fall on all alike.
"""

import statistics
import sys
from contextlib import ExitStack
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks import load
from tests.support.databases import Databases
from tests.support.processes import Server

SMALL, LARGE, BOOKED, SAMPLES, WARM_UP = 100, 10_000, 10_000, 300, 20
TARGETS = {"large": 3, "booked": 1.5}
MOST_MEGABYTES = 600
PATH = "/v1/substrates/bench"


def fill(http: load.Http, rng: Random) -> None:
    for _ in range(BOOKED // 100):
        batch = {"slices": [load.five_vnf_slice(rng) for _ in range(100)]}
        if b'"rejected"' in http.must("POST", f"{PATH}/batches?algorithm=rba", batch):
            raise RuntimeError("the network is too small for the slices")


def median_ms(clients: dict[str, load.Http], rng: Random) -> dict[str, float]:
    times: dict[str, list[float]] = {case: [] for case in clients}
    for _ in range(WARM_UP + SAMPLES):
        for case, http in clients.items():
            start = perf_counter()
            if (status := load.admit(http, rng, "bench")) != 201:
                raise RuntimeError(f"{case}: {status}")
            times[case].append(perf_counter() - start)
    return {case: statistics.median(each[WARM_UP:]) * 1000 for case, each in times.items()}


def run(databases: Databases, backend: str) -> bool:
    rng, large_network = Random(1), load.roomy_network(LARGE)
    with ExitStack() as stack:
        servers = {
            case: stack.enter_context(Server(databases.new(backend))).wait_for()
            for case in ("small", *TARGETS)
        }
        for case in ("small", "booked"):
            load.operator(servers[case].port).must("PUT", PATH, load.roomy_network(SMALL))
        fill(load.operator(servers["booked"].port), rng)
        start = perf_counter()
        load.operator(servers["large"].port).must("PUT", PATH, large_network)
        loading = perf_counter() - start
        clients = {case: load.operator(server.port) for case, server in servers.items()}
        ms = median_ms(clients, rng)
        clients["large"].must("GET", f"{PATH}/residual")
        megabytes = load.peak_megabytes(servers["large"])

    print(f"{backend}: {ms['small']:.2f} ms on {SMALL} nodes, with none booked at the start")
    for case, what in (("large", f"on {LARGE:,} nodes"), ("booked", f"with {BOOKED:,} booked")):
        ratio = ms[case] / ms["small"]
        print(f"  {ms[case]:.2f} ms {what}: {ratio:.2f} x (target {TARGETS[case]})")
    print(f"  loading {LARGE:,} nodes and {3 * LARGE:,} links: {loading:.1f} s")
    print(f"  peak memory of that worker: {megabytes:.0f} MB (target {MOST_MEGABYTES})")
    return megabytes < MOST_MEGABYTES and all(ms[c] / ms["small"] <= t for c, t in TARGETS.items())


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Databases(Path(folder)) as made:
        held = [run(made, backend) for backend in ("sqlite", "postgresql")]
    sys.exit(not all(held))
