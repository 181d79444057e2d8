"""Biconnected components: two nodes have two paths that share no inner node only within one."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from app.embedding.core.network import Flags, Indices, Network


class Components(NamedTuple):
    """Each node is in `of_node`, if that is not -1, and in each component whose root it is."""

    of_node: Indices
    root: Indices  # by node: that of its component
    in_largest: Flags


def components_of(network: Network) -> Components:
    if "components" not in network.memo:
        network.memo["components"] = _components(network)
    found: Components = network.memo["components"]
    return found


def _components(network: Network) -> Components:
    import networkx as nx  # loads slowly, and only protected links get here

    links = Counter(map(frozenset, network.ends.tolist()))
    graph: nx.Graph[int] = nx.Graph([(one, other) for one, other in links])
    # A bridge is a component too, which must keep its place in the tree of components.
    found: list[set[int]] = [set(nodes) for nodes in nx.biconnected_components(graph)]  # type: ignore[arg-type]
    found.sort(key=len, reverse=True)
    at_node = defaultdict(list)
    for number, nodes in enumerate(found):
        for node in nodes:
            at_node[node].append(number)
    of_node, root = np.full((2, network.node_count), -1)
    roots: dict[int, int] = {}
    for start in range(len(found)):
        waiting = [] if start in roots else [start]
        roots.setdefault(start, -1)
        while waiting:
            nodes = found[number := waiting.pop()]
            is_bridge = len(nodes) == 2 and links[frozenset(nodes)] == 1
            for node in nodes - {roots[number]}:
                if not is_bridge:
                    of_node[node], root[node] = number, roots[number]
                further = [other for other in at_node[node] if other not in roots]
                roots.update(dict.fromkeys(further, node))
                waiting += further
    return Components(of_node, root, network.flags(list(found[0]) if found else []))
