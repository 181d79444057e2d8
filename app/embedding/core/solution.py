"""What every solver returns, and its translation to and from plans."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.embedding.core.network import Network
from app.embedding.core.problem import UNPLACED, Problem
from app.model.plan import Path, Plan, Reason, Route
from app.model.usage import Booking


@dataclass
class Solution:
    """Under whole admission, each slice has all of its VNFs placed or none."""

    hosts: list[int]  # the node of each VNF, or UNPLACED
    # For each virtual link with both ends placed: the substrate links from source to target.
    paths: dict[int, list[int]] = field(default_factory=dict)
    upper_bound: int | None = None  # proven: no plan embeds more VNFs
    proven_optimal: bool = False  # proven: no plan does better, counting VNFs by priority
    out_of_time: bool = False  # the solver had more to try
    algorithm: str | None = None  # the one that stood in for the one that was asked for
    proof: list[Reason] | None = None  # what the prover found, if the solver has run it

    @classmethod
    def empty(cls, problem: Problem) -> "Solution":
        return cls([UNPLACED] * len(problem.vnfs))

    @classmethod
    def of(cls, problem: Problem, bookings: Sequence[Booking]) -> "Solution":
        """From the plans of the problem's first slices."""
        solution = cls.empty(problem)
        for number, booking in enumerate(bookings):
            solution.recall(problem, number, booking.plan.placements, booking.routes_by_link())
        return solution

    @property
    def embedded(self) -> int:
        return len(self.hosts) - self.hosts.count(UNPLACED)

    @property
    def is_complete(self) -> bool:
        return UNPLACED not in self.hosts

    def is_routed(self, problem: Problem) -> bool:
        """Only what is kept of an old plan can have placed VNFs with no path between them."""
        hosts, ends = self.hosts, problem.ends[: len(problem.links)]
        return all(
            k in self.paths or UNPLACED in (hosts[a], hosts[b]) for k, (a, b) in enumerate(ends)
        )

    def unprotected(self, problem: Problem) -> list[int]:
        """The protected links that have a path, and no backup."""
        paths = self.paths
        return [k for k, backup in problem.backups.items() if paths.get(k) and backup not in paths]

    def embedded_by_priority(self, problem: Problem) -> list[int]:
        """Highest priority first, so that the greater list is the better solution."""
        priorities = [request.priority for request in problem.requests]
        placed = zip(problem.slice_of, self.hosts, strict=True)
        counts = Counter(priorities[number] for number, host in placed if host != UNPLACED)
        return [counts[priority] for priority in sorted(set(priorities), reverse=True)]

    def bandwidth(self, problem: Problem) -> int:
        """Summed over the links crossed."""
        return sum(problem.needs[link].bandwidth * len(path) for link, path in self.paths.items())

    def plan(self, problem: Problem, number: int, algorithm: str) -> Plan:
        """The part for one slice. Saying why VNFs are unplaced is left to the caller."""
        node_ids = problem.network.node_ids
        placements = {
            problem.vnfs[vnf].id: node_ids[self.hosts[vnf]]
            for vnf in problem.vnfs_of(number)
            if self.hosts[vnf] != UNPLACED
        }
        routes = list(self._routes(problem, number)) if placements else []
        more = {
            k: v
            for r in problem.rules
            for k, v in r.plan_fields(problem, number, placements).items()
        }
        return Plan(algorithm=algorithm, placements=placements, routes=routes, **more)

    def recall(
        self, problem: Problem, number: int, hosts: Mapping[str, str], routes: Mapping[int, Route]
    ) -> None:
        """Fill in a slice from a plan, as far as the network still has its nodes and paths.

        `routes` are by position among the request's links. Nothing is checked against the rules.
        """
        network, numbers = problem.network, problem.vnf_numbers[number]
        for name, host in hosts.items():
            if name in numbers:
                self.hosts[numbers[name]] = network.node_index.get(host, UNPLACED)
        for position, route in routes.items():
            link = problem.first_link[number] + position
            is_flipped = route.source != problem.links[link].source
            told = route.paths() if route.links else [route, route]  # one node needs no backup
            for path, each in zip(problem.paths_of(link), told, strict=False):
                if (links := _numbered(network, each.nodes, each.links)) is not None:
                    self.paths[path] = links[::-1] if is_flipped else links

    def _routes(self, problem: Problem, number: int) -> Iterator[Route]:
        for link in problem.links_of(number):
            if link in self.paths:
                asked, backup = problem.links[link], problem.backups.get(link, -1)
                yield Route(
                    source=asked.source,
                    target=asked.target,
                    backup=Path(**self._named(problem, backup)) if self.paths.get(backup) else None,
                    **self._named(problem, link),
                )

    def _named(self, problem: Problem, path: int) -> dict[str, Any]:
        network, links = problem.network, self.paths[path]
        nodes = network.nodes_along(self.hosts[problem.ends[path][0]], links)
        return {
            "nodes": [network.node_ids[node] for node in nodes],
            "links": [network.link_ids[link] for link in links],
            "latency_ms": network.latency_ms(links),
        }


def _numbered(network: Network, nodes: Sequence[str], links: Sequence[str]) -> list[int] | None:
    """None if a node or link is gone, or a link now joins other nodes."""
    try:
        numbers = [network.node_index[name] for name in nodes]
        path = [network.link_index[name] for name in links]
    except KeyError:
        return None
    ends = network.ends.data
    is_joined = all(
        {ends[link, 0], ends[link, 1]} == {numbers[step], numbers[step + 1]}
        for step, link in enumerate(path)
    )
    return path if is_joined else None
