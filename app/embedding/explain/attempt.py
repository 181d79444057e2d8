"""Quick tries at embedding one request whole, to back up advice with a plan that exists."""

from contextlib import suppress
from copy import copy
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from app.embedding.explain.budget import Budget, MeteredRouter, OutOfBudget
from app.embedding.explain.proof import Prover
from app.embedding.explain.scene import Guest, Scene
from app.embedding.placing import Nodes, Placing
from app.embedding.problem import UNPLACED, Problem, Solution
from app.model.plan import Reason

_TRIES_FOR_ADVICE = 4


class Attempt(NamedTuple):
    solution: Solution
    stuck: int | None  # the VNF that found no node; None if all did


class HopAdvice(NamedTuple):
    hops: int | None  # a plan was found with no hop limit below this; 0 if none had to rise
    obstacles: list[Reason]  # proof that no hop limit would do


def attempt(problem: Problem, guest_of: list[Guest], budget: Budget, tries: int = 1) -> Attempt:
    """The try that got furthest, with each VNF kept to the domain that the prover left it."""
    budget.spend(len(guest_of) * (5 + problem.network.node_count / 200) + len(problem.links))
    narrowed = copy(problem)
    narrowed.allowed = [guest.domain.nonzero()[0].astype(np.int32) for guest in guest_of]
    neighbours: list[list[int]] = [[] for _ in guest_of]
    for source, target in problem.link_ends.tolist():
        neighbours[source].append(target)
        neighbours[target].append(source)
    order = _order(guest_of, neighbours, budget)
    attempts = []
    for seed in range(tries):
        attempts.append(_try(narrowed, order, neighbours, seed, budget))
        if attempts[-1].stuck is None:
            break
    return max(attempts, key=lambda tried: tried.solution.embedded)


def quick_plan(problem: Problem) -> Solution | None:
    """It places pinned VNFs first, and so finds plans that the paper's four miss."""
    if any(allowed is not None and not len(allowed) for allowed in problem.allowed):
        return None  # a misspelt name, which the prover leaves to its callers
    budget = Budget.for_one_refusal(problem.network)
    with suppress(OutOfBudget):
        prover = Prover(problem, Scene(problem.residual, budget))
        if not prover.reasons():
            solution, stuck = attempt(problem, prover.guest_of, budget, _TRIES_FOR_ADVICE)
            return solution if stuck is None else None
    return None


def advise_on_hops(problem: Problem, budget: Budget) -> HopAdvice:
    """Find a hop limit with which the request fits: the least, as far as quick tries can tell."""
    any_hops = problem.network.node_count
    too_few = int(problem.link_hops.min(initial=any_hops))
    if too_few >= any_hops - 1:
        return HopAdvice(None, [])
    too_few += 1
    if (advice := _with_hops(problem, too_few, budget)).hops is not None:
        return advice
    enough, obstacles = _with_hops(problem, any_hops, budget)
    if enough is None:
        return HopAdvice(None, obstacles)
    # The longest route of a plan is often the least limit, so one hop fewer is tried first.
    trial = enough - 1
    while trial > too_few and budget.is_ample:
        found = _with_hops(problem, trial, budget).hops
        too_few, enough = (trial, enough) if found is None else (too_few, found)
        trial = (too_few + enough) // 2
    return HopAdvice(enough, [])


def _with_hops(problem: Problem, hops: int, budget: Budget) -> HopAdvice:
    relaxed = copy(problem)
    relaxed.link_hops = np.maximum(problem.link_hops, hops)
    prover = Prover(relaxed, Scene(problem.residual, budget))
    if obstacles := prover.reasons():
        return HopAdvice(None, obstacles)
    solution, stuck = attempt(relaxed, prover.guest_of, budget, _TRIES_FOR_ADVICE)
    if stuck is not None:
        return HopAdvice(None, [])
    limits = problem.link_hops.tolist()
    over = [len(path) for link, path in solution.paths.items() if len(path) > limits[link]]
    return HopAdvice(max(over, default=0), [])


def _order(guest_of: list[Guest], neighbours: list[list[int]], budget: Budget) -> list[int]:
    """Pinned VNFs first; then always the one with most links to those before, and least choice."""
    budget.spend(len(guest_of) ** 2 / 20)
    rank = {}
    for vnf, guest in enumerate(guest_of):
        choices = int(np.count_nonzero(guest.domain))
        rank[vnf] = [choices > 1, 1, 0, choices, -len(neighbours[vnf])]
    order = []
    while rank:
        order.append(placed := min(rank, key=rank.__getitem__))
        del rank[placed]
        for other in rank.keys() & neighbours[placed]:
            rank[other][2] -= 1
        if len(guest_of[placed].vnfs) > 1:
            for other in (vnf for vnf in rank if guest_of[vnf] is guest_of[placed]):
                rank[other][1] = 0
    return order


def _try(
    problem: Problem, order: list[int], neighbours: list[list[int]], seed: int, budget: Budget
) -> Attempt:
    """The first try keeps close to placed neighbours and to roomy nodes; the others roam."""
    network, rng = problem.network, Random(seed)
    budget.spend(40 + 3 * len(problem.links) + problem.residual.node_free.size / 100)
    placing = Placing(problem, inf, MeteredRouter(problem.residual, budget))
    hosts = placing.solution.hosts
    room = problem.residual.node_free @ (1 / np.maximum(network.largest_capacity, 1))

    def choose(vnf: int, nodes: Nodes) -> int:
        budget.spend(30 + len(neighbours[vnf]) * 5 + network.node_count / 50)
        if seed and rng.random() < 0.5:
            return int(nodes[rng.randrange(len(nodes))])
        score = room / (room.max() + 1)
        for host in (hosts[other] for other in neighbours[vnf] if hosts[other] != UNPLACED):
            score[network.arc_head[network.first_arc[host] : network.first_arc[host + 1]]] += 1
            score[host] += 2
        return int(nodes[score[nodes].argmax()])

    stuck = next((vnf for vnf in order if not placing.place(vnf, choose)), None)
    return Attempt(placing.solution, stuck)
