"""Many VNFs: embed as many as possible, and then at the least cost.

Both goals are pursued in rounds that grow longer. A round has two searchers, whatever the number
of cores, and they meet only between rounds, so that the answer does not depend on thread timing.
"""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

from app.embedding.core.bounds import upper_bound
from app.embedding.core.budget import Budget, now
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.solvers.local_search import strategies
from app.embedding.solvers.local_search.searcher import Searcher
from app.embedding.solvers.local_search.strategies import Strategy
from app.embedding.solvers.paper.heuristics import best_of_four
from app.model.options import Options

_FIRST_WORK_PER_VNF = 10
_GROWTH = 3
_LAST_ROUND_FACTOR = 10  # a round becomes the last unless this many like it would still fit
_SHARE_FOR_ADMISSION = 0.94
_SMALL = 32  # VNFs; up to here rounds start afresh, and a second thread is not worth its start
_WORTHWHILE_SAVING = 0.005


class _Found(NamedTuple):
    embedded: list[int]  # by priority, highest first
    saving: float  # minus its cost
    solution: Solution

    @classmethod
    def of(cls, searcher: Searcher, solution: Solution) -> "_Found":
        return cls(
            solution.embedded_by_priority(searcher.problem), -searcher.cost_of(solution), solution
        )

    def merit(self) -> tuple[list[int], float]:
        return self.embedded, self.saving


def search_batch(problem: Problem, options: Options, budget: Budget) -> Solution:
    with ThreadPoolExecutor(2, thread_name_prefix="ranslice-search") as threads:
        started_at = now()
        rounds = _Rounds(problem, options, budget, threads)
        # Preparing a huge batch can use up the limit, and would then have been for nothing.
        budget.allow(now() - started_at)
        # Not sooner, since it would vie with the preparation for the GIL.
        baseline = threads.submit(best_of_four, problem, options.admission, budget.detached())
        rounds.admit()
        rounds.shorten()
        return max(
            rounds.best, _Found.of(rounds.searchers[0], baseline.result()), key=_Found.merit
        ).solution


class _Rounds:
    def __init__(
        self, problem: Problem, options: Options, budget: Budget, threads: Executor
    ) -> None:
        self._problem, self._budget, self._threads = problem, budget, threads
        self._size, self._whole = len(problem.vnfs), options.admission == "whole"
        self._started_at = now()
        self.searchers = [
            Searcher(problem, options, whole=self._whole, leaves_room=False, stream=number)
            for number in (0, 1)
        ]
        self.best = self._empty = _Found.of(self.searchers[0], Solution.empty(problem))
        # With several priorities, as many VNFs as the bound need not be the right ones.
        bound = upper_bound(problem, options.admission)
        self._goal = self._size if bound and len(self.best.embedded) > 1 else bound

    def admit(self) -> None:
        """Race two methods against each other; the winner gets both threads for the last round."""
        budget, annealing = self._budget, strategies.anneal_vnfs
        methods: list[Strategy] = [
            strategies.pack,
            strategies.anneal_slices if self._whole else annealing,
        ]
        work, improved_at = float(_FIRST_WORK_PER_VNF * self._size), 0.0
        results = [self._empty, self._empty]
        patience = 2700 + 3.3 * self._size**3
        while not self._is_admitted() and budget.spent - improved_at < patience:
            if budget.spent and work * _LAST_ROUND_FACTOR > self._expected_work():
                self._last_round(methods, results)
                return
            before = self.best.embedded
            starts = [self._empty] * 2 if self._size <= _SMALL else results
            results = self._round(methods, starts, budget.part(work))
            if self.best.embedded > before:
                improved_at = budget.spent
            work = min(work * _GROWTH, patience / 6) if self._size <= _SMALL else work * _GROWTH

    def shorten(self) -> None:
        methods: list[Strategy] = [strategies.shorten, strategies.anneal_shorter]
        work, idle_rounds = _FIRST_WORK_PER_VNF * max(self._size, 16), 0
        while self.best.saving and idle_rounds < 2 and not self._budget.is_spent:
            before = self.best.saving
            self._round(methods, [self.best] * 2, self._budget.part(work))
            is_idle = self.best.saving < before * (1 - _WORTHWHILE_SAVING)
            idle_rounds = idle_rounds + 1 if is_idle else 0
            work *= _GROWTH

    def _last_round(self, methods: Sequence[Strategy], results: Sequence[_Found]) -> None:
        most = max(result.embedded for result in results)
        winners = [
            way for way, found in zip(methods, results, strict=True) if found.embedded == most
        ]
        budget = self._budget.part(share=_SHARE_FOR_ADMISSION)
        self._round([winners[0], winners[-1]], [self.best] * 2, budget)

    def _round(
        self, methods: Sequence[Strategy], starts: Sequence[_Found], budget: Budget
    ) -> list[_Found]:
        def run(number: int, its_budget: Budget) -> _Found:
            methods[number](self.searchers[number], starts[number].solution, its_budget, self._goal)
            return _Found.of(self.searchers[number], self.searchers[number].solution())

        budgets = [budget.detached(), budget.detached()]
        if self._size <= _SMALL:
            if not budget.is_paced_by_work:
                budgets[0].deadline -= budget.seconds_left / 2
            results = [run(0, budgets[0]), run(1, budgets[1])]
        else:
            second = self._threads.submit(run, 1, budgets[1])
            results = [run(0, budgets[0]), second.result()]
        budget.charge(max(each.spent for each in budgets))
        self.best = max(self.best, *results, key=_Found.merit)
        return results

    def _is_admitted(self) -> bool:
        return sum(self.best.embedded) >= self._goal or self._budget.is_spent

    def _expected_work(self) -> float:
        """How much more work is left, at the pace so far."""
        budget = self._budget
        if budget.is_paced_by_work:
            return budget.left
        return budget.seconds_left * budget.spent / (now() - self._started_at)
