"""Runs CP-SAT on one goal after another, keeping the best solution so far."""

import math
from collections.abc import Sequence

from ortools.sat.python import cp_model

from app.embedding.core.budget import Budget
from app.embedding.core.solution import Solution
from app.embedding.solvers.cpsat.program import Program
from app.embedding.solvers.cpsat.sums import Terms, digits

# Up to this size one thread is fastest, and its answers repeat.
_MOST_VARIABLES_FOR_ONE_THREAD = 5_000
_THREADS = 4
# CP-SAT looks at the clock only between the steps of loading and presolving a model.
_OVERRUN_SECONDS_PER_VARIABLE = 8e-6
_WORK_PER_SECOND = 1e6  # of those that CP-SAT counts, so that its answers repeat


class Optimiser:
    """Minimises `goals`, each strictly before the next. Never ends worse than it starts."""

    def __init__(
        self, program: Program, goals: Sequence[Terms], start: Solution, budget: Budget
    ) -> None:
        self.best = start
        self.infeasible = False
        self._program, self._goals, self._budget = program, goals, budget
        self._costs = self._costs_of(start)

    def settle(self, number: int) -> bool:
        """Minimise this goal and hold it there. Say whether the minimum was proven."""
        model, goal = self._program.model, self._goals[number]
        if self._costs[number] == 0:
            model.add_bool_and([~literal for literal, weight in goal if weight])
            return True
        for digit in digits(model, goal):
            least, proven = self._minimise(digit, share=1)
            if not proven:
                return False
            model.add(digit <= least)
        return True

    def floor(self, counted: Terms, share: float) -> tuple[int, bool]:
        """Bound from below how many of some literals are true, and say if the bound is met."""
        literals = [literal for literal, _ in counted]
        return self._minimise(cp_model.LinearExpr.sum(literals), share)

    def _minimise(self, objective: cp_model.LinearExpr, share: float) -> tuple[int, bool]:
        program, budget = self._program, self._budget
        if self._seconds_left() <= 0 or budget.left <= 0:
            return 0, False
        program.model.minimize(objective)
        program.hint(self.best)
        solver = self._solver(share)
        with budget.cancellation.calling(solver.stop_search):
            status = solver.solve(program.model)
        budget.charge(solver.response_proto.deterministic_time * _WORK_PER_SECOND)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {program.model.validate()}")
        self.infeasible = status == cp_model.INFEASIBLE
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return 0, False
        found = program.read(list(solver.response_proto.solution))
        if (costs := self._costs_of(found)) < self._costs:
            self.best, self._costs = found, costs
        return math.ceil(solver.best_objective_bound - 1e-6), status == cp_model.OPTIMAL

    def _solver(self, share: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        settings, budget = solver.parameters, self._budget
        settings.catch_sigint_signal = False  # or a server could no longer be interrupted
        settings.max_time_in_seconds = max(self._seconds_left(), 0) * share
        settings.max_deterministic_time = budget.left / _WORK_PER_SECOND * share
        settings.random_seed = budget.seed
        small = self._program.size <= _MOST_VARIABLES_FOR_ONE_THREAD
        settings.num_workers = 1 if small or budget.work < math.inf else _THREADS
        # On these models, probing and repeated presolving cost more than they save.
        settings.cp_model_probing_level = 0
        settings.max_presolve_iterations = 1
        return solver

    def _seconds_left(self) -> float:
        overrun = self._program.size * _OVERRUN_SECONDS_PER_VARIABLE
        return self._budget.seconds_left - overrun

    def _costs_of(self, solution: Solution) -> list[int]:
        chosen = self._program.chosen_by(solution)
        # The negation of variable i has the index ~i.
        return [
            sum(
                weight
                for literal, weight in goal
                if (literal.index in chosen if literal.index >= 0 else ~literal.index not in chosen)
            )
            for goal in self._goals
        ]
