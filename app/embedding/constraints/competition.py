"""A proof about capacity: VNFs that each fit alone, but compete for the same few nodes."""

from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.words import amount, listed
from app.model.plan import Reason
from app.model.quantity import from_thousandths

_MOST_NODES, _MOST_SIZES = 64, 4


def competition(domains: Domains) -> Reason | None:
    """For each common size of VNF: count how many each node holds, and match VNFs to those."""
    groups = [g for g in domains.groups if any(g.demand) and g.choices <= _MOST_NODES]
    free = domains.occupancy.node_free
    for size, _ in Counter(tuple(g.demand) for g in groups).most_common(_MOST_SIZES):
        rivals = [g for g in groups if all(map(int.__ge__, g.demand, size))]
        domains.budget.spend(20 + 6 * len(rivals) + free.size / 100)
        asked = np.flatnonzero(size)
        places = (free[:, asked] // np.array(size)[asked]).min(axis=1).data
        options = [np.flatnonzero(group.domain).tolist() for group in rivals]
        if crowd := _unmatchable(options, places):
            return _reason(domains, [rivals[at] for at in crowd], size)
    return None


def _unmatchable(options: Sequence[list[int]], places: memoryview) -> list[int]:
    """Some VNFs that have fewer places among them than their number, as in Hall's theorem."""
    placed: dict[int, list[int]] = {}
    for newcomer in range(len(options)):
        came_from: dict[int, tuple[int, int] | None] = {newcomer: None}  # the VNF and node before
        waiting, seen, found = deque([newcomer]), set(), None
        while waiting and found is None:  # breadth first, for an augmenting path
            vnf = waiting.popleft()
            for node in (node for node in options[vnf] if node not in seen):
                seen.add(node)
                if len(placed.setdefault(node, [])) < places[node]:
                    found = vnf, node
                    break
                came_from.update(dict.fromkeys(placed[node], (vnf, node)))
                waiting += placed[node]
        if found is None:
            return sorted(came_from)
        while found:
            vnf, node = found
            placed[node].append(vnf)
            if found := came_from[vnf]:
                placed[found[1]].remove(vnf)
    return []


def _reason(domains: Domains, rivals: list[VnfGroup], size: tuple[int, ...]) -> Reason:
    network, nodes = domains.network, np.logical_or.reduce([group.domain for group in rivals])
    free, asked = domains.occupancy.node_free[nodes], np.flatnonzero(size).tolist()
    resource = min(asked, key=lambda at: int((free[:, at] // size[at]).sum()))
    places = int((free[:, asked] // np.array(size)[asked]).min(axis=1).sum())
    name, sites = network.resources[resource], domains.names(nodes)
    vnfs = [vnf for group in rivals for vnf in group.ids]
    left = [
        f"{site} has {from_thousandths(n)}"
        for site, n in zip(sites, free[:, resource], strict=True)
    ]
    return Reason(
        reason="capacity",
        detail=f"{listed(vnfs)} each need {amount(size[resource], name)} or more, and the sites "
        f"within their reach have room for {places} of these {len(rivals)}: {listed(left)} free",
        resource=name,
        needed=len(rivals),
        available=places,
        node=sites[int(free[:, resource].argmax())],
        vnfs=vnfs,
        nodes=sites,
    )
