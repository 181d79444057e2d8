"""Lower bounds on the hops and the latency from every node to a target, whatever is booked.

They steer path searches (A*), and let a VNF look ahead at peers that are not yet placed.
"""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import span
from app.embedding.solvers.local_search.kernels.heap import pop, push
from app.embedding.solvers.local_search.kernels.workspace import NONE, UNLIMITED, Workspace


@kernel
def table_to_node(w: Workspace, node: int) -> int:
    """NONE until searches for this node have cost about as much as its table would."""
    if w.distances.table_of[node] == NONE and w.distances.searched[node] < w.distances.worthwhile:
        return NONE
    return _table(w, node)


@kernel
def table_to_domain(w: Workspace, domain: int) -> int:
    return _table(w, len(w.graph.node_open) + domain)


@kernel
def least_price(w: Workspace, virtual: int, table: int, node: int) -> float:
    """Of a path from the node to the table's target."""
    per_ns = w.stage.prices.latency * w.batch.latency_price[virtual]
    return float(w.distances.hops[table, node] + per_ns * w.distances.latency[table, node])


@kernel
def may_reach(w: Workspace, table: int, node: int, hops: int, latency: int) -> bool:
    distances = w.distances
    return bool(distances.hops[table, node] <= hops and distances.latency[table, node] <= latency)


@kernel
def _table(w: Workspace, target: int) -> int:
    distances = w.distances
    if distances.table_of[target] == NONE:
        table = w.state.table_count % len(distances.target)  # the oldest gives way
        if w.state.table_count >= len(distances.target):
            distances.table_of[distances.target[table]] = NONE
            distances.searched[distances.target[table]] = 0
        w.state.table_count += 1
        distances.table_of[target], distances.target[table] = table, target
        for by_latency in range(2):
            _fill(w, table, target, by_latency)
    return int(distances.table_of[target])


@kernel
def _fill(w: Workspace, table: int, target: int, by_latency: int) -> None:
    """Dijkstra's algorithm. It borrows the labels, so no path search may be under way."""
    graph, labels, nodes = w.graph, w.labels, len(w.graph.node_open)
    distance = w.distances.latency if by_latency else w.distances.hops
    for node in range(nodes):
        distance[table, node] = UNLIMITED
    w.state.heap_size = count = 0
    for at in range(1) if target < nodes else span(w.batch.domains, target - nodes):
        node = target if target < nodes else w.batch.domains.items[at]
        if graph.node_open[node]:
            distance[table, node], labels.node[count], labels.key[count] = 0, node, 0.0
            push(w, count)
            count += 1
    while w.state.heap_size:
        label = pop(w)
        node = labels.node[label]
        if labels.key[label] > distance[table, node]:
            continue
        w.state.steps += 8 + graph.first_arc[node + 1] - graph.first_arc[node]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head, link = graph.arc_head[arc], graph.arc_link[arc]
            onward = distance[table, node] + (graph.typical_latency[link] if by_latency else 1)
            if graph.link_open[link] and onward < distance[table, head]:
                distance[table, head] = onward
                if graph.transit[head] and count < len(labels.node):
                    labels.node[count], labels.key[count] = head, float(onward)
                    push(w, count)
                    count += 1
