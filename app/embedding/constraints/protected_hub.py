"""Proofs about the VNF with the most protected links, the hub: no host suits all its peers.

The hosts of a protected link's ends share a biconnected component. So wherever the hub goes, its
peers must stay in that node's components, and may be too many for them, or too far for a backup.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np

from app.embedding.constraints.competition import competition
from app.embedding.core.biconnected import components_of
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.network import Flags
from app.embedding.core.routing import NO_LATENCY_BOUND, Need
from app.embedding.core.words import listed, milliseconds, the_nodes
from app.model.plan import Reason

_MOST_NODES, _MOST_CASES = 64, 64

_Peers = dict[VnfGroup, Flags]  # with the nodes that are left to each


def no_host_for_hub(domains: Domains) -> Reason | None:
    needs_from: defaultdict[VnfGroup, dict[VnfGroup, Need]] = defaultdict(dict)
    for link in domains.problem.backups:
        one, other = (domains.group_of[end] for end in domains.problem.ends[link])
        if one is not other:
            needs_from[one][other] = needs_from[other][one] = domains.problem.needs[link]
    hub = max(needs_from, key=lambda group: len(needs_from[group]), default=None)
    # With one link, or with one host, the proof about a single link says more.
    if hub is None or len(needs_from[hub]) < 2 or hub.choices < 2:
        return None
    near = {peer: _near_pins(domains, peer) for peer in needs_from[hub]}
    peers = {peer: nodes for peer, nodes in near.items() if 0 < nodes.sum() <= _MOST_NODES}
    # What is short even without protection is better told by the proofs about links.
    if not peers or competition(_narrowed(domains, peers)):
        return None
    proof = _Proof(domains, hub, peers)
    return proof.by_cut_nodes() or proof.by_latency(needs_from[hub])


class _Proof:
    def __init__(self, domains: Domains, hub: VnfGroup, peers: _Peers) -> None:
        self._domains, self._network, self._hub, self._peers = domains, domains.network, hub, peers
        domains.budget.spend(50 + self._network.node_count / 2)
        self._of_node, self._root, self._in_largest = components_of(self._network)
        self._root_of = dict(zip(self._of_node.tolist(), self._root.tolist(), strict=True))
        self._root_of.pop(-1, None)
        self._rooted_at: defaultdict[int, list[int]] = defaultdict(list)
        for component, node in self._root_of.items():
            self._rooted_at[node].append(component)

    def by_cut_nodes(self) -> Reason | None:
        """It tells of the usual case, with the hub in the network's largest component."""
        cases = sorted(
            self._cases(), key=lambda case: (-(case[1] & self._in_largest).sum(), -case[0].sum())
        )
        told = None
        if len(cases) > _MOST_CASES:
            return None
        for hosts, allowed in cases:
            left = {peer: nodes & allowed for peer, nodes in self._peers.items()}
            if stranded := next((peer for peer, nodes in left.items() if not nodes.any()), None):
                told = told or self._stranded(stranded, allowed)
            elif short := self._shortage(hosts, left):
                told = told or self._crowded(short, allowed)
            else:
                return None
        return told

    def by_latency(self, needs: dict[VnfGroup, Need]) -> Reason | None:
        hosts, reached = self._hub.domain, cache(self._reached_two_ways)
        limiting: list[VnfGroup] = []
        for peer, nodes in self._peers.items():
            if (need := needs[peer]).latency_ns == NO_LATENCY_BOUND:
                continue
            ways = [reached(node, need) for node in np.flatnonzero(nodes).tolist()]
            if (left := hosts & np.logical_or.reduce(ways)).sum() < hosts.sum():
                hosts, limiting = left, [*limiting, peer]
            if not hosts.any():
                bound = milliseconds(max(needs[each].latency_ns for each in limiting))
                return self._reason(
                    f"none of {the_nodes(self._hub.choices, 'that could host it')} has two "
                    f"separate paths with the bandwidth, both within {bound}, to a site with room "
                    f"for {'each of ' * (len(limiting) > 1)}{listed([e.name for e in limiting])}"
                )
        return None

    def _cases(self) -> Iterator[tuple[Flags, Flags]]:
        """The hub's hosts, by the components that they share with peers' nodes; and their nodes."""
        wanted = np.flatnonzero(np.logical_or.reduce([*self._peers.values()])).tolist()
        near = {component for node in wanted for component in self._components(node)}
        hosts = defaultdict(list)
        for host in np.flatnonzero(self._hub.domain).tolist():
            hosts[tuple(each for each in self._components(host) if each in near)].append(host)
        for components, alike in hosts.items():
            flags = self._network.flags(alike)
            yield flags, flags | self._nodes_of(list(components))

    def _components(self, node: int) -> list[int]:
        own = self._of_node.item(node)
        return [own] * (own >= 0) + self._rooted_at.get(node, [])

    def _nodes_of(self, components: list[int]) -> Flags:
        self._domains.budget.spend(10 + self._network.node_count / 100)
        nodes = self._network.flags([r for each in components if (r := self._root_of[each]) >= 0])
        for each in components:
            nodes |= self._of_node == each
        return nodes

    def _reached_two_ways(self, node: int, need: Need) -> Flags:
        """The node itself, and those that feasible paths reach over two of its links."""
        network, router = self._network, self._domains.router
        nodes = self._nodes_of(self._components(node))
        is_inside = nodes[network.ends[:, 0]] & nodes[network.ends[:, 1]]
        exits = [link for _, link in network.arcs[node] if is_inside[link]]
        ways = np.zeros(network.node_count, np.int64)
        with router.without(np.flatnonzero(~is_inside).tolist()):
            for link in exits:
                with router.without([other for other in exits if other != link]):
                    ways[list(router.reach([node], need))] += 1
        ways[node] = 2
        return ways >= 2

    def _shortage(self, hosts: Flags, peers: _Peers) -> Reason | None:
        """With only one host, the hub takes its whole demand there, and not just one place."""
        domains, hub = self._domains, self._hub
        if hosts.sum() > 1:
            return competition(_narrowed(domains, {hub: hosts, **peers}))
        variant = _narrowed(domains, peers)
        variant.group_of = [group for group in variant.group_of if group is not hub]
        variant.occupancy = copy(domains.occupancy)
        left = domains.occupancy.node_free - np.outer(hosts, hub.demand)
        variant.occupancy.node_free = left.clip(0)
        return competition(variant)

    def _stranded(self, peer: VnfGroup, allowed: Flags) -> Reason:
        sites, cut = self._domains.names(self._peers[peer]), self._cut([peer], allowed)
        detail = f"{peer.name} has room only on {listed(sites)}, from where {self._sharing(cut)}"
        return self._reason(detail, node=cut, vnfs=peer.ids, nodes=sites)

    def _crowded(self, short: Reason, allowed: Flags) -> Reason:
        cut = self._cut([peer for peer in self._peers if peer.ids[0] in short.vnfs], allowed)
        told = self._reason(f"{short.detail}; from any other site, {self._sharing(cut)}", node=cut)
        return short.model_copy(update=told.model_dump(exclude_none=True))

    def _cut(self, peers: list[VnfGroup], allowed: Flags) -> str | None:
        """The node by which the sites that are barred to these peers hang on the others."""
        roots = (root for peer in peers for root in self._root[self._peers[peer] & ~allowed])
        return next((self._network.node_ids[n] for n in roots if n >= 0 and allowed[n]), None)

    def _sharing(self, cut: str | None) -> str:
        what = f"the node {cut}" if cut else "a node or a link"
        return f"both paths would share {what}; no other host for {self._hub.name} does better"

    def _reason(self, detail: str, **more: object) -> Reason:
        detail = f"the links of {self._hub.name} are protected, but {detail}"
        fields = {"vnf": self._hub.ids[0], "reason": "protection", "detail": detail}
        return Reason.model_validate(fields | more)


def _near_pins(domains: Domains, group: VnfGroup) -> Flags:
    """Its nodes that are within reach of each peer that has only one."""
    problem, nodes = domains.problem, group.domain
    for link, peer in (pair for vnf in group.vnfs for pair in problem.links_at[vnf]):
        if (pinned := domains.group_of[peer]) is not group and pinned.choices == 1:
            reach = domains.router.reach([int(pinned.domain.argmax())], problem.needs[link])
            nodes = nodes & domains.network.flags(list(reach))
    return nodes


def _narrowed(domains: Domains, nodes: _Peers) -> Domains:
    groups = {group: replace(group, domain=domain) for group, domain in nodes.items()}
    variant = copy(domains)
    variant.group_of = [groups.get(group, group) for group in domains.group_of]
    return variant
