"""`ranslice bench`: experiments that need no server. Solvers are imported only once one runs."""

import gzip
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from app.model.errors import InvalidInput
from app.model.options import DEFAULT_TIME_LIMIT_MS, Options
from app.model.request import MOST_HOPS, HopLimit
from app.model.validation import validate

bench = typer.Typer(help="Compare the algorithms, with no server.", no_args_is_help=True)

_DEFAULT_ALGORITHMS = ["rba", "cba", "gcba", "gba", "search"]

Algorithms = Annotated[
    list[str] | None,
    typer.Option(
        "--algorithm",
        "-a",
        help="Repeat it, or separate names by commas.",
        show_default=",".join(_DEFAULT_ALGORITHMS),
    ),
]
TimeLimit = Annotated[int, typer.Option(help="For each solve.")]
Iterations = Annotated[
    int | None, typer.Option(help="Pace the search by count, so that its results repeat.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")]


@bench.command()
def ran(
    algorithm: Annotated[
        list[str] | None, typer.Option("--algorithm", "-a", show_default="auto")
    ] = None,
    objective: Annotated[str, typer.Option(help="`balanced`, `latency` or `acceptance`.")] = (
        "balanced"
    ),
    requests: Annotated[
        int | None,
        typer.Option(min=1, max=100_000, help="In each trace.", show_default="400 to 800"),
    ] = None,
    seed: int = 0,
    as_json: AsJson = False,
) -> None:
    """Play three generated radio access networks, beside a plain planner."""
    algorithms = _options(algorithm or ["auto"], objective=objective)

    from app.bench import replay as player
    from app.bench.ran import ran_traces
    from app.bench.tables import ran_table

    _warm_up(algorithms)
    traces, players = ran_traces(seed, requests), [*algorithms, None]
    total = sum(len(each.requests) for each in traces.values()) * len(players)
    with _progress("Replaying", total) as advance:
        replays = {
            name: [player.replay(each, options, advance) for options in players]
            for name, each in traces.items()
        }
    if as_json:
        typer.echo(json.dumps(replays, default=asdict, indent=2))
    else:
        Console().print(ran_table(replays))


@bench.command()
def planted(
    algorithm: Annotated[
        list[str] | None, typer.Option("--algorithm", "-a", show_default="auto,gba")
    ] = None,
    slices: Annotated[int, typer.Option(min=1, max=1000)] = 100,
    max_hops: Annotated[str, typer.Option(help="Of each slice: a number, or `any`.")] = "any",
    time_limit_ms: Annotated[int, typer.Option(help="For the batch.")] = 10_000,
    seed: int = 0,
    as_json: AsJson = False,
) -> None:
    """Embed a batch that fits its network exactly: as one batch, and one by one."""
    algorithms = _options(algorithm or ["auto", "gba"], time_limit_ms=time_limit_ms)
    hop_limit = _hop_limit(max_hops)

    from app.bench.planted import pack, planted_batch
    from app.bench.tables import planted_table

    _warm_up(algorithms)
    substrate, requests = planted_batch(seed, slices, max_hops=hop_limit)
    rows = []
    with _progress("Embedding", len(algorithms)) as advance:
        for options in algorithms:
            alone = Options(algorithm=options.algorithm)
            rows.append(pack(substrate, requests, options, one_by_one=False))
            rows.append(pack(substrate, requests, alone, one_by_one=True))
            advance()
    if as_json:
        typer.echo(json.dumps(rows, default=asdict, indent=2))
    else:
        Console().print(planted_table(rows))


@bench.command()
def paper(
    out: Annotated[Path, typer.Option(help="The folder for the CSV and plots.")] = Path("bench"),
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Workloads at each point.")] = 5,
    algorithm: Algorithms = None,
    time_limit_ms: TimeLimit = 250,
    iterations: Iterations = None,
    plots: Annotated[bool, typer.Option(help="Draw plots; needs the `plots` extra.")] = True,
) -> None:
    """Run the paper's experiments: both cases and all four sweeps."""
    algorithms = _options(
        algorithm, admission="partial", time_limit_ms=time_limit_ms, iterations=iterations
    )
    if plots and not find_spec("matplotlib"):
        advice = "plots need matplotlib: pip install matplotlib, or pass --no-plots"
        raise InvalidInput.in_parameter("--plots", advice)
    table = out / "paper.csv"
    with _file_errors("--out", out):
        out.mkdir(parents=True, exist_ok=True)
        table.touch()

    from app.bench import paper as experiments
    from app.bench.claims import verdicts
    from app.bench.tables import claims_table, defaults_table

    _warm_up(algorithms)
    workloads, runs = list(product(experiments.settings(), range(seeds))), []
    with _progress("Embedding", len(workloads)) as advance:
        for setting, seed in workloads:
            runs += list(experiments.run(setting, seed, algorithms))
            advance()

    images = {case: out / f"paper-{case}.png" for case in experiments.CASES if plots}
    with _file_errors("--out", out):
        experiments.write_csv(runs, table)
        for case, image in images.items():
            from app.bench.plots import plot_case

            plot_case(runs, case, image)
    console = Console()
    console.print(defaults_table(runs), "")
    if claims := list(verdicts(runs)):
        console.print(claims_table(claims), "")
    typer.echo(f"Wrote {', '.join(map(str, [table, *images.values()]))}")


