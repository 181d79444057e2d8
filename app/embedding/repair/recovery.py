"""Failure, draining, a changed topology and healing are all the same job.

Every slice first keeps what still holds. Then, higher priority first, each gets a plain repair,
however long that takes. The time limit bounds only the harder search for those that are left.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby

from app.embedding.core.budget import Budget
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.repair.draining import closed, load_on_draining, opened, within_holdings
from app.embedding.repair.load import Load
from app.embedding.repair.lost_vnfs import with_reasons
from app.embedding.repair.refit import Refit
from app.embedding.repair.repairable import Repairable, components
from app.embedding.residual import Residual
from app.model.options import Effort
from app.model.plan import Plan
from app.model.usage import Booking, Usage

# For each ms of the time limit. It is well under what a core does, so that work ends the harder
# search before the clock does, and the same change gets the same answer.
_WORK_PER_MS = 300
_SHARE_FOR_ONE_SLICE = 0.1
_WORK_FOR_CONNECTIVITY = 30  # for each slice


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
    slices = [
        Repairable(residual.network, booking, former[at] if former else None)
        for at, booking in enumerate(bookings)
    ]
    run = RecoveryRun(residual, slices, effort)
    return Recovery([run.plan_of(each) for each in run.slices], run.cut_short)


class _Slice:
    def __init__(self, residual: Residual, known: Repairable) -> None:
        self.known, self.booking, self.problem = known, known.booking, known.problem
        self.home = known.on_backups(residual)
        self.solution = Solution.empty(self.problem)
        self.load: Load | None = None  # of the solution, once that is booked
        self.is_cut_off = self.is_impossible = self.was_cut_short = False

    def missing(self) -> list[int]:
        return [vnf for vnf in sorted(self.known.owed) if self.solution.hosts[vnf] == UNPLACED]

    def is_whole(self) -> bool:
        is_protected = not self.solution.unprotected(self.problem)
        return not self.missing() and self.solution.is_routed(self.problem) and is_protected

    def is_intact(self) -> bool:
        """Whether it has all that it had before this change."""
        has_all = self.solution.embedded == len(self.booking.plan.placements)
        return has_all and self.solution.is_routed(self.problem)

    def bare_plan(self) -> Plan:
        old = self.booking.plan
        if self.solution == self.known.home and self.known.is_valid:
            return old
        return self.solution.plan(self.problem, 0, old.algorithm)

    def placed(self) -> set[int]:
        return {vnf for vnf, host in enumerate(self.solution.hosts) if host != UNPLACED}


class RecoveryRun:
    """Without `wants_plans`, it stops once it is settled which slices stay degraded."""

    def __init__(
        self,
        residual: Residual,
        slices: Sequence[Repairable],
        effort: Effort,
        *,
        wants_plans: bool = True,
    ) -> None:
        self._left = opened(residual)
        self._effort, self._budget = effort, Budget(effort.time_limit_ms * _WORK_PER_MS)
        self._seconds_left = effort.time_limit_ms / 1000
        self.slices = [_Slice(self._left, known) for known in slices]
        if not residual.network.node_count:
            return
        self._find_cut_off()
        if not wants_plans and all(each.is_cut_off for each in self.slices):
            return
        ranked = sorted(self.slices, key=_rank)
        levels = [list(level) for _, level in groupby(ranked, _rank)]
        for level in levels:
            self._keep(level)
        for level in levels:
            failed = self._restore([each for each in level if not each.is_whole()])
            # What these keep can change no verdict: they stay degraded, and none comes after them.
            while not wants_plans and level is levels[-1] and failed and failed[-1].is_cut_off:
                failed.pop()
            self._salvage(failed)
        is_draining = residual.node_draining.any() or residual.link_draining.any()
        for level in levels if wants_plans and is_draining else ():
            self._drain([each for each in level if any(load_on_draining(residual, each.solution))])

    @property
    def cut_short(self) -> list[int]:
        return [at for at, each in enumerate(self.slices) if each.was_cut_short]

    def plan_of(self, each: _Slice) -> Plan:
        old, vnfs = each.booking.plan, each.problem.vnfs
        booking = Booking(each.booking.request, each.solution.plan(each.problem, 0, old.algorithm))
        is_as_before = booking.plan.placements.keys() == old.placements.keys()
        anew = [] if is_as_before else [vnfs[vnf].id for vnf in each.missing()]
        return with_reasons(self._free_for(each) if anew else self._left, booking, old, anew)

    def _find_cut_off(self) -> None:
        """Like every proof, it counts as work. It spares those slices all tries at being whole."""
        network = self._left.network
        component = components(network.node_count, network.ends[self._left.link_open])
        for each in self.slices:
            if self._budget.is_ample:
                self._budget.charge(_WORK_FOR_CONNECTIVITY)
                each.is_cut_off = each.known.is_cut_off(self._left, component)

    def _free_for(self, each: _Slice) -> Residual:
        return each.load.given_back_to(self._left) if each.load else self._left

    @contextmanager
    def _replanning(self, each: _Slice) -> Iterator[Problem]:
        """Yields the slice's problem on what all others leave; then books its solution."""
        free, before = self._free_for(each), each.solution
        yield each.problem.on(free)
        if each.solution is not before:
            each.load = Load(each.problem, each.solution)
            self._left = each.load.taken_from(free)

    def _keep(self, level: list[_Slice]) -> None:
        """Where capacity has shrunk, those that cannot keep all they had take what is left."""
        squeezed = []
        for each in level:
            if each.known.is_valid and each.known.load.fits(self._left):
                with self._replanning(each) as problem:
                    each.solution = each.known.surviving(problem.residual, each.home)
            elif self._has_room(each.booking.usage()):
                self._keep_what_holds(each)
            else:
                squeezed.append(each)
        for each in squeezed:
            self._keep_what_holds(each)

    def _has_room(self, usage: Usage) -> bool:
        return all(amount <= self._left.free(pool) for pool, amount in usage.items())

    def _keep_what_holds(self, each: _Slice) -> None:
        with self._replanning(each) as problem:
            each.solution = Refit(problem, self._effort, each.home).keep()

    def _refit(self, each: _Slice, problem: Problem) -> Refit:
        owed, worth = each.known.owed, each.known.worth
        return Refit(problem, self._effort, each.home, owed, worth, may_lack_backup=problem.backups)

    def _restore(self, hurt: list[_Slice]) -> list[_Slice]:
        """Those that lack the least go first. Returns those that could not be made whole."""
        hurt.sort(key=lambda each: (bool(each.booking.lost), len(each.missing())))
        hurt = [each for each in hurt if not self._returns_to(each, each.known.former)]
        failed = self._complete([each for each in hurt if not each.is_cut_off], self._refit)
        return [each for each in hurt if each.is_cut_off or each in failed]

    def _salvage(self, failed: list[_Slice]) -> None:
        for each in failed:
            with self._replanning(each) as problem:
                found = self._refit(each, problem).as_much_as_fits(each.solution)
                if found.embedded > each.solution.embedded or not each.is_intact():
                    each.solution = found

    def _returns_to(self, each: _Slice, former: Plan | None) -> bool:
        """Only onto what is up. What is draining is a last resort, which the search will find."""
        if former is None:
            return False
        with self._replanning(each) as problem:
            plan = Solution.of(problem, [Booking(each.booking.request, former)])
            task = Refit(problem.on(closed(problem.residual)), self._effort, plan, each.known.owed)
            now, each.solution = each.solution, task.keep()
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


def _rank(each: _Slice) -> int:
    return -each.booking.request.priority
