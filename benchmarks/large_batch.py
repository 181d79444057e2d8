"""The search on 2,000 VNFs and 1,000 nodes, through HTTP: how many, how much memory, how punctual.

While it solves, another client reads, to show that the service still answers.
"""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from app.bench.claims import FOUR
from app.bench.generator import Setting, generate, random_slice
from app.bench.paper import CASES
from benchmarks import load
from tests.support.processes import Server

PATH = "/v1/substrates/bench"
LIMIT_MS, SHORTER_LIMITS_MS = 10_000, (100, 1000)
LEAST_RATIO, MOST_MEGABYTES = 1.2, 1000


def is_punctual(solve_ms: float, limit_ms: int) -> bool:
    return solve_ms <= 1.1 * limit_ms + 100


def solve(port: int, batch: bytes, options: str) -> tuple[dict, float]:
    """The batch's summary, and the slowest read meanwhile, in ms."""
    reader, slowest = load.operator(port), 0.0
    with ThreadPoolExecutor(1) as pool:
        path = f"{PATH}/batches?dry_run=true&{options}"
        answer = pool.submit(load.operator(port).must, "POST", path, batch)
        while not answer.done():
            start = perf_counter()
            reader.must("GET", "/v1/slices")
            slowest = max(slowest, perf_counter() - start)
            sleep(0.1)
    return json.loads(answer.result())["summary"], slowest * 1000


def run(port: int, case: str, admission: str) -> bool:
    substrate, slices = generate(Setting(case, nodes=1000, vnfs=2000), seed=0)
    if admission == "whole":  # with the paper's 100-VNF slices, all algorithms score 0
        rng = Random(0)
        slices = [random_slice(rng, f"slice-{number}", 10, 3) for number in range(200)]
    load.operator(port).must("PUT", PATH, substrate.model_dump_json().encode())
    batch = json.dumps({"slices": [each.model_dump() for each in slices]}).encode()

    def summary(algorithm: str, limit_ms: int) -> tuple[dict, float]:
        options = f"admission={admission}&algorithm={algorithm}&time_limit_ms={limit_ms}"
        return solve(port, batch, options)

    theirs = max(summary(algorithm, LIMIT_MS)[0]["embedded_vnfs"] for algorithm in FOUR)
    print(f"{case}, {admission}: the best of the four embeds {theirs}")
    holds = True
    for limit_ms in (*SHORTER_LIMITS_MS, LIMIT_MS):
        ours, read_ms = summary("auto", limit_ms)
        embedded, solve_ms = ours["embedded_vnfs"], ours["solve_ms"]
        holds &= is_punctual(solve_ms, limit_ms)
        print(
            f"  limit {limit_ms:6,} ms: {embedded:4} VNFs in {solve_ms:6,.0f} ms;"
            f" slowest read {read_ms:.0f} ms",
            flush=True,
        )
    return holds and embedded > theirs and embedded >= LEAST_RATIO * theirs


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Server(f"sqlite:///{Path(folder, 'db')}") as server:
        server.wait_for()
        held = [run(server.port, *each) for each in product(CASES, ("partial", "whole"))]
        megabytes = load.peak_megabytes(server)
    print(f"peak memory {megabytes:.0f} MB (target under {MOST_MEGABYTES})")
    sys.exit(not all(held) or megabytes >= MOST_MEGABYTES)
