"""The exact solver's program with another goal: to exceed what is free at the least cost."""

from collections import defaultdict
from math import gcd
from typing import NamedTuple

from ortools.sat.python import cp_model

from app.embedding.constraints.radio import WholePercents
from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.planning.additions import DEFAULT_PRICE, Prices
from app.embedding.residual import Residual
from app.embedding.solvers.cpsat.domains import Variables
from app.embedding.solvers.cpsat.program import Program
from app.model.usage import Pool

_WORK_PER_SECOND = 1e6  # of those that CP-SAT counts, so that its answers repeat
_WORK_PER_VARIABLE = 20  # for building the model
_LARGEST_SUM = 2**60

# A variable, the amount that each of its units takes, and its greatest value.
_Term = tuple[cp_model.IntVar, int, int]


class Least(NamedTuple):
    solution: Solution
    is_proven: bool  # among the given variables


def least_shortfall(
    problem: Problem,
    variables: Variables,
    actual: Residual,
    prices: Prices,
    start: Solution,
    budget: Budget,
) -> Least:
    """The problem is on a network with all that could be added; `actual` is without it."""
    budget.charge(_WORK_PER_VARIABLE * variables.size)
    try:
        program = Program(problem, "whole", variables, budget)
    except OutOfBudget:
        return Least(start, False)
    program.model.add_bool_and(program.placed)
    if not _minimise_shortfall(program, actual, prices) or budget.is_spent:
        return Least(start, False)
    program.hint(start)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.catch_sigint_signal = False  # or a server could no longer be interrupted
    settings.max_time_in_seconds = budget.seconds_left
    settings.max_deterministic_time = budget.left / _WORK_PER_SECOND
    settings.num_workers, settings.random_seed = 1, budget.seed
    settings.cp_model_probing_level = 0
    with budget.cancellation.calling(solver.stop_search):
        status = solver.solve(program.model)
    budget.charge(solver.response_proto.deterministic_time * _WORK_PER_SECOND)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Least(start, False)
    return Least(program.read(list(solver.response_proto.solution)), status == cp_model.OPTIMAL)


def _minimise_shortfall(program: Program, actual: Residual, prices: Prices) -> bool:
    """False if the amounts are too large for CP-SAT's 64 bits."""
    model, costs = program.model, []
    for pool, terms in _terms_by_pool(program).items():
        free, most = max(actual.free(pool), 0), sum(each * top for _, each, top in terms)
        if most > _LARGEST_SUM:
            return False
        if most > free:
            unit = gcd(free, *(each for _, each, _ in terms))
            excess = model.new_int_var(0, top := (most - free) // unit, "")
            model.add(sum(each // unit * on for on, each, _ in terms) <= free // unit + excess)
            costs.append((excess, unit * prices.get(pool.resource, DEFAULT_PRICE), top))
    unit = gcd(*(price for _, price, _ in costs)) or 1
    if sum(price // unit * top for _, price, top in costs) > _LARGEST_SUM:
        return False
    model.minimize(sum(price // unit * excess for excess, price, _ in costs))
    return True


def _terms_by_pool(program: Program) -> dict[Pool, list[_Term]]:
    problem, network = program.problem, program.problem.network
    terms: defaultdict[Pool, list[_Term]] = defaultdict(list)
    radio = problem.rule(WholePercents)
    for vnf, demand in enumerate(problem.demand.tolist()):
        for resource, needed in enumerate(demand):
            for node, on in program.on[vnf].items() if needed else ():
                if resource != radio.resource or not network.carrier[node]:
                    pool = Pool("node", network.node_ids[node], network.resources[resource])
                    terms[pool].append((on, needed, 1))
    for node, ratios in radio.ratios(program).items() if radio.is_used else ():
        pool = Pool("node", network.node_ids[node], network.resources[radio.resource])
        terms[pool] = [(ratio, 10 * int(network.carrier[node]), 100) for ratio in ratios]
    for flow, need in zip(program.flows, problem.needs, strict=True):
        for arc, on in flow.items() if need.bandwidth else ():
            pool = Pool("link", network.link_ids[program.link_of[arc]])
            terms[pool].append((on, need.bandwidth, 1))
    return terms
