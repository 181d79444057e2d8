"""Why a VNF cannot join the VNFs of its slice that are placed."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.occupancy import Occupancy
from app.embedding.proofs.link_feasibility import LinkFeasibility
from app.embedding.proofs.single_vnf import no_node
from app.model.plan import Reason

_MOST_NODES_TRIED = 3


def obstacle(occupancy: Occupancy, vnf: int) -> Reason | None:
    """What keeps the VNF out, or None if it could join after all."""
    domains = Domains(occupancy)
    group = domains.new_group(vnf)
    return no_node(domains, group) or _by_rules(domains, group) or _by_links(domains, group)


def can_join(occupancy: Occupancy, vnf: int) -> bool:
    """True only if it can."""
    occupancy.budget.spend(20 + occupancy.node_free.size / 100)
    nodes = occupancy.hosts_for(vnf)
    for link, peer in occupancy.placed_peers(vnf):
        if len(nodes):
            reach = occupancy.router.reach([int(occupancy.hosts[peer])], occupancy.need(link))
            nodes = nodes[occupancy.network.flags(list(reach))[nodes]]
    return any(_can_route(occupancy, vnf, node) for node in nodes[:_MOST_NODES_TRIED].tolist())


def _by_rules(domains: Domains, group: VnfGroup) -> Reason | None:
    for rule in domains.problem.rules:
        domains.budget.spend(4 + domains.network.node_count / 200)
        nodes = rule.admit(domains.occupancy, group.vnfs[0], np.flatnonzero(group.domain))
        if not len(nodes):
            return rule.obstacle(domains, group)
        kept = domains.network.flags(nodes)
        group.usable, group.domain = group.usable & (kept | ~group.domain), kept
    return None


def _by_links(domains: Domains, group: VnfGroup) -> Reason | None:
    occupancy, vnf = domains.occupancy, group.vnfs[0]
    for link, peer in occupancy.placed_peers(vnf):
        feasibility = _feasibility(domains, group, link, peer)
        if not (domain := feasibility.narrowed()).any():
            return _as_one(feasibility.reasons(is_brief=True))
        group.is_narrowed_by_links |= bool(np.count_nonzero(group.domain & ~domain))
        group.domain = domain

    # Each link has a path by itself, but they may compete for bandwidth.
    nodes = np.flatnonzero(group.domain)[:_MOST_NODES_TRIED].tolist()
    if any(_can_route(occupancy, vnf, node) for node in nodes):
        return None
    group.usable = group.domain = domains.network.flags(nodes[:1])
    with _routed(occupancy, vnf, nodes[0]) as blocked:
        assert blocked is not None
        reason = _feasibility(domains, group, *blocked).reasons(is_brief=True)[0]
    detail = f"beside the other links of {group.name}, {reason.detail}"
    return reason.model_copy(update={"detail": detail})


def _can_route(occupancy: Occupancy, vnf: int, node: int) -> bool:
    with _routed(occupancy, vnf, node) as blocked:
        return blocked is None


@contextmanager
def _routed(occupancy: Occupancy, vnf: int, node: int) -> Iterator[tuple[int, int] | None]:
    """Hold paths for the VNF's links, one by one, and yield the first link that has none."""
    peers = occupancy.placed_peers(vnf)
    try:
        yield occupancy.route(node, peers)
    finally:
        occupancy.unroute(link for link, _ in peers)


def _feasibility(domains: Domains, group: VnfGroup, link: int, peer: int) -> LinkFeasibility:
    problem, host = domains.problem, domains.network.flags([domains.occupancy.hosts[peer]])
    placed = VnfGroup([peer], [problem.vnfs[peer].id], [0] * len(group.demand), host, host)
    return LinkFeasibility(
        domains, problem.links[link], domains.occupancy.need(link), group, placed, False
    )


def _as_one(reasons: list[Reason]) -> Reason:
    first, *others = reasons
    detail = "; also, ".join(reason.detail for reason in reasons)
    return first.model_copy(update={"detail": detail}) if others else first
