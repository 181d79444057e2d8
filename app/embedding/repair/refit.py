"""Completes the old plans of booked slices: first plainly, then by a harder search."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from app.embedding.core.budget import Budget
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import NO_NODES, UNPLACED, Problem
from app.embedding.core.solution import Solution
from app.embedding.jit import status
from app.embedding.proofs.prover import is_impossible
from app.embedding.solvers.cpsat.domains import variables_of
from app.embedding.solvers.local_search import stages
from app.embedding.solvers.local_search.kernels.stage import LOSING_LEAST
from app.embedding.solvers.local_search.kernels.workspace import ANNEAL, KEEP, UNLIMITED, Stage
from app.embedding.solvers.local_search.searcher import Booked, Searcher
from app.model.options import Effort

# Each penalty outweighs any likely number of the one before.
_STRICT = stages.ROOMY._replace(
    reroute=2.0**8, unprotected=2.0**14, move=2.0**20, draining_link=2.0**30, draining_node=2.0**40
)
_KEEP = Stage(KEEP, _STRICT)
_REPAIR = stages.COMPLETE._replace(prices=_STRICT)
_AFRESH = _REPAIR._replace(prices=_STRICT._replace(reroute=0.0, move=0.0))
_IMPROVE = _REPAIR._replace(sweeps=1)
_EJECT = stages.ANNEAL_SLICES._replace(
    method=ANNEAL,
    prices=_STRICT._replace(
        reroute=0.0, unprotected=2.0**4, move=2.0**4, draining_link=2.0**5, draining_node=2.0**6
    ),
    vnf_worth=2.0**7,
)

# In units of work: for each VNF and link of a slice, and for each VNF that has moved.
_PLAIN_WORK, _PATIENCE = 25, 60
_LEAST_SEARCH = 15_000  # what even the smallest task deserves of a long time limit
_MOST_VNFS_FOR_EXACT, _MOST_VARIABLES, _MOST_EXACT_WORK = 60, 3_000, 50_000


class Refit:
    """One task on one residual, which counts what the slices themselves take as free."""

    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        home: Solution,
        wanted: Collection[int] | None = None,
        worth: Sequence[int] | None = None,
        most_moves: int = UNLIMITED,
        may_lack_backup: Collection[int] = (),
    ) -> None:
        """`home` is where the slices were. Only the `wanted` VNFs are placed: by default, all."""
        size, is_open = len(problem.vnfs), problem.residual.node_open.data
        self._wanted = range(size) if wanted is None else wanted
        if len(self._wanted) < size:
            allowed = enumerate(problem.allowed)
            problem = problem.allowing([a if v in self._wanted else NO_NODES for v, a in allowed])
        hosts = [host if host != UNPLACED and is_open[host] else UNPLACED for host in home.hosts]
        self.problem, self._home = problem, replace(home, hosts=hosts)
        self._booked = Booked(
            self._home, worth or [1] * size, most_moves, may_lack_backup=may_lack_backup
        )
        self._searcher = Searcher(problem, effort, whole=False, booked=self._booked)
        self._goal = sum(self._booked.worth[vnf] for vnf in self._wanted)
        self._plain_work = _PLAIN_WORK * min(size + len(problem.links) + 20, 400)
        self.is_impossible = False  # proven: not all wanted VNFs can be placed
        self.was_cut_short = False  # the harder search had more to try

    def keep(self) -> Solution:
        """What still holds of the old plans. Links between its VNFs may lack a path."""
        self._searcher.run(_KEEP, Budget(0), self._home)
        return self._searcher.solution()

    def add_what_fits(self, start: Solution) -> Solution:
        """Reroute, and place missing VNFs around those that are placed. There is no search."""
        self._searcher.run(_REPAIR, Budget(self._plain_work), start, goal=0)
        return self._searcher.solution()

    def plainly(self, start: Solution) -> Solution | None:
        """Reroute and place around what there is; failing that, afresh. No clock stops it."""
        self.is_impossible = self._most_worth(start) < self._goal
        if self.is_impossible:
            return None
        if not self._reaches_goal(_REPAIR, Budget(self._plain_work), start):
            empty = Solution.empty(self.problem)
            if self._booked.most_moves < UNLIMITED or not self._reaches_goal(
                _AFRESH, Budget(self._plain_work), empty
            ):
                return None
        return self.improved(start)

    def by_search(self, start: Solution, budget: Budget, work: float) -> Solution | None:
        """After `plainly` has failed. It deserves `work`, and gets what the budget has of that."""
        problem, is_whole = self.problem, len(self._wanted) == len(self.problem.vnfs)
        # The prover and the exact solver know only whole slices, with every backup.
        is_whole = is_whole and not self._booked.may_lack_backup
        if not (self.is_impossible or budget.is_spent) and is_whole and len(problem.requests) == 1:
            self.is_impossible = is_impossible(problem, budget)
        if self.is_impossible:
            return None
        first, turn = budget.spent, 2.0 * self._plain_work
        work = min(work, _LEAST_SEARCH + 7 * len(self._wanted) ** 3)
        while budget.spent - first < work:
            if budget.is_spent:
                self.was_cut_short = True
                return None
            if self._search_once(start, budget, turn):
                return self.improved(start)
            if is_whole and turn == 2.0 * self._plain_work and (exact := self._exactly(budget)):
                return self.improved(start, exact)
            if self.is_impossible:
                return None
            turn = min(2 * turn, work / 4)
        return None

    def as_much_as_fits(self, start: Solution) -> Solution:
        """The most worth that a short search places."""
        searcher, most = self._searcher, self._most_worth(start)
        searcher.run(_REPAIR, Budget(self._plain_work), start, goal=most, origin=LOSING_LEAST)
        if searcher.embedded < most:
            before = searcher.solution(), searcher.embedded
            searcher.run(_EJECT, Budget(self._plain_work), goal=most)
            if searcher.embedded == before[1]:
                return self.improved(start, before[0])
        return self.improved(start)

    def least_on_draining(self, starts: Sequence[Solution]) -> Solution:
        """The best that a short search makes of any of these."""
        found = []
        for start in starts:
            self._searcher.run(_IMPROVE, Budget(self._plain_work), start)
            found.append((self._searcher.merit, self._searcher.solution()))
        return max(found, key=lambda pair: pair[0])[1]

    def _most_worth(self, start: Solution) -> int:
        """Less the VNFs that have no node even with all that is free to themselves."""
        occupancy = Occupancy(self.problem)
        is_open = self.problem.residual.node_open.data
        lost = (
            v for v in self._wanted if start.hosts[v] == UNPLACED or not is_open[start.hosts[v]]
        )
        return self._goal - sum(
            self._booked.worth[v] for v in lost if not len(occupancy.hosts_for(v))
        )

    def _reaches_goal(self, stage: Stage, budget: Budget, start: Solution | None = None) -> bool:
        self._searcher.run(stage, budget, start, goal=self._goal)
        return self._searcher.embedded == self._goal

    def _search_once(self, start: Solution, budget: Budget, work: float) -> bool:
        return (
            self._reaches_goal(
                _REPAIR._replace(retries=8, reach=16, estimates=False), budget.part(work / 3), start
            )
            or self._reaches_goal(_EJECT, budget.part(work / 3))
            or (
                self._booked.most_moves == UNLIMITED
                and self._reaches_goal(
                    _AFRESH._replace(retries=8, reach=16, noise=3.0),
                    budget.part(work / 3),
                    Solution.empty(self.problem),
                )
            )
        )

    def _exactly(self, budget: Budget) -> Solution | None:
        """A small task goes to the exact solver soon, as that can also tell when to give up."""
        problem, part = self.problem, budget.part(_MOST_EXACT_WORK)
        if len(problem.vnfs) > _MOST_VNFS_FOR_EXACT or not status.has_exact_solver():
            return None
        if (variables := variables_of(problem, "whole", _MOST_VARIABLES, part)) is None:
            return None
        from app.embedding.solvers.cpsat.solve import fewest_moves  # OR-Tools loads slowly

        part.charge(20 * variables.size)  # for building the model
        empty = Solution.empty(problem)
        found = fewest_moves(problem, variables, self._home, empty, part, all_or_none=True)
        if found.embedded and _moves(self._home, found) <= self._booked.most_moves:
            return found
        self.is_impossible = found.proven_optimal and not found.embedded
        return None

    def improved(self, before: Solution, found: Solution | None = None) -> Solution:
        """Undo the moves that were not needed, and shorten what is new."""
        searcher = self._searcher
        hosts = (found or searcher.solution()).hosts
        if found or hosts != before.hosts:
            patience = _PATIENCE * (1 + 6 * min(_moves(before, Solution(hosts)), 20))
            searcher.run(_IMPROVE, Budget(5 * patience), found, patience=patience)
        return searcher.solution()


def _moves(before: Solution, after: Solution) -> int:
    return sum(
        UNPLACED != old != new != UNPLACED
        for old, new in zip(before.hosts, after.hosts, strict=True)
    )
