"""Solves orders. A count of cells that is refused in one place is tried in others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import perf_counter

from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest
from app.embedding.explain.advice import for_template
from app.embedding.outcome import Outcome
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest
from app.model.usage import Booking, Usage

Solver = Callable[[Residual, Sequence[SliceRequest], Options], Outcome]

_MOST_OTHER_PLACES = 8
_SAME_ON_ANY_CELLS = "snssai", "spare_sd", "window", "barred"


def solve_orders(
    solver: Solver, residual: Residual, orders: Sequence[ResolvedRequest], options: Options
) -> tuple[list[ResolvedRequest], Outcome]:
    """Returns the orders as they were last tried, with their results."""
    if options.admission == "partial":
        # A partial plan is no refusal, so cells that are only preferred would never be given up.
        orders = [_unpinned(each) if each.preferred else each for each in orders]
    start = perf_counter()
    first = solver(residual, [each.preferred or each.request for each in orders], options)
    first = replace(first, results=list(map(_in_its_terms, orders, first.results)))
    if not any(each.elsewhere for each in orders):
        return list(orders), first
    attempts = _Attempts(solver, residual, list(orders), list(first.results), first.solve_ms)

    def time_left(at_least: int = 0) -> int:
        return max(at_least, options.time_limit_ms - round(1000 * (perf_counter() - start)))

    for turn in range(1, _MOST_OTHER_PLACES + 1):
        if not (time_left() and (moved := attempts.moved(turn))):
            break
        attempts.solve(moved, options.model_copy(update={"time_limit_ms": time_left(1)}))
    open_ = {at: _unpinned(each) for at, each, _ in attempts.refused() if each.preferred}
    if open_:
        limit = time_left(at_least=-(-options.time_limit_ms // 2))
        attempts.solve(open_, options.model_copy(update={"time_limit_ms": limit}))
    return attempts.orders, attempts.outcome(first)


def _in_its_terms(resolved: ResolvedRequest, result: Plan | Refusal) -> Plan | Refusal:
    field = "reasons" if isinstance(result, Refusal) else "unplaced"
    if resolved.template is None or not (reasons := getattr(result, field)):
        return result
    name = resolved.template.name
    return result.model_copy(update={field: [for_template(reason, name) for reason in reasons]})


def _unpinned(resolved: ResolvedRequest) -> ResolvedRequest:
    return replace(resolved, preferred=None, elsewhere=None)


class _Attempts:
    def __init__(
        self,
        solver: Solver,
        residual: Residual,
        orders: list[ResolvedRequest],
        results: list[Plan | Refusal],
        solve_ms: float,
    ) -> None:
        self._solver, self._residual, self._solve_ms = solver, residual, solve_ms
        self.orders, self._results = orders, results

    def refused(self) -> list[tuple[int, ResolvedRequest, Refusal]]:
        pairs = enumerate(zip(self.orders, self._results, strict=True))
        return [(at, each, result) for at, (each, result) in pairs if isinstance(result, Refusal)]

    def moved(self, turn: int) -> dict[int, ResolvedRequest]:
        if not (movable := [refused for refused in self.refused() if refused[1].elsewhere]):
            return {}
        room = Room(self._left(), turn)
        return {
            at: replace(other, **{name: getattr(each, name) for name in _SAME_ON_ANY_CELLS})
            for at, each, refusal in movable
            if each.elsewhere and (other := each.elsewhere(room, refusal))
        }

    def solve(self, orders: dict[int, ResolvedRequest], options: Options) -> None:
        requests = [each.preferred or each.request for each in orders.values()]
        outcome = self._solver(self._left(), requests, options)
        self._solve_ms += outcome.solve_ms
        for (at, each), result in zip(orders.items(), outcome.results, strict=True):
            if isinstance(result, Refusal) and len(self.orders) > 1:
                # It was solved on what the batch's other plans had left.
                result = result.model_copy(update={"proven": False})
            self.orders[at], self._results[at] = each, _in_its_terms(each, result)

    def outcome(self, first: Outcome) -> Outcome:
        """What was proven of some cells says nothing of the others."""
        results = self._results
        for at, each, refusal in self.refused():
            if each.elsewhere:
                results[at] = refusal.model_copy(update={"proven": False})
        vnfs = sum(len(each.request.vnfs) for each in self.orders)
        placed = sum(len(each.placements) for each in results if isinstance(each, Plan))
        return Outcome(results, vnfs, placed == vnfs, round(self._solve_ms, 3))

    def _left(self) -> Residual:
        usage = Usage()
        for each, result in zip(self.orders, self._results, strict=True):
            if isinstance(result, Plan):
                usage.update(Booking(each.request, result).usage())
        return self._residual.taking(usage)
