"""What the functions of this package answer."""

from dataclasses import dataclass
from time import perf_counter

from app.model.plan import Plan, Refusal


@dataclass(frozen=True)
class Outcome:
    results: list[Plan | Refusal]  # in request order
    upper_bound: int  # no plan embeds more VNFs
    proven_optimal: bool
    solve_ms: float

    @property
    def embedded_vnfs(self) -> int:
        return sum(len(result.placements) for result in self.results if isinstance(result, Plan))


def ms_since(start: float) -> float:
    """`start` is from `perf_counter`."""
    return round((perf_counter() - start) * 1000, 3)
