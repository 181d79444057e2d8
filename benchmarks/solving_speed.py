"""How fast the paper's four embed and explain, and how fast `auto` places an easy request."""

import sys
from functools import partial
from itertools import product
from random import Random
from statistics import median
from time import perf_counter

from app.bench.claims import FOUR
from app.bench.generator import Setting, generate
from app.bench.paper import CASES
from app.bench.trace import random_trace
from app.embedding.embed import embed
from app.embedding.explain.results import explain_refusal
from app.embedding.residual import Residual
from app.embedding.warmup import warm_up
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.substrate import Substrate
from app.model.usage import Booking
from benchmarks.load import five_vnf_slice, roomy_network

ADMISSIONS = ("partial", "whole")


def milliseconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = perf_counter()
        work()
        times.append((perf_counter() - start) * 1000)
    return median(times)


def batches(algorithm, nodes, vnfs, seeds):
    for case, seed in product(CASES, range(seeds)):
        substrate, slices = generate(Setting(case, nodes, vnfs), seed)
        residual = Residual.of(substrate)
        for admission in ADMISSIONS:
            options = Options(algorithm=algorithm, admission=admission, time_limit_ms=60_000)
            yield milliseconds(partial(embed, residual, slices, options))


def refusals():
    """Fill a network with slices that never leave, and time explaining those that do not fit."""
    trace = random_trace(nodes=100, requests=600, arrival_rate=1, seed=0)
    residual = Residual.of(trace.substrate)
    for event in trace.requests:
        request = event.slice.model_copy(update={"max_hops": "any"})
        (result,) = embed(residual, [request], Options(algorithm="gba")).results
        if isinstance(result, Plan):
            residual = residual.taking(Booking(request, result).usage())
        elif len(request.vnfs) == 10:
            yield milliseconds(partial(explain_refusal, residual, request, "whole"))


def easy_requests():
    residual, rng = Residual.of(Substrate.model_validate_json(roomy_network(100))), Random(0)
    for _ in range(200):
        request = SliceRequest.model_validate(five_vnf_slice(rng))
        yield milliseconds(partial(embed, residual, [request]))


def report(work, times, target_ms=None):
    times = list(times)
    is_met = target_ms is None or max(times) < target_ms
    target = f"  target {target_ms} ms: {'met' if is_met else 'MISSED'}" if target_ms else ""
    print(f"{work:48} median {median(times):6.2f} ms  slowest {max(times):6.2f} ms{target}")
    return is_met


if __name__ == "__main__":
    warm_up()
    met = [report(f"{a}, 200 VNFs on 100 nodes", batches(a, 100, 200, 5), 50) for a in FOUR]
    met += [
        report(f"{a}, 2,000 VNFs on 1,000 nodes", batches(a, 1000, 2000, 1), 1000) for a in FOUR
    ]
    report("explaining a refusal, 10 VNFs on 100 nodes", refusals())
    report("auto, 5 VNFs on 100 nodes with room to spare", easy_requests())
    sys.exit(not all(met))
