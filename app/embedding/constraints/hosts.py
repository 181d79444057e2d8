"""`nodes` and `selector`: where a VNF may run. Solvers read the result in `problem.allowed`."""

import numpy as np

from app.embedding.core.budget import Budget
from app.embedding.core.network import Indices, Network
from app.embedding.core.problem import NO_NODES, Problem
from app.embedding.core.rule import Rule
from app.embedding.core.words import listed
from app.model.base import did_you_mean
from app.model.plan import Reason
from app.model.request import Vnf
from app.model.selector import Condition, NoneOf, matches, values_of


class AllowedHosts(Rule):
    name = "nodes and selector"

    def restrict(self, problem: Problem) -> None:
        network = problem.network
        by_selector: dict[str, Indices] = {}  # VNFs with one selector share one array
        for at, vnf in enumerate(problem.vnfs):
            if _unknown_resource(network, vnf):
                problem.allowed[at] = NO_NODES
            elif vnf.nodes is not None:
                named = {network.node_index[n] for n in vnf.nodes if n in network.node_index}
                if vnf.selector:
                    named = {node for node in named if matches(vnf.selector, network.labels[node])}
                problem.allowed[at] = np.array(sorted(named), np.int64)
            elif vnf.selector:
                if (key := repr(vnf.selector)) not in by_selector:
                    by_selector[key] = network.matching(vnf.selector)
                problem.allowed[at] = by_selector[key]

    def ruled_out(self, problem: Problem, vnf: int, budget: Budget) -> Reason | None:
        network, asked = problem.network, problem.vnfs[vnf]
        if resource := _unknown_resource(network, asked):
            hint = _hint(resource, network.resources, budget)
            if not hint and network.resources:
                hint = f"; the nodes have {listed(network.resources)}"
            needed = asked.demand[resource]
            return Reason(
                vnf=asked.id,
                reason="unknown_resource",
                detail=f"{asked.id} needs {needed} '{resource}', a resource that no node has{hint}",
                resource=resource,
                needed=needed,
                available=0,
            )
        named = [network.node_index[n] for n in asked.nodes or () if n in network.node_index]
        if asked.nodes and not named:
            names = listed([f"'{name}'" for name in asked.nodes])
            hint = _hint(asked.nodes[0], network.node_ids, budget)
            detail = f"{asked.id} may run only on {names}, which the substrate does not have{hint}"
            return Reason(vnf=asked.id, reason="unknown_node", detail=detail)
        suiting = network.matching(asked.selector)
        if not asked.selector or (np.isin(named, suiting).any() if named else len(suiting)):
            return None
        labels = listed([_in_words(*pair) for pair in asked.selector.items()])
        among = f"none of its nodes ({listed(asked.nodes)})" if asked.nodes else "no node"
        hint = _label_hint(network, asked, budget)
        detail = f"the selector of {asked.id} asks for {labels}, which {among} has{hint}"
        return Reason(vnf=asked.id, reason="selector", detail=detail)


def _unknown_resource(network: Network, vnf: Vnf) -> str | None:
    for name, amount in vnf.demand.items():
        if amount and name not in network.resource_index:
            return name
    return None


def _in_words(label: str, condition: Condition) -> str:
    values = " or ".join(values_of(condition)[:4])
    return f"{label} other than {values}" if isinstance(condition, NoneOf) else f"{label}={values}"


def _label_hint(network: Network, vnf: Vnf, budget: Budget) -> str:
    for key, condition in vnf.selector.items():
        is_wanted = not isinstance(condition, NoneOf)
        if is_wanted and budget.is_ample and not len(network.matching({key: condition})):
            budget.charge(network.node_count / 5)
            values = list(dict.fromkeys(labels[key] for labels in network.labels if key in labels))
            if values:
                hint = _hint(values_of(condition)[0], values, budget)
                return hint or f"; the nodes have {key} {listed(values)}"
            keys = list(dict.fromkeys(name for labels in network.labels for name in labels))
            return f"; no node has the label '{key}'{_hint(key, keys, budget)}"
    return ""


def _hint(word: str, known: list[str], budget: Budget) -> str:
    if not budget.is_ample:
        return ""
    budget.charge(30 + 15 * min(len(known), 500))
    return did_you_mean(word, known)
