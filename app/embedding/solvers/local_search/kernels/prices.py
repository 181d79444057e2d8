"""What it costs to take capacity.

Each price is the mean slope of a potential, so an assignment's cost does not depend on the order in
which it was made.
"""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import path_of, scrambled
from app.embedding.solvers.local_search.kernels.radio import demand_on
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace


@kernel
def link_price(w: Workspace, virtual: int, link: int) -> float:
    """For each unit of the virtual link's weight; at least 1."""
    prices, crowding = w.stage.prices, w.stage.prices.link_crowding
    price: float = (
        1.0 + prices.latency * w.batch.latency_price[virtual] * w.graph.typical_latency[link]
    )
    if crowding:
        free = w.occupancy.link_free[link]
        price += crowding * _crowding(w.graph.bandwidth[link], free, w.batch.need[virtual])
    if prices.link_slack:
        free, widest = w.occupancy.link_free[link], w.units.widest_need
        price += prices.link_slack * _slack(widest, free, w.batch.need[virtual])
    return price


@kernel
def hop_price(w: Workspace, virtual: int, link: int) -> float:
    """What a path search goes by.

    Now and then it is perturbed: the cheapest path for one link may block all paths for the next.
    """
    price = link_price(w, virtual, link)
    if w.state.route_seed:
        price *= 1.0 + 4.0 * scrambled(w.state.route_seed + link + w.batch.need[virtual]) ** 3
    if w.graph.link_draining[link]:
        price += w.stage.prices.draining_link / w.batch.weight[virtual]
    return price


@kernel
def path_penalty(w: Workspace, virtual: int) -> float:
    """Of the path that a virtual link has in the current assignment."""
    prices, home, penalty = w.stage.prices, w.home, 0.0
    if not (prices.reroute or prices.draining_link):
        return 0.0
    is_rerouted = home.path_length[virtual] != w.current.path_length[virtual]
    for at in path_of(w, w.current, virtual):
        is_rerouted = is_rerouted or home.links[at] != w.current.links[at]
        if w.graph.link_draining[w.current.links[at]]:
            penalty += prices.draining_link
    return penalty + (prices.reroute if is_rerouted and home.path_length[virtual] != NONE else 0.0)


@kernel
def node_penalty(w: Workspace, vnf: int, node: int) -> float:
    penalty = w.stage.prices.draining_node if w.graph.node_draining[node] else 0.0
    return penalty if w.home.host[vnf] in (NONE, node) else penalty + w.stage.prices.move


@kernel
def node_cost(w: Workspace, vnf: int, node: int) -> float:
    prices, cost = w.stage.prices, 0.0
    for resource in range(w.batch.demand.shape[1]):
        demand, free = demand_on(w, vnf, node, resource), w.occupancy.node_free[node, resource]
        if demand:
            capacity = w.graph.capacity[node, resource]
            price = prices.node_base + prices.node_crowding * _crowding(capacity, free, demand)
            if prices.node_filling:
                price += prices.node_filling * _filling(capacity, free, demand)
            price += prices.node_scarcity * w.graph.scarcity[node, resource]
            price += prices.node_slack * (free - demand / 2) / w.units.largest_capacity[resource]
            cost += price * demand * w.units.node[resource]
    return cost


@kernel
def _slack(widest: int, free: int, amount: int) -> float:
    """The mean of `free / widest`, capped at 1, while the amount is being taken."""
    high, low = min(free / widest, 1.0), min((free - amount) / widest, 1.0)
    return 1.0 - (high - low) * (1.0 - (high + low) / 2) * widest / max(amount, 1)


@kernel
def _crowding(capacity: int, free: int, amount: int) -> float:
    """The mean of utilisation squared, while the amount is being taken."""
    share = 1.0 / max(capacity, 1)
    before, after = (capacity - free) * share, (capacity - free + amount) * share
    return (before * before + before * after + after * after) * (1 / 3)


@kernel
def _filling(capacity: int, free: int, amount: int) -> float:
    """The mean of utilisation to the fourth, likewise."""
    share = 1.0 / max(capacity, 1)
    before, after = (capacity - free) * share, (capacity - free + amount) * share
    squares, product = before * before + after * after, before * after
    return (squares * (squares + product) - product * product) * (1 / 5)
