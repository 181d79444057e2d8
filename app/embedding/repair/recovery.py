"""Failure, draining, a changed topology and healing are all the same job.

Every slice first keeps what still holds. Then, higher priority first, each gets a plain repair,
however long that takes. The time limit bounds only the harder search for those that are left.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from app.embedding.constraints import problem_of
from app.embedding.core.budget import Budget
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.repair.draining import closed, load_on_draining, opened, within_holdings
from app.embedding.repair.lost_vnfs import with_reasons, worth_of_vnfs
from app.embedding.repair.refit import Refit
from app.embedding.residual import Residual
from app.model.options import Effort
from app.model.plan import Plan
from app.model.usage import Booking, Usage

# For each ms of the time limit. It is well under what a core does, so that work ends the harder
# search before the clock does, and the same change gets the same answer.
_WORK_PER_MS = 300
_SHARE_FOR_ONE_SLICE = 0.1


@dataclass(frozen=True)
class Recovery:
    plans: list[Plan]  # in the order of the bookings; the very same plan where nothing changes
    cut_short: list[int]  # the bookings for which the harder search had more to try


def recover(
    residual: Residual,
    bookings: Sequence[Booking],
    effort: Effort,
    former: Sequence[Plan | None] = (),
) -> Recovery:
    """`residual` is the network as it now is, with what these bookings take counted as free.

    `former` has the plan that each degraded booking had when it was last whole.
    """
    run = _Run(residual, bookings, effort, former)
    plans = [run.plan_of(each) for each in run.slices]
    return Recovery(plans, [at for at, each in enumerate(run.slices) if each.was_cut_short])


def degraded_after(residual: Residual, bookings: Sequence[Booking], effort: Effort) -> list[bool]:
    """Whether `recover` would leave each booking short of a VNF. It spells out no plan."""
    return [bool(each.missing()) for each in _Run(residual, bookings, effort, ()).slices]


class _Slice:
    def __init__(self, residual: Residual, booking: Booking, former: Plan | None) -> None:
        self.booking, self.former = booking, former
        self.problem = problem_of(residual, [booking.request])
        self.owed = {self.problem.vnf_numbers[0][name] for name in booking.owed}
        self.home = Solution.of(self.problem, [booking])
        _switch_to_backups(self.problem, self.home)
        self.solution = Solution.empty(self.problem)
        self.is_impossible = self.was_cut_short = False

    @cached_property
    def worth(self) -> list[int]:
        """Healing may move what a slice has, but never trades it for what the slice has lost."""
        worth, hosts = worth_of_vnfs(self.problem), self.booking.plan.placements
        lost = sum(
            w
            for w, vnf in zip(worth, self.problem.vnfs, strict=True)
            if vnf.id in self.booking.lost
        )
        return [
            w + lost * (vnf.id in hosts) for w, vnf in zip(worth, self.problem.vnfs, strict=True)
        ]

    def missing(self) -> list[int]:
        return [vnf for vnf in sorted(self.owed) if self.solution.hosts[vnf] == UNPLACED]

    def is_whole(self) -> bool:
        is_protected = not self.solution.unprotected(self.problem)
        return not self.missing() and self.solution.is_routed(self.problem) and is_protected

    def is_intact(self) -> bool:
        """Whether it has all that it had before this change."""
        has_all = self.solution.embedded == len(self.booking.plan.placements)
        return has_all and self.solution.is_routed(self.problem)

    def placed(self) -> set[int]:
        return {vnf for vnf, host in enumerate(self.solution.hosts) if host != UNPLACED}


class _Run:
    def __init__(
        self,
        residual: Residual,
        bookings: Sequence[Booking],
        effort: Effort,
        former: Sequence[Plan | None],
    ) -> None:
        self._left = opened(residual)
        self._effort, self._budget = effort, Budget(effort.time_limit_ms * _WORK_PER_MS)
        self._seconds_left = effort.time_limit_ms / 1000
        self.slices = [
            _Slice(self._left, booking, former[at] if former else None)
            for at, booking in enumerate(bookings)
        ]
        if not residual.network.node_count:
            return
        ranked = sorted(self.slices, key=_rank)
        levels = [list(level) for _, level in groupby(ranked, _rank)]
        for level in levels:
            self._keep(level)
        for level in levels:
            self._restore([each for each in level if not each.is_whole()])
        for level in levels if residual.node_draining.any() or residual.link_draining.any() else ():
            self._drain([each for each in level if any(load_on_draining(residual, each.solution))])

    def plan_of(self, each: _Slice) -> Plan:
        old, vnfs = each.booking.plan, each.problem.vnfs
        booking = Booking(each.booking.request, each.solution.plan(each.problem, 0, old.algorithm))
        is_as_before = booking.plan.placements.keys() == old.placements.keys()
        anew = [] if is_as_before else [vnfs[vnf].id for vnf in each.missing()]
        left = (
            Occupancy.without(each.problem.on(self._left), each.solution).residual()
            if anew
            else self._left
        )
        return with_reasons(left, booking, old, anew)

    @contextmanager
    def _replanning(self, each: _Slice) -> Iterator[Problem]:
        """Yields the slice's problem on what all others leave; then books its solution."""
        free = Occupancy.without(each.problem.on(self._left), each.solution).residual()
        yield (problem := each.problem.on(free))
        self._left = Occupancy.of(problem, each.solution).residual()

    def _keep(self, level: list[_Slice]) -> None:
        """Where capacity has shrunk, those that cannot keep all they had take what is left."""
        squeezed = []
        for each in level:
            if self._has_room(each.booking.usage()):
                self._keep_what_holds(each)
            else:
                squeezed.append(each)
        for each in squeezed:
            self._keep_what_holds(each)

    def _has_room(self, usage: Usage) -> bool:
        return all(amount <= self._left.free(pool) for pool, amount in usage.items())

    def _keep_what_holds(self, each: _Slice) -> None:
        problem = each.problem.on(self._left)
        each.solution = Refit(problem, self._effort, each.home).keep()
        self._left = Occupancy.of(problem, each.solution).residual()

    def _restore(self, hurt: list[_Slice]) -> None:
        """Those that lack the least go first, and whole repairs before partial ones."""

        def refit(each: _Slice, problem: Problem) -> Refit:
            return Refit(
                problem,
                self._effort,
                each.home,
                each.owed,
                each.worth,
                may_lack_backup=problem.backups,
            )

        hurt.sort(key=lambda each: (bool(each.booking.lost), len(each.missing())))
        hurt = [each for each in hurt if not (each.former and self._returns_to(each, each.former))]
        for each in self._complete(hurt, refit):
            with self._replanning(each) as problem:
                found = refit(each, problem).as_much_as_fits(each.solution)
                if found.embedded > each.solution.embedded or not each.is_intact():
                    each.solution = found

    def _returns_to(self, each: _Slice, former: Plan) -> bool:
        """Only onto what is up. What is draining is a last resort, which the search will find."""
        with self._replanning(each) as problem:
            plan = Solution.of(problem, [Booking(each.booking.request, former)])
            now, each.solution = (
                each.solution,
                Refit(problem.on(closed(problem.residual)), self._effort, plan, each.owed).keep(),
            )
            if not (is_whole := each.is_whole()):
                each.solution = now
        return is_whole

    def _drain(self, staying: list[_Slice]) -> None:
        """All at once if that works, or else as much as can leave."""

        def refit(each: _Slice, problem: Problem) -> Refit:
            return keeping(each, problem.on(closed(problem.residual)))

        def keeping(each: _Slice, problem: Problem) -> Refit:
            unprotected = each.solution.unprotected(problem)
            return Refit(
                problem, self._effort, each.solution, each.placed(), may_lack_backup=unprotected
            )

        for each in self._complete(staying, refit):
            with self._replanning(each) as problem:
                now, residual = each.solution, closed(problem.residual)
                booking = Booking(each.booking.request, now.plan(problem, 0, ""))
                holding = keeping(each, within_holdings(problem.on(residual), booking))
                found = holding.least_on_draining([now, refit(each, problem).keep()])
                if load_on_draining(residual, found) < load_on_draining(residual, now):
                    each.solution = found

    def _complete(
        self, slices: list[_Slice], refit: Callable[[_Slice, Problem], Refit]
    ) -> list[_Slice]:
        """Give all a plain try, and then the rest a harder one. Returns those that both failed."""
        failed = []
        for each in slices:
            with self._replanning(each) as problem:
                task = refit(each, problem)
                found = task.plainly(each.solution)
                each.solution, each.is_impossible = found or each.solution, task.is_impossible
            if found is None:
                failed.append(each)
        hard = [each for each in failed if not each.is_impossible]
        for waiting, each in zip(range(len(hard), 0, -1), hard, strict=True):
            with self._replanning(each) as problem, self._turn(waiting) as budget:
                task = refit(each, problem)
                found = task.by_search(
                    each.solution, budget, self._budget.work * _SHARE_FOR_ONE_SLICE
                )
                each.solution, each.was_cut_short = found or each.solution, task.was_cut_short
            if found:
                failed.remove(each)
        return failed

    @contextmanager
    def _turn(self, waiting: int) -> Iterator[Budget]:
        """Up to twice an even share of the work, as most need less. Only turns count as time."""
        budget = Budget(
            self._budget.left * 2 / (waiting + 1), self._seconds_left, self._effort.seed
        )
        yield budget
        self._budget.charge(budget.spent)
        self._seconds_left = budget.seconds_left


def _switch_to_backups(problem: Problem, home: Solution) -> None:
    """Where a path has failed and its backup has not, the two change places."""
    paths, is_open = home.paths, problem.residual.link_open

    def works(path: int) -> bool:
        return path in paths and bool(is_open[paths[path]].all())

    for link, backup in problem.backups.items():
        if works(backup) and not works(link):
            paths[link], paths[backup] = paths[backup], paths.get(link, [])


def _rank(each: _Slice) -> int:
    return -each.booking.request.priority
