"""One reason for each VNF that a partial plan leaves out."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from app.embedding.explain.alone import misnamed
from app.embedding.explain.budget import Budget, OutOfBudget
from app.embedding.explain.joining import Joining
from app.embedding.explain.refusal import with_hop_limit
from app.embedding.explain.scene import Scene
from app.embedding.problem import Problem
from app.embedding.residual import Residual
from app.model.plan import Reason


class Unplaced:
    def __init__(
        self,
        problem: Problem,
        hosts: Sequence[int],
        left: Residual,
        budget: Budget,
        left_by_slice: Callable[[int], Residual] | None = None,
    ) -> None:
        """`left` is what all the plans leave; in a batch, `left_by_slice` what one alone would."""
        self._problem, self._budget = problem, budget
        # Made when first needed, as each costs some of the budget.
        self._joining = cache(lambda: Joining(problem, hosts))
        self._scene = cache(lambda: Scene(left, budget))
        self._scene_alone = left_by_slice and cache(lambda at: Scene(left_by_slice(at), budget))

    def reasons(self, vnfs: Sequence[int]) -> list[Reason]:
        """Every VNF gets its obstacle before any gets advice, in case the budget runs out."""
        reasons = [self._obstacle(vnf) for vnf in vnfs]
        with suppress(OutOfBudget):
            for at, vnf in enumerate(vnfs):
                reasons[at] = self._with_advice(vnf, reasons[at])
        return reasons

    def _obstacle(self, vnf: int) -> Reason:
        problem, name = self._problem, self._problem.vnfs[vnf].id
        if typo := misnamed(problem.network, problem.vnfs[vnf], problem.allowed[vnf], self._budget):
            return typo
        detail = f"no place was found for {name} beside those placed; it was not examined further"
        if self._budget.left > 0:
            with suppress(OutOfBudget):
                if reason := self._joining().obstacle(self._scene(), vnf):
                    return reason
                detail = f"{name} has a place, but the algorithm did not find it in the time given"
        return Reason(vnf=name, reason="contention", detail=detail)

    def _with_advice(self, vnf: int, reason: Reason) -> Reason:
        number = self._problem.slice_of[vnf]
        self._budget.spend(1)
        if reason.reason == "hops":
            limit = int(reason.needed or 1)
            if hops := self._joining().hops_that_would_do(self._scene(), vnf, limit):
                request = self._problem.requests[number]
                reason = with_hop_limit(reason, request, hops, f"{reason.vnf} can join")
        if (
            self._scene_alone
            and reason.reason != "contention"
            and self._joining().can_join(self._scene_alone(number), vnf)
        ):
            detail = f"{reason.vnf} would fit but for the rest of the batch: {reason.detail}"
            return reason.model_copy(update={"reason": "contention", "detail": detail})
        return reason
