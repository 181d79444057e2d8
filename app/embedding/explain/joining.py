"""Why a VNF cannot join the VNFs of its slice that are placed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from app.embedding.explain.alone import homeless
from app.embedding.explain.scene import Guest, Scene
from app.embedding.explain.tether import Tether
from app.embedding.explain.words import listed, the_nodes
from app.embedding.problem import UNPLACED, Problem
from app.embedding.routing import Need, needs_of
from app.model.plan import Reason

_MOST_NODES_TRIED = 3


class Joining:
    """The scenes given to its methods must count what the placed VNFs and their routes take."""

    def __init__(self, problem: Problem, hosts: Sequence[int]) -> None:
        self._problem, self._hosts = problem, hosts
        self._needs = needs_of(problem)
        # For each unplaced VNF: (link, placed VNF at its other end), and its groups.
        self._links: dict[int, list[tuple[int, int]]] = {}
        for link, ends in enumerate(problem.link_ends.tolist()):
            for vnf, other in (ends, ends[::-1]):
                if hosts[vnf] == UNPLACED != hosts[other]:
                    self._links.setdefault(vnf, []).append((link, other))
        self._apart = self._placed_fellows(problem.apart)
        self._together = self._placed_fellows(problem.together)

    def obstacle(self, scene: Scene, vnf: int) -> Reason | None:
        """What keeps the VNF out, or None if it could join after all."""
        guest = self._guest(scene, vnf)
        return (
            homeless(scene, guest, self._problem.allowed[vnf])
            or self._keep_together(scene, vnf, guest)
            or self._keep_apart(scene, vnf, guest)
            or self._keep_links(scene, vnf, guest)
        )

    def can_join(self, scene: Scene, vnf: int, least_hops: int = 0) -> bool:
        """True only if it can, were no hop limit below `least_hops`."""
        guest = self._guest(scene, vnf)
        if not guest.domain.any() or self._keep_together(scene, vnf, guest):
            return False
        if self._keep_apart(scene, vnf, guest):
            return False
        near: set[int] | None = None
        for link, other in self._links.get(vnf, []):
            reach = scene.router.reach([self._hosts[other]], self._need(link, least_hops))
            near = reach if near is None else near & reach
            if not near:
                return False
        if near is None:
            return True
        has_room = guest.domain.data
        nodes = sorted(node for node in near if has_room[node])[:_MOST_NODES_TRIED]
        return any(self._can_route(scene, vnf, node, least_hops) for node in nodes)

    def hops_that_would_do(self, scene: Scene, vnf: int, above: int) -> int | None:
        any_hops = scene.network.node_count
        for hops in range(above + 1, any_hops):
            if self.can_join(scene, vnf, hops):
                return hops
            if hops == above + 2 and not self.can_join(scene, vnf, any_hops):
                break
        return None

    def _guest(self, scene: Scene, vnf: int) -> Guest:
        problem = self._problem
        scene.budget.spend(10)
        return scene.guest(problem.vnfs[vnf].id, problem.demand[vnf].tolist(), problem.allowed[vnf])

    def _keep_together(self, scene: Scene, vnf: int, guest: Guest) -> Reason | None:
        for fellows in self._together.get(vnf, []):
            host, fellow = next(iter(fellows.items()))
            name = scene.network.node_ids[host]
            must = f"{guest.name} must be together with {fellow}, on {name}"
            if not guest.usable[host]:
                state = scene.residual.state(("node", name))
                why = "where it may not run" if state == "up" else f"which is {state}"
                return Reason(vnf=guest.name, reason="together", detail=f"{must}, {why}", node=name)
            guest.usable = scene.flags([host])
            if not guest.domain[host]:
                reason = scene.shortage(guest, guest.usable, "that node")
                detail = f"{must}: {reason.detail}"
                return reason.model_copy(update={"reason": "together", "detail": detail})
            guest.domain = scene.flags([host])
        return None

    def _keep_apart(self, scene: Scene, vnf: int, guest: Guest) -> Reason | None:
        taken = {host: name for group in self._apart.get(vnf, []) for host, name in group.items()}
        if not taken:
            return None
        scene.budget.spend(8 + len(taken) / 4)
        others = ~scene.flags(list(taken))
        if (guest.domain & others).any():
            guest.usable, guest.domain = guest.usable & others, guest.domain & others
            return None
        hosts = np.flatnonzero(guest.domain).tolist()
        names = [scene.network.node_ids[host] for host in hosts]
        detail = (
            f"{guest.name} must be apart from {listed([taken[host] for host in hosts])}, on "
            f"{listed(names)}: {the_nodes(len(hosts), 'that could host it')}"
        )
        return Reason(vnf=guest.name, reason="apart", detail=detail, node=names[0])

    def _keep_links(self, scene: Scene, vnf: int, guest: Guest) -> Reason | None:
        for link, other in self._links.get(vnf, []):
            tether = self._tether(scene, guest, link, other)
            if not (domain := tether.narrowed()).any():
                return _as_one(tether.reasons(is_brief=True))
            guest.is_held_by_links |= bool(np.count_nonzero(guest.domain & ~domain))
            guest.domain = domain

        # Each link has a path by itself, but they may compete for bandwidth.
        nodes = np.flatnonzero(guest.domain)[:_MOST_NODES_TRIED].tolist()
        if any(self._can_route(scene, vnf, node) for node in nodes):
            return None
        guest.usable = guest.domain = scene.flags(nodes[:1])
        with self._routed(scene, vnf, nodes[0], 0) as blocked:
            reason = self._tether(scene, guest, *blocked[0]).reasons(is_brief=True)[0]
        detail = f"beside the other links of {guest.name}, {reason.detail}"
        return reason.model_copy(update={"detail": detail})

    def _can_route(self, scene: Scene, vnf: int, node: int, least_hops: int = 0) -> bool:
        with self._routed(scene, vnf, node, least_hops) as blocked:
            return not blocked

    @contextmanager
    def _routed(
        self, scene: Scene, vnf: int, node: int, least_hops: int
    ) -> Iterator[list[tuple[int, int]]]:
        """Hold paths for the VNF's links, one by one; yield the links from the first with none."""
        links, held = self._links.get(vnf, []), []
        try:
            for link, other in links:
                need = self._need(link, least_hops)
                if (path := scene.router.path(self._hosts[other], node, need)) is None:
                    break
                scene.router.take(path, need.bandwidth)
                held.append((path, need.bandwidth))
            yield links[len(held) :]
        finally:
            for path, bandwidth in held:
                scene.router.release(path, bandwidth)

    def _tether(self, scene: Scene, guest: Guest, link: int, other: int) -> Tether:
        host = scene.flags([self._hosts[other]])
        peer = Guest([self._problem.vnfs[other].id], [0] * len(guest.demand), host, host)
        return Tether(scene, self._problem.links[link], self._needs[link], guest, peer, False)

    def _need(self, link: int, least_hops: int) -> Need:
        need = self._needs[link]
        return need if need.hops >= least_hops else need._replace(hops=least_hops)

    def _placed_fellows(self, groups: list[list[int]]) -> dict[int, list[dict[int, str]]]:
        """For each unplaced VNF and each of its groups: the placed members, by host."""
        hosts, vnfs = self._hosts, self._problem.vnfs
        fellows: dict[int, list[dict[int, str]]] = {}
        for group in groups:
            placed = {hosts[vnf]: vnfs[vnf].id for vnf in group if hosts[vnf] != UNPLACED}
            for vnf in group:
                if placed and hosts[vnf] == UNPLACED:
                    fellows.setdefault(vnf, []).append(placed)
        return fellows


def _as_one(reasons: list[Reason]) -> Reason:
    first, *others = reasons
    detail = "; also, ".join(reason.detail for reason in reasons)
    return first.model_copy(update={"detail": detail}) if others else first
