"""Puts the paper's claims to the test of our runs."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from app.bench.generator import Case, Setting
from app.bench.paper import CASES, SWEEPS, Run, setting_at

GROUPED, SINGLE = ("gba", "gcba"), ("rba", "cba")
FOUR = SINGLE + GROUPED

Measure = Callable[[Run], float]
_EMBEDDED: Measure = attrgetter("embedded_vnfs")


class Verdict(NamedTuple):
    """A claim says that one figure is greater than another."""

    claim: str
    case: Case
    greater: float  # the mean of what the paper says is greater
    lesser: float
    held: int  # in so many of the comparisons
    comparisons: int


def verdicts(runs: Sequence[Run]) -> Iterator[Verdict]:
    """Nothing, unless all four of the paper's algorithms ran."""
    if not {run.algorithm for run in runs}.issuperset(FOUR):
        return
    for claim, measure, greater, lesser in (
        ("GBA and GCBA embed more than RBA and CBA", _EMBEDDED, GROUPED, SINGLE),
        ("GBA and GCBA leave more resources", attrgetter("remaining_resources"), GROUPED, SINGLE),
        ("GBA and GCBA take longer (ms)", attrgetter("solve_ms"), GROUPED, SINGLE),
    ):
        for case in CASES:
            points = dict.fromkeys(run.setting for run in runs if run.setting.case == case)
            pairs = [
                (_mean(runs, point, greater, measure), _mean(runs, point, lesser, measure))
                for point in points
            ]
            yield _verdict(claim, case, pairs)
    for claim, sweep, greater_at, lesser_at in (
        ("Substrate degree 10 embeds more than 2", "substrate_degree", -1, 0),
        ("VNF degree 2 embeds more than 10", "vnf_degree", 0, -1),
    ):
        for case in CASES:
            ends = [setting_at(case, sweep, value) for value in SWEEPS[sweep].values]
            pairs = [
                (
                    _mean(runs, ends[greater_at], [algorithm], _EMBEDDED),
                    _mean(runs, ends[lesser_at], [algorithm], _EMBEDDED),
                )
                for algorithm in FOUR
            ]
            yield _verdict(claim, case, pairs)


def _mean(runs: Sequence[Run], at: Setting, algorithms: Sequence[str], measure: Measure) -> float:
    return fmean(measure(run) for run in runs if run.algorithm in algorithms and run.setting == at)


def _verdict(claim: str, case: Case, pairs: list[tuple[float, float]]) -> Verdict:
    greater, lesser = zip(*pairs, strict=True)
    held = sum(one > other for one, other in pairs)
    return Verdict(claim, case, fmean(greater), fmean(lesser), held, len(pairs))
