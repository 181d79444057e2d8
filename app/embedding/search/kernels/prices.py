"""What it costs to take capacity.

Each price is the mean slope of a potential, so a layout's cost does not depend on the order in
which it was made.
"""

from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.workspace import Workspace


@kernel
def link_price(w: Workspace, link: int, need: int) -> float:
    """For each unit of `need`; at least 1."""
    if w.tactic.link_crowding == 0:
        return 1.0
    free = w.occupancy.link_free[link]
    return 1.0 + w.tactic.link_crowding * _crowding(w.graph.bandwidth[link], free, need)


@kernel
def node_cost(w: Workspace, vnf: int, node: int) -> float:
    tactic, cost = w.tactic, 0.0
    for resource in range(w.batch.demand.shape[1]):
        demand, free = w.batch.demand[vnf, resource], w.occupancy.node_free[node, resource]
        if demand:
            price = tactic.node_base + tactic.node_scarcity * w.graph.scarcity[node, resource]
            price += tactic.node_crowding * _crowding(
                w.graph.capacity[node, resource], free, demand
            )
            price += tactic.node_slack * (free - demand / 2) / w.units.largest_capacity[resource]
            cost += price * demand * w.units.node[resource]
    return cost


@kernel
def _crowding(capacity: int, free: int, amount: int) -> float:
    """The mean of utilisation squared, while the amount is being taken."""
    share = 1.0 / max(capacity, 1)
    before, after = (capacity - free) * share, (capacity - free + amount) * share
    return (before * before + before * after + after * after) * (1 / 3)
