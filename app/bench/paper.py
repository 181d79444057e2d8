"""The paper's experiments: two cases, four sweeps, and every plan verified."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import product
from pathlib import Path
from statistics import fmean, stdev
from time import perf_counter
from typing import Any, NamedTuple, get_args

from app.bench.generator import Case, Setting, generate
from app.embedding.constraints import problem_of
from app.embedding.residual import Residual
from app.embedding.solvers.registry import solver
from app.embedding.verify import verify
from app.model.options import Algorithm, Options
from app.model.quantity import from_thousandths
from app.model.usage import Booking

CASES: tuple[Case, ...] = get_args(Case)


class Sweep(NamedTuple):
    label: str
    values: tuple[int, ...]


# By the field of Setting that each varies.
SWEEPS = {
    "nodes": Sweep("Substrate nodes", (60, 80, 100, 120, 140)),
    "vnfs": Sweep("VNFs requested", (160, 180, 200, 220, 240)),
    "substrate_degree": Sweep("Substrate degree", (2, 4, 6, 8, 10)),
    "vnf_degree": Sweep("VNF degree", (2, 4, 6, 8, 10)),
}


@dataclass(frozen=True)
class Run:
    """One algorithm on one workload."""

    setting: Setting
    seed: int
    algorithm: Algorithm
    embedded_vnfs: int
    remaining_resources: float
    remaining_bandwidth: float
    solve_ms: float


class Spread(NamedTuple):
    mean: float
    deviation: float  # the sample standard deviation over seeds; 0 for a single seed


def setting_at(case: Case, sweep: str, value: int) -> Setting:
    change: dict[str, Any] = {sweep: value}
    return replace(Setting(case), **change)


def settings() -> list[Setting]:
    """Every point of every sweep. The sweeps cross at the defaults, which are listed once."""
    points = (
        setting_at(case, name, value)
        for case, (name, sweep) in product(CASES, SWEEPS.items())
        for value in sweep.values
    )
    return list(dict.fromkeys(points))


def run(setting: Setting, seed: int, algorithms: Sequence[Options]) -> Iterator[Run]:
    """Times the algorithms alone, without the explanations that an answer would carry."""
    substrate, slices = generate(setting, seed)
    problem = problem_of(Residual.of(substrate), slices)
    for options in algorithms:
        solve = solver(options.algorithm)
        start = perf_counter()
        solution = solve(problem, options.model_copy(update={"seed": seed}))
        solve_ms = round((perf_counter() - start) * 1000, 2)
        left = problem.residual
        for number, request in enumerate(slices):
            booking = Booking(request, solution.plan(problem, number, options.algorithm))
            if booking.plan.placements:  # or else it was refused
                verify(left, booking)
            left = left.taking(booking.usage())
        resources, bandwidth = int(left.node_free.sum()), int(left.link_free.sum())
        remaining = from_thousandths(resources), from_thousandths(bandwidth)
        yield Run(setting, seed, options.algorithm, solution.embedded, *remaining, solve_ms)


def spread(runs: Iterable[Run], measure: Callable[[Run], float]) -> Spread:
    values = [measure(run) for run in runs]
    return Spread(fmean(values), stdev(values) if len(values) > 1 else 0)


def write_csv(runs: Iterable[Run], path: Path) -> None:
    columns = [field.name for field in (*fields(Setting), *fields(Run)) if field.name != "setting"]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(asdict(run.setting) | asdict(run) for run in runs)
