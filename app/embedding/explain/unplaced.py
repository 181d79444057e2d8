"""One reason for each VNF that a partial plan leaves out."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.explain.advice import with_hop_limit, with_hops
from app.embedding.explain.joining import can_join, obstacle
from app.embedding.proofs.single_vnf import ruled_out
from app.model.plan import Reason


class Unplaced:
    def __init__(self, problem: Problem, solution: Solution, budget: Budget) -> None:
        self._problem, self._solution, self._budget = problem, solution, budget
        self._has_rivals = (
            len({problem.slice_of[vnf] for vnf, host in enumerate(solution.hosts) if host >= 0}) > 1
        )
        # Made when first needed, as each costs some of the budget.
        self._occupancy = cache(self._occupancy_with_hops)
        self._occupancy_alone = cache(self._occupancy_of_slice)

    def reasons(self, vnfs: Sequence[int]) -> list[Reason]:
        """Every VNF gets its obstacle before any gets advice, in case the budget runs out."""
        reasons = [self._obstacle(vnf) for vnf in vnfs]
        with suppress(OutOfBudget):
            for at, vnf in enumerate(vnfs):
                reasons[at] = self._with_advice(vnf, reasons[at])
        return reasons

    def _obstacle(self, vnf: int) -> Reason:
        if reason := ruled_out(self._problem, vnf, self._budget):
            return reason
        name = self._problem.vnfs[vnf].id
        detail = f"no place was found for {name} beside those placed; it was not examined further"
        if self._budget.left > 0:
            with suppress(OutOfBudget):
                if reason := obstacle(self._occupancy(0), vnf):
                    return reason
                detail = f"{name} has a place, but the algorithm did not find it in the time given"
        return Reason(vnf=name, reason="contention", detail=detail)

    def _with_advice(self, vnf: int, reason: Reason) -> Reason:
        number = self._problem.slice_of[vnf]
        self._budget.spend(1)
        if reason.reason == "hops" and (hops := self._hops_to_join(vnf, int(reason.needed or 1))):
            request = self._problem.requests[number]
            reason = with_hop_limit(reason, request, hops, f"{reason.vnf} can join")
        if (
            self._has_rivals
            and reason.reason != "contention"
            and can_join(self._occupancy_alone(number), vnf)
        ):
            detail = f"{reason.vnf} would fit but for the rest of the batch: {reason.detail}"
            return reason.model_copy(update={"reason": "contention", "detail": detail})
        return reason

    def _hops_to_join(self, vnf: int, above: int) -> int | None:
        any_hops = self._problem.network.node_count
        for hops in range(above + 1, any_hops):
            if can_join(self._occupancy(hops), vnf):
                return hops
            if hops == above + 2 and not can_join(self._occupancy(any_hops), vnf):
                break
        return None

    def _occupancy_with_hops(self, least: int) -> Occupancy:
        problem = with_hops(self._problem, least) if least else self._problem
        self._budget.spend(len(problem.vnfs) if least else 0)
        return Occupancy.of(problem, self._solution, self._budget)

    def _occupancy_of_slice(self, number: int) -> Occupancy:
        problem, occupancy = self._problem, Occupancy(self._problem, self._budget)
        occupancy.add(self._solution, problem.vnfs_of(number), problem.links_of(number))
        return occupancy
