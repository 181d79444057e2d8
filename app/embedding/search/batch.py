"""Many VNFs: embed as many as possible, and then on the least bandwidth.

Both goals are pursued in rounds that grow longer. A round has two lanes, whatever the number of
cores, and they meet only between rounds, so that the answer does not depend on thread timing.
"""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

from app.embedding.bounds import upper_bound
from app.embedding.paper import best_of_four, embedded_by_priority
from app.embedding.problem import Problem, Solution
from app.embedding.search import strategies, tactics
from app.embedding.search.budget import Allowance, Budget
from app.embedding.search.searcher import Found, Searcher, solution_of
from app.embedding.search.strategies import Strategy
from app.embedding.search.tables import batch_of
from app.model.options import Options

_FIRST_ROUND_PER_VNF = 1500  # work
_GROWTH = 3
_LAST_ROUND_FACTOR = 10  # a round becomes the last unless this many like it would still fit
_SHARE_FOR_ADMISSION = 0.94
_SMALL = 32  # VNFs; up to here rounds start afresh, and a second thread is not worth its start
_WORTHWHILE_SAVING = 0.005


def search_batch(problem: Problem, options: Options, budget: Budget) -> Solution:
    with ThreadPoolExecutor(2, thread_name_prefix="ranslice-search") as threads:
        baseline = threads.submit(best_of_four, problem, budget.remaining_options())
        rounds = _Rounds(problem, options, budget, threads)
        rounds.admit()
        rounds.save_bandwidth()
        solutions = [rounds.solution(), baseline.result()]
    return max(solutions, key=lambda solution: _merit(problem, solution))


def _merit(problem: Problem, solution: Solution) -> tuple[list[int], int]:
    needs = problem.link_need.tolist()
    bandwidth = sum(needs[link] * len(path) for link, path in solution.paths.items())
    return embedded_by_priority(problem, solution), -bandwidth


class _Rounds:
    def __init__(
        self, problem: Problem, options: Options, budget: Budget, threads: Executor
    ) -> None:
        self._budget, self._threads, self._size = budget, threads, len(problem.vnfs)
        self._batch = batch = batch_of(problem, whole=options.admission == "whole")
        units = tactics.batch_units(problem)
        self._lanes = [
            Searcher(problem, batch, units, options.seed, budget.deadline, n) for n in (0, 1)
        ]
        self._best = self._empty = self._lanes[0].found()
        # With several priorities, as many VNFs as the bound need not be the right ones.
        bound = upper_bound(problem, options.admission)
        self._goal = self._size if bound and batch.rank.any() else bound

    def solution(self) -> Solution:
        return solution_of(self._batch, self._best.layout)

    def admit(self) -> None:
        """Race two methods against each other; the winner gets both lanes for the last round."""
        rivals = [strategies.pack, strategies.squeeze if self._batch.whole else strategies.jostle]
        work, improved_at = _FIRST_ROUND_PER_VNF * self._size, 0
        results = [self._empty, self._empty]
        patience = 400_000 + 500 * self._size**3
        while not self._is_admitted() and self._work - improved_at < patience:
            if self._work and work * _LAST_ROUND_FACTOR > self._budget.expected_work(self._work):
                self._last_round(rivals, results)
                return
            before = self._best.embedded
            starts = [self._empty] * 2 if self._size <= _SMALL else results
            results = self._round(rivals, starts, self._budget.grant(work, self._work))
            if self._best.embedded > before:
                improved_at = self._work
            work = min(work * _GROWTH, patience // 6) if self._size <= _SMALL else work * _GROWTH

    def save_bandwidth(self) -> None:
        rivals = [strategies.shorten, strategies.settle]
        work, idle_rounds = _FIRST_ROUND_PER_VNF * max(self._size, 16), 0
        while self._best.bandwidth and idle_rounds < 2 and not self._budget.is_spent(self._work):
            before = self._best.bandwidth
            self._round(rivals, [self._best] * 2, self._budget.grant(work, self._work))
            is_idle = self._best.bandwidth > before * (1 - _WORTHWHILE_SAVING)
            idle_rounds = idle_rounds + 1 if is_idle else 0
            work *= _GROWTH

    def _last_round(self, rivals: Sequence[Strategy], results: Sequence[Found]) -> None:
        most = max(result.embedded for result in results)
        winners = [
            rival for rival, result in zip(rivals, results, strict=True) if result.embedded == most
        ]
        allowance = self._budget.left(self._work).share(_SHARE_FOR_ADMISSION)
        self._round([winners[0], winners[-1]], [self._best] * 2, allowance)

    def _round(
        self, rivals: Sequence[Strategy], starts: Sequence[Found], allowance: Allowance
    ) -> list[Found]:
        def run(lane: int, allowance: Allowance) -> Found:
            rivals[lane](self._lanes[lane], starts[lane].layout, allowance, self._goal)
            return self._lanes[lane].found()

        if self._size <= _SMALL:
            in_turn = allowance._replace(seconds=allowance.seconds / 2)
            results = [run(0, in_turn), run(1, in_turn)]
        else:
            second = self._threads.submit(run, 1, allowance)
            results = [run(0, allowance), second.result()]
        self._best = max(self._best, *results, key=Found.merit)
        return results

    def _is_admitted(self) -> bool:
        return sum(self._best.embedded) >= self._goal or self._budget.is_spent(self._work)

    @property
    def _work(self) -> int:
        return max(lane.work for lane in self._lanes)
