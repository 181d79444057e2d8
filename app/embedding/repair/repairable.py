"""What recovery works out about a booked slice before it knows what has failed."""

from functools import cached_property
from itertools import groupby

import numpy as np

from app.embedding.constraints import problem_of
from app.embedding.core.network import Indices, Network
from app.embedding.core.problem import UNPLACED
from app.embedding.core.solution import Solution
from app.embedding.repair.load import Load
from app.embedding.repair.lost_vnfs import worth_of_vnfs
from app.embedding.repair.refit import Refit
from app.embedding.residual import Residual
from app.model.options import Effort
from app.model.plan import Plan
from app.model.usage import Booking


class Repairable:
    """One serves any number of recoveries on its network, since none of them changes it."""

    def __init__(self, network: Network, booking: Booking, former: Plan | None = None) -> None:
        """`former` is the plan that a degraded slice had when it was last whole."""
        self.booking, self.former = booking, former
        self.problem = problem_of(Residual.of(network), [booking.request])
        self.owed = {self.problem.vnf_numbers[0][name] for name in booking.owed}
        self.home = Solution.of(self.problem, [booking])

    @cached_property
    def load(self) -> Load:
        return Load(self.problem, self.home)

    @cached_property
    def is_valid(self) -> bool:
        """Whether its plan keeps all rules while all is up. A new topology may have broken it."""
        has_all = self.home.embedded == len(self.booking.plan.placements)
        return has_all and Refit(self.problem, Effort(), self.home).keep() == self.home

    @cached_property
    def worth(self) -> list[int]:
        """Healing may move what a slice has, but never trades it for what the slice has lost."""
        vnfs = list(zip(worth_of_vnfs(self.problem), self.problem.vnfs, strict=True))
        lost = sum(worth for worth, vnf in vnfs if vnf.id in self.booking.lost)
        return [worth + lost * (vnf.id in self.booking.plan.placements) for worth, vnf in vnfs]

    def on_backups(self, residual: Residual) -> Solution:
        """Its plan, where each path that has failed changes places with a backup that has not."""
        paths, is_open = dict(self.home.paths), residual.link_open

        def works(path: int) -> bool:
            return path in paths and bool(is_open[paths[path]].all())

        for link, backup in self.problem.backups.items():
            if works(backup) and not works(link):
                paths[link], paths[backup] = paths[backup], paths.get(link, [])
        return Solution(self.home.hosts, paths)

    def surviving(self, residual: Residual, plan: Solution) -> Solution:
        """What is on open nodes and links. For a valid plan that has room, that is what holds."""
        node_open = residual.node_open.data
        hosts = [host if host != UNPLACED and node_open[host] else UNPLACED for host in plan.hosts]
        ends, used = self.problem.ends, self.load.links
        closed = set(used[~residual.link_open[used]].tolist())
        paths = {
            path: links
            for path, links in plan.paths.items()
            if (closed.isdisjoint(links) if links else hosts[ends[path][0]] != UNPLACED)
        }
        for link, backup in self.problem.backups.items():
            if link not in paths:
                paths.pop(backup, None)
        return Solution(hosts, paths)

    def is_cut_off(self, residual: Residual, component: Indices) -> bool:
        """A proof that it cannot be whole, however much is free. `component` is by node."""
        for nodes, whose, count in self._host_lists:
            is_open = residual.node_open[nodes]
            met = np.unique(component[nodes[is_open]] * count + whose[is_open]) // count
            # Sorted, so a component that meets every list stands `count` times in a row.
            if len(met) < count or (met[count - 1 :] != met[: len(met) - count + 1]).all():
                return True
        return False

    @cached_property
    def _host_lists(self) -> list[tuple[Indices, Indices, int]]:
        """For each connected part: the nodes in its VNFs' lists, the list of each, and how many."""
        ends = [pair for pair in self.problem.ends if self.owed.issuperset(pair)]
        part_of = components(len(self.problem.vnfs), np.array(ends, np.int64).reshape(-1, 2))
        found = []
        for _, part in groupby(sorted(self.owed, key=part_of.item), part_of.item):
            allowed = (self.problem.allowed[vnf] for vnf in part)
            if lists := list({id(nodes): nodes for nodes in allowed if nodes is not None}.values()):
                whose = np.arange(len(lists)).repeat(list(map(len, lists)))
                found.append((np.concatenate(lists), whose, len(lists)))
        return found


def components(count: int, ends: Indices) -> Indices:
    """For each vertex of a graph, the lowest vertex that it is connected to."""
    lowest, one, other = np.arange(count), ends[:, 0], ends[:, 1]
    while (differ := one != other).any():
        one, other = one[differ], other[differ]
        np.minimum.at(lowest, np.maximum(one, other), np.minimum(one, other))
        while ((lower := lowest[lowest]) != lowest).any():
            lowest = lower
        one, other = lowest[one], lowest[other]
    return lowest
