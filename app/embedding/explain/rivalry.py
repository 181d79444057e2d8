"""Where a VNF would fit alone, and others of its own slice have taken the room."""

from app.embedding.core.budget import Budget
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.embedding.core.words import amount, listed
from app.model.plan import Reason
from app.model.quantity import from_thousandths

_MOST_NODES = 64


def rivalry(problem: Problem, tried: Solution, stuck: int, budget: Budget) -> Reason | None:
    """Names the VNFs on the few nodes that the stuck one could reach, and what those have free."""
    alone, network = Occupancy(problem, budget), problem.network
    nodes = alone.hosts_for(stuck)
    for link, peer in problem.links_at[stuck]:
        if (allowed := problem.allowed[peer]) is not None and len(allowed) <= _MOST_NODES:
            reach = alone.router.reach(allowed.tolist(), problem.needs[link])
            nodes = nodes[network.flags(list(reach))[nodes]]
    demand, left = problem.demand[stuck], Occupancy.of(problem, tried, budget).node_free
    is_short = left[nodes] < demand
    if len(nodes) > _MOST_NODES or not is_short.any():
        return None
    resource, full = int(is_short.sum(axis=0).argmax()), nodes[is_short.any(axis=1)].tolist()
    rivals = [
        v for v, host in enumerate(tried.hosts) if host in full and problem.demand[v, resource]
    ]
    names, name = [problem.vnfs[vnf].id for vnf in (stuck, *rivals)], network.resources[resource]
    needed, free = (
        int(problem.demand[[stuck, *rivals], resource].sum()),
        alone.node_free[:, resource],
    )
    sites = [network.node_ids[node] for node in full]
    has = [f"{site} has {from_thousandths(free[n])}" for site, n in zip(sites, full, strict=True)]
    detail = (
        f"{names[0]} fits alone, but {listed(names)} need {amount(needed, name)} in all, and "
        f"compete for the same sites: {listed(has)} free"
    )
    if others := [network.node_ids[node] for node in nodes.tolist() if node not in full]:
        detail += f"; beside the slice's other links, no path is left to {listed(others)}"
    return Reason(
        vnf=names[0],
        reason="capacity",
        detail=detail,
        resource=name,
        needed=from_thousandths(needed),
        available=from_thousandths(int(free[full].sum())),
        node=sites[0],
        vnfs=names,
        nodes=sites,
    )
