"""A test, for many waiting slices at once, of whether a repair could gain them anything."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.embedding.constraints import problem_of
from app.embedding.core.network import Amounts, Indices
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import UNPLACED
from app.embedding.core.solution import Solution
from app.embedding.repair.draining import opened
from app.embedding.residual import Residual
from app.model.usage import Booking

_MOST_NODES = 64


@dataclass(frozen=True)
class Wants:
    """A slice can gain only if one of these nodes has that much free. It holds for given states."""

    nodes: Indices
    amounts: Amounts  # by resource, less what the slice itself could give up there
    is_vague: bool  # too many nodes would do, or it waits for a path: it may always gain
    near: frozenset[int]  # the nodes that it uses, had or could use

    @classmethod
    def of(cls, residual: Residual, booking: Booking) -> "Wants | None":
        """None for a slice that waits for nothing."""
        network = residual.network
        vacant = opened(residual.with_nothing_booked())
        problem = problem_of(vacant, [booking.request])
        solution = Solution.of(problem, [booking])
        own = network.capacity - Occupancy.of(problem, solution).node_free
        occupancy, nodes, amounts = Occupancy(problem), [], []
        for vnf, host in enumerate(solution.hosts):
            is_staying = host != UNPLACED and residual.node_draining[host]
            if is_staying or problem.vnfs[vnf].id in booking.lost:
                hosts = occupancy.hosts_for(vnf)
                nodes.append(hosts[residual.node_open[hosts]] if is_staying else hosts)
                amounts.append(problem.demand[vnf] - own[nodes[-1][:_MOST_NODES]])
        needs_path = bool(booking.unprotected()) or _passes_draining(residual, booking)
        if not (nodes or needs_path):
            return None
        names = [name for kind, name in booking.elements() if kind == "node"]
        names += [reason.was_on for reason in booking.plan.unplaced if reason.was_on]
        near = {network.node_index[name] for name in names if name in network.node_index}
        if needs_path or max(map(len, nodes)) > _MOST_NODES:
            return cls(np.empty(0, np.int64), own[:0], True, frozenset(near))
        wanted = np.concatenate(nodes)
        return cls(wanted, np.concatenate(amounts), False, frozenset(near.union(wanted.tolist())))


class Room:
    def __init__(self, wants: Mapping[str, Wants]) -> None:
        self._ids, each = list(wants), wants.values()
        self._is_vague = np.array([one.is_vague for one in each])
        self._whose = np.repeat(np.arange(len(wants)), [len(one.nodes) for one in each])
        self._nodes = np.concatenate([one.nodes for one in each])
        self._amounts = np.concatenate([one.amounts for one in each])

    def for_whom(self, residual: Residual) -> list[str]:
        could_gain = self._is_vague.copy()
        could_gain[self._whose[(residual.node_free[self._nodes] >= self._amounts).all(axis=1)]] = (
            True
        )
        return [self._ids[at] for at in np.flatnonzero(could_gain).tolist()]


def _passes_draining(residual: Residual, booking: Booking) -> bool:
    paths = [path for route in booking.plan.routes for path in route.paths()]
    states = [residual.state(("link", link)) for path in paths for link in path.links]
    states += [residual.state(("node", node)) for path in paths for node in path.nodes[1:-1]]
    return "draining" in states