@bench.command()
def replay(
    file: Annotated[Path, typer.Argument(help="A trace: JSON or YAML, gzipped or not.")],
    algorithm: Algorithms = None,
    max_hops: Annotated[
        str | None, typer.Option(help="Replaces each slice's max_hops: a number, or `any`.")
    ] = None,
    distinct_nodes: Annotated[
        bool, typer.Option("--distinct-nodes", help="Keep all VNFs of a slice apart.")
    ] = False,
    admission: Annotated[str, typer.Option(help="`whole` or `partial`.")] = "whole",
    time_limit_ms: TimeLimit = DEFAULT_TIME_LIMIT_MS,
    iterations: Iterations = None,
    seed: int = 0,
    as_json: AsJson = False,
) -> None:
    """Play a trace of arrivals and departures through each algorithm."""
    algorithms = _options(
        algorithm,
        admission=admission,
        time_limit_ms=time_limit_ms,
        iterations=iterations,
        seed=seed,
    )
    hop_limit = None if max_hops is None else _hop_limit(max_hops)
    with _file_errors("FILE", file):
        data = file.read_bytes()

    from app.bench import replay as player
    from app.bench.tables import replay_table
    from app.bench.trace import read_trace

    trace = player.with_rules(read_trace(data), hop_limit, distinct_nodes)
    _warm_up(algorithms)
    with _progress("Replaying", len(trace.requests) * len(algorithms)) as advance:
        replays = [player.replay(trace, options, advance) for options in algorithms]
    if as_json:
        typer.echo(json.dumps([asdict(result) for result in replays], indent=2))
    else:
        Console().print(replay_table(replays))


@bench.command()
def trace(
    file: Annotated[Path, typer.Argument(help="Where to write it; gzipped if it ends in .gz.")],
    nodes: Annotated[int, typer.Option(min=1, max=100_000)] = 50,
    requests: Annotated[int, typer.Option(min=1, max=100_000)] = 500,
    rate: Annotated[float, typer.Option(help="Arrivals a time unit; slices stay 500.")] = 0.08,
    seed: int = 0,
) -> None:
    """Write a random trace for `replay`."""
    if not 1e-6 <= rate <= 1e6:
        raise InvalidInput.in_parameter("--rate", "must be from 0.000001 to 1,000,000")

    from app.bench.trace import random_trace

    data = random_trace(nodes, requests, rate, seed).model_dump_json().encode()
    with _file_errors("FILE", file):
        file.write_bytes(gzip.compress(data, mtime=0) if file.suffix == ".gz" else data)
    typer.echo(f"Wrote {requests} requests on {nodes} nodes to {file}")


def _options(algorithms: list[str] | None, **fields: Any) -> list[Options]:
    names = (
        name.strip() for given in algorithms or _DEFAULT_ALGORITHMS for name in given.split(",")
    )
    try:
        return [validate(Options, {"algorithm": name, **fields}) for name in dict.fromkeys(names)]
    except InvalidInput as invalid:
        fault = invalid.faults[0]
        flag = (fault.pointer or "").replace("/", "--").replace("_", "-")
        raise InvalidInput.in_parameter(flag, fault.detail) from None


def _hop_limit(text: str) -> HopLimit:
    if text == "any":
        return "any"
    if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= MOST_HOPS:
        return int(text)
    raise InvalidInput.in_parameter("--max-hops", f"must be `any`, or from 1 to {MOST_HOPS:,}")


def _warm_up(algorithms: list[Options]) -> None:
    """Keeps compilation out of the timings."""
    from app.embedding.solvers.registry import COMPILED
    from app.embedding.warmup import warm_up

    if any(options.algorithm in COMPILED for options in algorithms):
        with Console(stderr=True).status("Loading the solvers; the first time, they are compiled"):
            warm_up()


@contextmanager
def _progress(description: str, total: int) -> Iterator[Callable[[], None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(description, total=total)
        yield lambda: progress.advance(task)


@contextmanager
def _file_errors(parameter: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        detail = f"{error.filename or path}: {error.strerror or error}"
        raise InvalidInput.in_parameter(parameter, detail) from None
