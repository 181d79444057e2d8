"""Results as tables for a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

from rich import box
from rich.table import Column, Table

from app.bench.claims import Verdict
from app.bench.generator import Setting
from app.bench.paper import CASES, Run, spread
from app.bench.planted import Packing
from app.bench.replay import Replay


def defaults_table(runs: Sequence[Run]) -> Table:
    table = _table(["case", "algorithm"], ["embedded VNFs", "resources left", "solve ms"])
    table.title = f"{Setting.vnfs} VNFs on {Setting.nodes} nodes: mean ± standard deviation"
    for case in CASES:
        for algorithm in dict.fromkeys(run.algorithm for run in runs):
            own = [r for r in runs if r.algorithm == algorithm and r.setting == Setting(case)]
            measures = ("embedded_vnfs", "remaining_resources", "solve_ms")
            spreads = [spread(own, attrgetter(measure)) for measure in measures]
            table.add_row(case, algorithm, *(f"{mean:.1f} ± {sd:.1f}" for mean, sd in spreads))
    return table


def claims_table(verdicts: Iterable[Verdict]) -> Table:
    table = _table(["the paper's claim", "case"], ["means", "holds in"])
    for claim, case, greater, lesser, held, comparisons in verdicts:
        table.add_row(claim, case, f"{greater:.1f} : {lesser:.1f}", f"{held} of {comparisons}")
    return table


def replay_table(replays: Iterable[Replay]) -> Table:
    table = _table(["algorithm"], ["accepted", "revenue/cost", "mean ms", "p99 ms"])
    table.add_column("refused for")
    for replay in replays:
        table.add_row(
            replay.algorithm,
            f"{replay.accepted}/{replay.requests} {replay.acceptance:6.1%}",
            "-" if replay.revenue_to_cost is None else f"{replay.revenue_to_cost:.2f}",
            f"{replay.mean_solve_ms:.2f}",
            f"{replay.p99_solve_ms:.1f}",
            ", ".join(f"{reason} {count}" for reason, count in replay.refusals.items()),
        )
    return table


def ran_table(replays: Mapping[str, Sequence[Replay]]) -> Table:
    table = _table(["trace", "algorithm"], ["accepted", "stretch", "URLLC stretch", "mean ms"])
    for name, of_trace in replays.items():
        for replay in of_trace:
            stretches = (f"{n:.2f}" if n else "-" for n in (replay.stretch, replay.urllc_stretch))
            accepted, mean_ms = f"{replay.acceptance:.1%}", f"{replay.mean_solve_ms:.1f}"
            table.add_row(name, replay.algorithm, accepted, *stretches, mean_ms)
    return table


def planted_table(rows: Iterable[Packing]) -> Table:
    table = _table(["algorithm", "posted"], ["embedded VNFs", "seconds"])
    for row in rows:
        embedded = f"{row.embedded_vnfs}/{row.vnfs} {row.embedded_vnfs / row.vnfs:6.1%}"
        table.add_row(row.algorithm, row.posted, embedded, f"{row.seconds:.1f}")
    return table


def _table(words: list[str], figures: list[str]) -> Table:
    columns = (Column(header, justify="right", no_wrap=True) for header in figures)
    return Table(*words, *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
