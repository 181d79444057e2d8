"""The least capacity to add for a request or a batch, and the patch that adds it."""

import re
from collections.abc import Iterator, Sequence

from app.cells.ordering import ResolvedRequest
from app.embedding.core.network import Network
from app.embedding.planning.additions import Prices, cost_of
from app.model.access import OPERATOR
from app.model.base import did_you_mean
from app.model.errors import InvalidInput
from app.model.patch import TopologyPatch
from app.model.plan import Refusal
from app.model.planning import Upgrade, UpgradeQuery, Upgrades
from app.model.quantity import from_thousandths, to_thousandths
from app.model.radio import BLOCKS
from app.model.submission import Batch, Submission
from app.model.substrate import Substrate
from app.model.usage import Pool, Usage
from app.schedule.calendar import Calendar
from app.schedule.upgrading import upgrades_in_time
from app.service.context import Context
from app.service.repair.replanning import read_waiting, recovered
from app.service.slices import intake
from app.service.slices.refusals import error_for
from app.service.transactions.change import Change
from app.store import repairs, slices, substrates

_PRICE = re.compile(r"(.+)=\s*([0-9]{1,9}(?:\.[0-9]{1,3})?)\s*")


def upgrades(
    context: Context, substrate: str, wish: Batch | Submission, query: UpgradeQuery
) -> Upgrades:
    """Raises DoesNotFit if no capacity would admit it, and QuotaExceeded if the tenant is full."""
    intake.require_compiled(query.algorithm)
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        on = intake.Target(state, intake.account_for(connection, OPERATOR, query.tenant))
        if isinstance(wish, Batch):
            orders = intake.resolve_batch(connection, context.settings, wish.slices, on=on)
        else:
            orders = [intake.resolve_or_refuse(connection, context.settings, wish, on=on)]
        topology = substrates.topology_json(connection, state.revision)
        ids = repairs.waiting_on(connection, substrate)
        waiting = read_waiting(connection, slices.live_with(connection, ids))
    options, network = query.of_a_booking(), state.calendar.network
    prices, allowance = (
        _prices(query.price, network, orders),
        intake.allowance_of(context, on.account),
    )
    for each in orders:
        if refusal := each.refusal or allowance.refusal(each.request):
            raise error_for(refusal)
        allowance.add(each.request)

    def after_healing(calendar: Calendar) -> Calendar:
        updates = recovered(calendar, waiting, options).updates if waiting.booked else []
        return calendar.posting(Change(None, updates).postings)

    turn = state.revision.generation
    found = upgrades_in_time(state.calendar, turn, orders, after_healing, prices, options)
    if isinstance(found, Refusal):
        raise error_for(found)
    listed = [
        Upgrade(
            kind=pool.kind,
            id=pool.element,
            resource=pool.resource,
            add=from_thousandths(amount),
            capacity=from_thousandths(state.residual.capacity(pool)),
            cost=_money(cost_of({pool: amount}, prices)),
        )
        for pool, amount in sorted(found.additions.items())
    ]
    return Upgrades(
        upgrades=sorted(listed, key=lambda each: -each.cost),
        cost=_money(cost_of(found.additions, prices)),
        proven_optimal=found.is_proven,
        plan=None if isinstance(wish, Batch) else found.plans[0],
        plans=found.plans if isinstance(wish, Batch) else [],
        patch=_patch(topology, found.additions),
        etag=state.revision.etag,
        notes=list(_notes(network, found.additions)),
    )


def _prices(entries: Sequence[str], network: Network, orders: Sequence[ResolvedRequest]) -> Prices:
    asked = (name for each in orders for vnf in each.request.vnfs for name in vnf.demand)
    known, prices = dict.fromkeys([*network.resources, *asked, "bandwidth"]), {}
    for entry in entries:
        if not (found := _PRICE.fullmatch(entry)) or not (price := to_thousandths(float(found[2]))):
            detail = f"'{entry}' must look like cpu=40: above 0, with at most three decimals"
            raise InvalidInput.in_parameter("price", detail)
        if (name := found[1].strip()) not in known:
            detail = f"no node has '{name}'{did_you_mean(name, known)}"
            raise InvalidInput.in_parameter("price", detail)
        if name in prices:
            raise InvalidInput.in_parameter("price", f"names '{name}' twice")
        prices[name] = price
    return prices


def _money(millionths: int) -> float:
    return millionths // 10**6 if millionths % 10**6 == 0 else millionths / 10**6


def _patch(topology: str, additions: Usage) -> TopologyPatch:
    """With whole nodes and links, since a patch replaces them."""
    if not additions:
        return TopologyPatch()

    def raised(before: float, pool: Pool) -> float:
        return from_thousandths(to_thousandths(before) + additions[pool])

    substrate, nodes = Substrate.model_validate_json(topology), []
    by_node: dict[str, list[Pool]] = {}
    for pool in (pool for pool in additions if pool.kind == "node"):
        by_node.setdefault(pool.element, []).append(pool)
    for node in (node for node in substrate.nodes if node.id in by_node):
        more = {p.resource: raised(node.capacity.get(p.resource, 0), p) for p in by_node[node.id]}
        nodes.append(node.model_copy(update={"capacity": node.capacity | more}))
    links = [
        link.model_copy(update={"bandwidth": raised(link.bandwidth, pool)})
        for link in substrate.links
        if (pool := Pool("link", link.id or "")) in additions
    ]
    return TopologyPatch(nodes=nodes, links=links)


def _notes(network: Network, additions: Usage) -> Iterator[str]:
    on_nodes = sorted(pool for pool in additions if pool.kind == "node")
    for name in dict.fromkeys(pool.resource for pool in on_nodes):
        if name not in network.resource_index:
            yield f"No node has '{name}' yet{did_you_mean(name, network.resources) or '.'}"
    for node in (pool.element for pool in on_nodes if pool.resource == BLOCKS):
        if carrier := network.carrier[network.node_index[node]]:
            yield f"The blocks for {node} are those of its carrier of {carrier} that it keeps back."
        else:
            yield (
                f"Blocks are spectrum, and {node} states no radio: unless it keeps some back, only "
                "a new carrier gives it more."
            )
