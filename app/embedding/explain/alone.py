"""Why a VNF has no node even with the network to itself. Each of these reasons is a proof."""

from app.embedding.explain.budget import Budget
from app.embedding.explain.scene import Guest, Scene
from app.embedding.explain.words import listed, the_nodes
from app.embedding.network import Indices, Network
from app.model.base import did_you_mean
from app.model.plan import Reason
from app.model.request import Vnf


def misnamed(network: Network, vnf: Vnf, allowed: Indices | None, budget: Budget) -> Reason | None:
    """The VNF names what the network does not have. Cheap, so it is told whatever the budget."""
    if allowed is None or len(allowed):
        return None
    for resource, needed in vnf.demand.items():
        if needed and resource not in network.resource_index:
            hint = _hint(resource, network.resources, budget)
            if not hint and network.resources:
                hint = f"; the nodes have {listed(network.resources)}"
            return Reason(
                vnf=vnf.id,
                reason="unknown_resource",
                detail=f"{vnf.id} needs {needed} '{resource}', a resource that no node has{hint}",
                resource=resource,
                needed=needed,
                available=0,
            )
    if vnf.nodes and not any(name in network.node_index for name in vnf.nodes):
        names = listed([f"'{name}'" for name in vnf.nodes])
        hint = _hint(vnf.nodes[0], network.node_ids, budget)
        detail = f"{vnf.id} may run only on {names}, which the substrate does not have{hint}"
        return Reason(vnf=vnf.id, reason="unknown_node", detail=detail)
    labels = listed([f"{key}={value}" for key, value in vnf.selector.items()])
    among = f"none of its nodes ({listed(vnf.nodes)})" if vnf.nodes else "no node"
    hint = _label_hint(network, vnf, budget)
    detail = f"the selector of {vnf.id} asks for {labels}, which {among} has{hint}"
    return Reason(vnf=vnf.id, reason="selector", detail=detail)


def homeless(scene: Scene, guest: Guest, allowed: Indices | None) -> Reason | None:
    """Every node that the VNF may use is closed or too full."""
    if guest.domain.any():
        return None
    if usable := int(guest.usable.sum()):
        is_all = usable == (scene.network.node_count if allowed is None else len(allowed))
        which = "it may use" if is_all else "still up that it may use"
        return scene.shortage(guest, guest.usable, the_nodes(usable, which))

    node_ids = scene.network.node_ids
    if not node_ids:
        detail = f"{guest.name} needs a node, and the substrate has none"
        return Reason(vnf=guest.name, reason="unavailable", detail=detail)
    scene.budget.spend(len(node_ids if allowed is None else allowed) / 4)
    closed = node_ids if allowed is None else [node_ids[node] for node in allowed.tolist()]
    states = listed([f"{name} is {scene.residual.state(('node', name))}" for name in closed])
    detail = f"no node that {guest.name} may use is up: {states}"
    return Reason(vnf=guest.name, reason="unavailable", detail=detail, node=closed[0])


def _label_hint(network: Network, vnf: Vnf, budget: Budget) -> str:
    for key, value in vnf.selector.items():
        if budget.is_ample and not len(network.matching({key: value})):
            budget.charge(network.node_count / 5)
            values = list(dict.fromkeys(labels[key] for labels in network.labels if key in labels))
            if values:
                return (
                    _hint(str(value), values, budget) or f"; the nodes have {key} {listed(values)}"
                )
            keys = list(dict.fromkeys(name for labels in network.labels for name in labels))
            return f"; no node has the label '{key}'{_hint(key, keys, budget)}"
    return ""


def _hint(word: str, known: list[str], budget: Budget) -> str:
    if not budget.is_ample:
        return ""
    budget.charge(30 + 15 * min(len(known), 500))
    return did_you_mean(word, known)
