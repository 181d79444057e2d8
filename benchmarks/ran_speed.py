"""How long `auto` takes on a RAN: against a release, with protection, and for large slices."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from app.bench.ran import Ran, Shape, ran_traces
from app.bench.replay import replay
from app.bench.trace import Trace
from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.embedding.warmup import warm_up
from app.model.options import Options
from app.model.plan import Plan
from benchmarks import release

MOST_OF_RELEASE, MOST_FOR_PROTECTION, MOST_GROWTH = 0.5, 3, 1.5


def replayed_in(checkout: Path, trace: Trace) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        file = Path(folder, "trace.json")
        file.write_text(trace.model_dump_json())
        command = [sys.executable, "-m", "app", "bench", "replay", file, "-a", "auto", "--json"]
        return json.loads(subprocess.check_output(command, cwd=checkout))[0]


def against_release(name: str, trace: Trace) -> bool:
    then, now = (replayed_in(each, trace) for each in (release.checkout(), release.ROOT))
    ratio = now["mean_solve_ms"] / then["mean_solve_ms"]
    print(
        f"{name}: {now['mean_solve_ms']:.1f} ms against {then['mean_solve_ms']:.1f}: {ratio:.2f} x "
        f"(target {MOST_OF_RELEASE}); accepts {now['acceptance']:.1%} against "
        f"{then['acceptance']:.1%}",
        flush=True,
    )
    return ratio <= MOST_OF_RELEASE


def with_protection(trace: Trace) -> bool:
    document = trace.model_dump()
    for event in document["requests"]:
        for link in event["slice"]["links"]:
            link["protected"] = not link["source"].startswith("ru")
    plain, protected = (replay(each, Options()) for each in (trace, Trace.model_validate(document)))
    ratio = protected.mean_solve_ms / plain.mean_solve_ms
    print(
        f"midhaul and backhaul protected: {protected.mean_solve_ms:.1f} ms against "
        f"{plain.mean_solve_ms:.1f}: {ratio:.2f} x (target {MOST_FOR_PROTECTION}); accepts "
        f"{protected.acceptance:.1%} against {plain.acceptance:.1%}"
    )
    return ratio <= MOST_FOR_PROTECTION


def solve_ms(ran: Ran, residual: Residual, cells: int) -> float:
    outcomes = [embed(residual, [ran.request("wide", "miot", cells)]) for _ in range(5)]
    if not all(isinstance(outcome.results[0], Plan) for outcome in outcomes):
        sys.exit(f"a slice of {cells} cells was refused")
    ms = median(outcome.solve_ms for outcome in outcomes)
    print(f"{cells:,} cells on {residual.network.node_count:,} nodes: {ms:.0f} ms")
    return ms


def large_slices() -> bool:
    region, country = Ran(Shape(edges=84), seed=0), Ran(Shape(edges=1520), seed=0)
    residual = Residual.of(region.substrate)
    ms = {cells: solve_ms(region, residual, cells) for cells in (30, 200, 1000)}
    solve_ms(country, Residual.of(country.substrate), 30)
    growth = (ms[1000] / 1000) / (ms[200] / 200)
    print(f"time for each cell, at 1,000 against 200: {growth:.2f} x (target {MOST_GROWTH})")
    return growth <= MOST_GROWTH


if __name__ == "__main__":
    warm_up()
    traces = ran_traces(seed=0)
    met = [against_release(name, trace) for name, trace in traces.items()]
    sys.exit(not all([*met, with_protection(traces["region"]), large_slices()]))
