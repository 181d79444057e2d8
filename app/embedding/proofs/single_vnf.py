"""Why a VNF has no node even with the network to itself."""

from app.embedding.constraints.capacity import shortage
from app.embedding.core.budget import Budget
from app.embedding.core.domains import Domains, VnfGroup
from app.embedding.core.problem import Problem
from app.embedding.core.words import listed, the_nodes
from app.model.plan import Reason


def ruled_out(problem: Problem, vnf: int, budget: Budget) -> Reason | None:
    """A rule leaves it no node, in any state. Cheap, so it is told whatever the budget."""
    if (allowed := problem.allowed[vnf]) is None or len(allowed):
        return None
    return next(
        filter(None, (rule.ruled_out(problem, vnf, budget) for rule in problem.rules)), None
    )


def no_node(domains: Domains, group: VnfGroup) -> Reason | None:
    """Every node that it may use is closed or too full."""
    if group.domain.any():
        return None
    network, allowed = domains.network, domains.problem.allowed[group.vnfs[0]]
    if usable := int(group.usable.sum()):
        is_all = usable == (network.node_count if allowed is None else len(allowed))
        which = "it may use" if is_all else "still up that it may use"
        return shortage(domains, group, group.usable, the_nodes(usable, which))

    closed = network.node_ids if allowed is None else domains.names(network.flags(allowed))
    if not closed:
        why = "may use no node that is up" if network.node_ids else "needs a node; there is none"
        return Reason(vnf=group.name, reason="unavailable", detail=f"{group.name} {why}")
    domains.budget.spend(len(closed) / 4)
    state = domains.problem.residual.state
    states = listed([f"{name} is {state(('node', name))}" for name in closed])
    detail = f"no node that {group.name} may use is up: {states}"
    return Reason(vnf=group.name, reason="unavailable", detail=detail, node=closed[0])
