"""Proofs that a slice cannot be embedded whole.

Every step rules out only what no plan can do. So a reason from here is a proof, but the lack of
one proves nothing.
"""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from app.embedding.bounds import most_vnfs
from app.embedding.explain.alone import homeless
from app.embedding.explain.budget import OutOfBudget
from app.embedding.explain.scene import Guest, Scene
from app.embedding.explain.tether import Tether
from app.embedding.explain.words import amount, counted, listed, the_nodes
from app.embedding.problem import Problem
from app.embedding.routing import needs_of
from app.model.plan import Reason
from app.model.quantity import from_thousandths

MOST_REASONS = 10
# A domain of up to so many nodes is worth following along links, even if nothing pinned it.
_FEW_NODES = 8
_MANY_LINKS = 3000


class Prover:
    """Takes a problem of one request. Its domains stay useful where it finds no proof."""

    def __init__(self, problem: Problem, scene: Scene) -> None:
        self._problem, self._scene = problem, scene
        self.guest_of: list[Guest] = []
        self._apart: dict[Guest, set[int]] = {}  # the numbers of each guest's groups

    def reasons(self) -> list[Reason]:
        checks = (
            self._homeless_vnfs,
            self._impossible_together,
            self._impossible_apart,
            self._short_in_total,
            self._fitting_no_link,
            self._propagate,
            self._impossible_apart,
        )
        for check in checks:
            found: list[Reason] = []
            try:
                for reason in islice(check(), MOST_REASONS):
                    found.append(reason)
            except OutOfBudget:
                if not found:
                    raise
            if found:
                return found
        return []

    def _homeless_vnfs(self) -> Iterator[Reason]:
        problem = self._problem
        for vnf, demand, allowed in zip(problem.vnfs, problem.demand, problem.allowed, strict=True):
            self.guest_of.append(self._scene.guest(vnf.id, demand.tolist(), allowed))
            if reason := homeless(self._scene, self.guest_of[-1], allowed):
                yield reason

    def _impossible_together(self) -> Iterator[Reason]:
        """Make one guest of VNFs that must share a node, also by way of overlapping groups."""
        for group in self._problem.together:
            parts = list(dict.fromkeys(self.guest_of[vnf] for vnf in group))
            self._scene.budget.spend(len(self.guest_of) / 10 + 3 * len(parts))
            demand = [sum(column) for column in zip(*(part.demand for part in parts), strict=True)]
            usable = np.logical_and.reduce([part.usable for part in parts])
            names = [name for part in parts for name in part.vnfs]
            joint = Guest(names, demand, usable, self._scene.with_room(usable, demand))
            merged = set(parts)
            self.guest_of = [joint if guest in merged else guest for guest in self.guest_of]
            if not usable.any():
                detail = f"{listed(names)} must be together, but may use no common node that is up"
                yield Reason(vnf=names[0], reason="together", detail=detail)
                return
            if not joint.domain.any():
                where = the_nodes(int(usable.sum()), "they may share")
                reason = self._scene.shortage(joint, usable, where)
                detail = f"{listed(names)} must be together: {reason.detail}"
                yield reason.model_copy(update={"reason": "together", "detail": detail})
                return

    def _impossible_apart(self) -> Iterator[Reason]:
        for number, group in enumerate(self._problem.apart):
            self._scene.budget.spend(len(group) * (4 + self._scene.network.node_count / 1000))
            member: dict[Guest, str] = {}
            for vnf in group:
                guest, name = self.guest_of[vnf], self._problem.vnfs[vnf].id
                self._apart.setdefault(guest, set()).add(number)
                if member.setdefault(guest, name) != name:
                    detail = f"{member[guest]} and {name} must be both apart and together"
                    yield Reason(vnf=name, reason="apart", detail=detail)
                    return
            yield from self._too_few_nodes(member)

    def _too_few_nodes(self, member: dict[Guest, str]) -> Iterator[Reason]:
        """The pigeonhole principle, tried on the members with the fewest nodes first."""
        nodes = self._scene.flags([])
        names = []
        for guest in sorted(member, key=_choices):
            nodes |= guest.domain
            names.append(member[guest])
            if (count := int(np.count_nonzero(nodes))) < len(names):
                hosts = [self._scene.network.node_ids[node] for node in np.flatnonzero(nodes)]
                yield Reason(
                    vnf=names[-1],
                    reason="apart",
                    detail=f"{listed(names)} must be apart, which takes {len(names)} nodes; "
                    f"only {count} could host any of them: {listed(hosts)}",
                    needed=len(names),
                    available=count,
                    node=hosts[0],
                )
                return

    def _short_in_total(self) -> Iterator[Reason]:
        """Add up VNFs that may use the same nodes, and then all of them."""
        guests = list(dict.fromkeys(self.guest_of))
        alike: dict[bytes, list[Guest]] = {}
        for guest in guests:
            alike.setdefault(guest.usable.tobytes(), []).append(guest)
        for rivals in [*alike.values(), *([guests] if len(alike) > 1 else [])]:
            if len(rivals) > 1 and (reason := self._short_for(rivals)):
                yield reason
                return

    def _short_for(self, rivals: list[Guest]) -> Reason | None:
        scene = self._scene
        scene.budget.spend(60 + 2 * len(rivals) + scene.free.size / 15)
        nodes = np.logical_or.reduce([guest.usable for guest in rivals])
        free = scene.free[nodes]
        names = listed([name for guest in rivals for name in guest.vnfs])
        where = the_nodes(len(free), "they may use")
        node = scene.network.node_ids[int(nodes.argmax())] if len(free) == 1 else None
        where += f", {node}," if node else ""
        for at, resource in enumerate(scene.network.resources):
            needed, left = sum(guest.demand[at] for guest in rivals), sum(free[:, at].tolist())
            if needed > left:
                return Reason(
                    reason="capacity",
                    detail=f"{names} need {amount(needed, resource)} in all; "
                    f"the total free on {where} is {from_thousandths(left)}",
                    resource=resource,
                    needed=from_thousandths(needed),
                    available=from_thousandths(left),
                    node=node,
                )
        most = most_vnfs(np.array([guest.demand for guest in rivals], np.int64), free)
        if most == len(rivals):
            return None
        detail = (
            f"{names} need {counted(len(rivals), 'place')}; what is free on {where} "
            f"is so scattered that it holds at most {most}"
        )
        return Reason(reason="capacity", detail=detail, needed=len(rivals), available=most)

    def _fitting_no_link(self) -> Iterator[Reason]:
        """On a smaller network, searching paths says the same and more, and is affordable."""
        if len(self._scene.network.link_ids) > _MANY_LINKS:
            both_ways = chain.from_iterable(self._tethers().values())
            one_way = (tether for tether in both_ways if tether.link.source in tether.peer.vnfs)
            yield from islice(filter(None, map(Tether.fits_no_link, one_way)), 1)

    def _propagate(self) -> Iterator[Reason]:
        """Narrow the domains along links, outwards from the guests that have the least choice."""
        tethers = self._tethers()
        waiting = {guest: _choices(guest) for guest in tethers}
        usable = np.count_nonzero(self._scene.residual.node_open)
        anchored = {guest for guest in tethers if np.count_nonzero(guest.usable) < usable}
        settled: set[Guest] = set()
        while waiting:
            self._scene.budget.spend(3 + len(waiting) / 20)
            peer = min(waiting, key=waiting.__getitem__)
            choices = waiting.pop(peer)
            if choices == 1 and peer not in settled:
                settled.add(peer)
                rivals = [guest for guest in tethers if guest not in settled]
                if reason := self._settle(peer, rivals, waiting):
                    yield reason
                    return
            for tether in tethers[peer]:
                guest = tether.guest
                if peer in anchored or choices <= _FEW_NODES:
                    domain = tether.narrowed()
                elif guest not in waiting or tether.is_possible():
                    continue  # a guest that has had its turn has checked this link
                else:
                    domain = self._scene.flags([])
                if not (left := int(np.count_nonzero(domain))):
                    yield from tether.reasons()
                    return
                if left < _choices(guest):
                    guest.domain, guest.is_held_by_links, waiting[guest] = domain, True, left
                    anchored.update([guest] if peer in anchored else [])

    def _settle(self, peer: Guest, rivals: list[Guest], waiting: dict[Guest, int]) -> Reason | None:
        """Count a guest on its only node, and take that node from those it leaves no room."""
        scene, node = self._scene, int(peer.domain.argmax())
        scene.budget.spend(10 + len(rivals))
        scene.free[node] -= np.array(peer.demand, np.int64)
        scene.settled.setdefault(node, []).extend(peer.vnfs)
        peer.demand = [0] * len(peer.demand)
        free, name = scene.free[node].tolist(), scene.network.node_ids[node]
        for guest in rivals:
            is_apart = self._are_apart(guest, peer)
            if not guest.domain[node] or (
                not is_apart and all(map(int.__le__, guest.demand, free))
            ):
                continue
            if _choices(guest) > 1:
                guest.domain[node] = False
                waiting[guest] = _choices(guest)
            elif is_apart:
                detail = (
                    f"{guest.name} and {peer.name} must be apart, but both can only be on {name}"
                )
                return Reason(vnf=guest.vnfs[0], reason="apart", detail=detail, node=name)
            else:
                return scene.shortage(guest, guest.domain, "the only node left to it")
        return None

    def _tethers(self) -> dict[Guest, list[Tether]]:
        """For each guest, the tethers by which it holds others."""
        problem = self._problem
        self._scene.budget.spend(4 * len(problem.links))
        tethers: dict[Guest, list[Tether]] = {guest: [] for guest in self.guest_of}
        links = zip(problem.links, needs_of(problem), problem.link_ends.tolist(), strict=True)
        for link, need, (source, target) in links:
            one, other = self.guest_of[source], self.guest_of[target]
            if one is not other:
                are_apart = self._are_apart(one, other)
                tethers[one].append(Tether(self._scene, link, need, other, one, are_apart))
                tethers[other].append(Tether(self._scene, link, need, one, other, are_apart))
        return tethers

    def _are_apart(self, one: Guest, other: Guest) -> bool:
        return not self._apart.get(one, set()).isdisjoint(self._apart.get(other, ()))


def _choices(guest: Guest) -> int:
    return int(np.count_nonzero(guest.domain))
