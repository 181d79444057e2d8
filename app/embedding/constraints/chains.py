"""`chains`: a bound on the sum of the latencies of several virtual links."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.embedding.core.domains import Domains
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.routing import Need
from app.embedding.core.rule import Rule
from app.embedding.core.words import milliseconds
from app.model.plan import LinkEnds, Reason
from app.model.quantity import from_nanoseconds, to_nanoseconds

if TYPE_CHECKING:
    from app.embedding.solvers.cpsat.program import Program

_FAR = 2**61
# By the tail of a chain and what the link before it needs: the least latency from each node.
_Memo = dict[tuple[tuple[int, ...], Need], dict[int, int]]


class Chains(Rule):
    name = "chains"

    def __init__(self, problem: Problem) -> None:
        self.links: list[list[int]] = []  # by chain
        self.bounds: list[int] = []
        self._vnfs: list[list[int]] = []
        for number, request in enumerate(problem.requests):
            for chain, links in zip(request.chains, request.chain_links(), strict=True):
                self.links.append([problem.first_link[number] + link for link in links])
                self.bounds.append(to_nanoseconds(chain.max_latency_ms))
                self._vnfs.append([problem.vnf_numbers[number][name] for name in chain.vnfs])
        self.is_used = bool(self.links)
        self.chains_of: dict[int, list[int]] = {}  # by virtual link
        for chain_number, links in enumerate(self.links):
            for link in links:
                self.chains_of.setdefault(link, []).append(chain_number)

    def restrict(self, problem: Problem) -> None:
        """No link may take more than a chain that it is in, nor one of unknown latency."""
        for link, chains in self.chains_of.items():
            bound = min(problem.needs[link].latency_ns, *(self.bounds[chain] for chain in chains))
            problem.needs[link] = problem.needs[link]._replace(latency_ns=bound)

    def tighten(self, occupancy: Occupancy, link: int, need: Need) -> Need:
        latency_ns, paths = occupancy.router.latency_ns, occupancy.paths

        def taken(other: int) -> int:
            each_path = (paths.get(path, ()) for path in occupancy.problem.paths_of(other))
            return max(sum(latency_ns[hop] for hop in path) for path in each_path)

        left = (
            self.bounds[c] - sum(map(taken, self.links[c])) for c in self.chains_of.get(link, ())
        )
        return need._replace(latency_ns=min([need.latency_ns, *left]))

    def prove(self, domains: Domains) -> Iterator[Reason]:
        if not domains.is_narrowed_by_links:
            return
        memo: _Memo = {}
        for vnfs, links, bound in zip(self._vnfs, self.links, self.bounds, strict=True):
            first, last = (domains.group_of[vnfs[end]].choices for end in (0, -1))
            step = 1 if first <= last else -1
            if bound < (least := _least_latency(domains, vnfs[::step], links[::step], memo)) < _FAR:
                source, target = (domains.problem.vnfs[vnfs[end]].id for end in (0, -1))
                yield Reason(
                    vnf=source,
                    link=LinkEnds(source=source, target=target),
                    reason="latency",
                    detail=f"the chain from {source} to {target} may take {milliseconds(bound)}; "
                    f"the fastest way over nodes and links with room takes {milliseconds(least)}",
                    needed=from_nanoseconds(bound),
                    available=from_nanoseconds(least),
                )

    def encode(self, program: "Program") -> None:
        problem, model = program.problem, program.model
        for links, bound in zip(self.links, self.bounds, strict=True):
            plain = [term for k in links if k not in problem.backups for term in program.latency(k)]
            protected = [link for link in links if link in problem.backups]
            if not protected:
                program.add_at_most(plain, bound)
                continue
            slower = [model.new_int_var(0, bound, "") for _ in protected]
            for link, most in zip(protected, slower, strict=True):
                for path in problem.paths_of(link):
                    model.add(sum(ns * on for on, ns in program.latency(path)) <= most)
            model.add(sum(ns * on for on, ns in plain) + sum(slower) <= bound)


def _least_latency(domains: Domains, vnfs: list[int], links: list[int], memo: _Memo) -> int:
    """A lower bound. It works backwards, as the chains of a slice tend to end alike."""
    needs = domains.problem.needs

    def hosts(vnf: int) -> list[int]:
        nodes: list[int] = np.flatnonzero(domains.group_of[vnf].domain).tolist()
        return nodes

    onward = dict.fromkeys(hosts(vnfs[-1]), 0)
    for at in range(len(links) - 1, 0, -1):
        need = needs[links[at]]._replace(latency_ns=_FAR)
        if (key := (tuple(vnfs[at + 1 :]), need)) not in memo:
            memo[key] = domains.router.fastest(onward, need)
        onward = {node: memo[key][node] for node in hosts(vnfs[at]) if node in memo[key]}
    before = domains.router.fastest(dict.fromkeys(hosts(vnfs[0]), 0), needs[links[0]])
    domains.budget.spend(20 + len(onward) / 4)
    return min((before[node] + onward[node] for node in onward if node in before), default=_FAR)
