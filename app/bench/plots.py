"""The paper's panels. Needs matplotlib, which the `plots` extra installs."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.bench.generator import NODE_CAPACITY, Case
from app.bench.paper import SWEEPS, Run, setting_at, spread

_MEASURES = {"embedded_vnfs": "Embedded VNFs", "remaining_resources": "Remaining node resources"}
# Okabe and Ito's colours, which colour-blind readers can tell apart, and a marker each.
_STYLES = {
    "rba": ("#E69F00", "v"),
    "cba": ("#D55E00", "^"),
    "gcba": ("#56B4E9", "s"),
    "gba": ("#0072B2", "D"),
    "search": ("#009E73", "o"),
    "auto": ("#000000", "x"),
    "exact": ("#CC79A7", "*"),
}


def plot_case(runs: Sequence[Run], case: Case, path: Path) -> None:
    figure = Figure(figsize=(12, 6), dpi=90, layout="constrained")
    grid = figure.subplots(len(_MEASURES), len(SWEEPS), sharex="col", sharey="row")
    for row, (measure, label) in zip(grid, _MEASURES.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, sweep in zip(row, SWEEPS, strict=True):
            _plot_sweep(axes, runs, case, sweep, measure)
        row[0].set_ylim(bottom=0)
    for axes, (label, values) in zip(grid[-1], SWEEPS.values(), strict=True):
        axes.set(xlabel=label, xticks=values)
    handles, names = grid[0][0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    least, most = NODE_CAPACITY[case]
    figure.suptitle(
        f"{case.capitalize()} case: nodes of {least} to {most} units. "
        f"Mean and standard deviation over {len({run.seed for run in runs})} seeds"
    )
    figure.savefig(path)


def _plot_sweep(axes: Axes, runs: Sequence[Run], case: Case, sweep: str, measure: str) -> None:
    values = SWEEPS[sweep].values
    points = [setting_at(case, sweep, value) for value in values]
    for algorithm in dict.fromkeys(run.algorithm for run in runs):
        own = [run for run in runs if run.algorithm == algorithm]
        spreads = [spread((r for r in own if r.setting == p), attrgetter(measure)) for p in points]
        colour, marker = _STYLES.get(algorithm, ("grey", "."))
        means = [mean for mean, _ in spreads]
        axes.plot(values, means, color=colour, marker=marker, markersize=4, label=algorithm)
        lows = [mean - deviation for mean, deviation in spreads]
        highs = [mean + deviation for mean, deviation in spreads]
        axes.fill_between(values, lows, highs, color=colour, alpha=0.15, linewidth=0)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
