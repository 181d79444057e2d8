"""The one verifier. It reads documents and the ledger's figures, and no algorithm's logic."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from app.embedding.core.network import UNKNOWN_LATENCY, Network
from app.embedding.residual import Residual
from app.model.errors import InvalidPlan
from app.model.options import Admission
from app.model.plan import Path, Route
from app.model.quantity import from_nanoseconds, from_thousandths, to_nanoseconds, to_thousandths
from app.model.radio import BLOCKS
from app.model.request import VirtualLink
from app.model.selector import NoneOf
from app.model.slices import Cause
from app.model.usage import Booking, Usage

# For these, what is draining is a last resort.
_RECOVERIES = ("failure", "topology", "healing")


def verify(
    residual: Residual,
    booking: Booking,
    previous: Booking | None = None,
    cause: Cause | None = None,
    admission: Admission = "partial",
) -> None:
    """Raise InvalidPlan unless the booking keeps every rule and fits the residual."""
    if (found := first_violation(residual, booking, previous, cause, admission)) is not None:
        name, algorithm = booking.request.name, booking.plan.algorithm
        raise InvalidPlan(f"The plan by {algorithm} for '{name}' is invalid: {found}")


def first_violation(
    residual: Residual,
    booking: Booking,
    previous: Booking | None = None,
    cause: Cause | None = None,
    admission: Admission = "partial",
) -> str | None:
    """Say what is wrong with a booking, or None.

    `previous` is the plan that it replaces, and why; `residual` must count what that took as free.
    """
    return next(_violations(residual, booking, previous, cause, admission), None)


def _violations(
    residual: Residual,
    booking: Booking,
    previous: Booking | None,
    cause: Cause | None,
    admission: Admission,
) -> Iterator[str]:
    # Lazy, and only the first is ever drawn, so each check may rely on those before it.
    yield from _bad_placements(residual.network, booking)
    yield from _missing_vnfs(booking, previous, cause, admission)
    yield from _bad_groups(residual.network, booking)
    yield from _bad_routes(residual.network, booking)
    yield from _bad_backups(residual.network, booking, previous, cause)
    yield from _bad_chains(booking)
    yield from _bad_radio_shares(residual.network, booking)
    usage = booking.usage()
    for pool, amount in usage.items():
        if amount > (free := residual.free(pool)):
            taken, left = from_thousandths(amount), from_thousandths(free)
            yield f"it takes {taken} {pool}, where {left} is free"
    if residual.states:
        for kind, name in sorted(booking.elements()):
            if residual.state((kind, name)) == "down":
                yield f"{kind} '{name}' is down"
        if cause not in _RECOVERIES:
            yield from _gains_on_draining(residual, booking, usage, previous)


def _bad_placements(network: Network, booking: Booking) -> Iterator[str]:
    vnfs = {vnf.id: vnf for vnf in booking.request.vnfs}
    for name, host in booking.plan.placements.items():
        if name not in vnfs:
            yield f"it places '{name}', which the request does not have"
        if host not in network.node_index:
            yield f"'{name}' is on '{host}', which the substrate does not have"
        if host not in (vnfs[name].nodes or [host]):
            yield f"'{name}' is on '{host}', which is not one of its nodes"
        labels = network.labels[network.node_index[host]]
        for label, wanted in vnfs[name].selector.items():
            is_ban = isinstance(wanted, NoneOf)
            values = wanted.not_ if isinstance(wanted, NoneOf) else wanted
            if (labels.get(label) in ([values] if isinstance(values, str) else values)) == is_ban:
                yield f"'{name}' is on '{host}', which does not match its selector"


def _missing_vnfs(
    booking: Booking, previous: Booking | None, cause: Cause | None, admission: Admission
) -> Iterator[str]:
    missing = [vnf.id for vnf in booking.request.vnfs if vnf.id not in booking.plan.placements]
    if not (booking.plan.placements or booking.lost):
        yield "it places no VNF"
    # A slice that lacked VNFs may go on lacking those.
    excused = (
        {v.id for v in previous.request.vnfs} - {*previous.plan.placements} if previous else ()
    )
    for name in missing:
        if admission == "whole" and name not in excused:
            yield f"it leaves out '{name}', but was admitted whole"
        if previous and name in previous.plan.placements and cause not in ("failure", "topology"):
            yield f"it takes away '{name}', which only a failure may do"


def _bad_groups(network: Network, booking: Booking) -> Iterator[str]:
    hosts = booking.plan.placements
    for group in booking.request.apart:
        used = [hosts[vnf] for vnf in group if vnf in hosts]
        if len(set(used)) < len(used):
            yield f"{group} must be apart, but share a node"
    for group in booking.request.together:
        if len({hosts[vnf] for vnf in group if vnf in hosts}) > 1:
            yield f"{group} must be together, but are split"
    for rule in booking.request.spread:
        nodes = [network.node_index[hosts[vnf]] for vnf in rule.vnfs if vnf in hosts]
        values = {network.labels[node].get(rule.by) for node in nodes}
        if None in values or len(values) < len(nodes):
            yield f"{rule.vnfs} must each have another '{rule.by}', and do not"


def _bad_routes(network: Network, booking: Booking) -> Iterator[str]:
    hosts = booking.plan.placements
    ends = [(k.source, k.target) for k in booking.request.links]
    wanted = [pair for pair in ends if pair[0] in hosts and pair[1] in hosts]
    if wanted != [(route.source, route.target) for route in booking.plan.routes]:
        yield "its routes are not one for each link with both ends placed, in request order"
    for link, route in booking.routed_links():
        for noun, path in zip(("route", "backup"), route.paths(), strict=False):
            for fault in _bad_path(network, booking, link, path):
                yield f"the {noun} from '{link.source}' to '{link.target}' {fault}"


def _bad_path(
    network: Network, booking: Booking, link: VirtualLink, path: Route | Path
) -> Iterator[str]:
    hosts = booking.plan.placements
    if path.nodes[:1] + path.nodes[-1:] != [hosts[link.source], hosts[link.target]]:
        yield "does not join their hosts"
    if not len(set(path.nodes)) == len(path.nodes) == len(path.links) + 1:
        yield "is not a simple path"
    for step, hop in zip(pairwise(path.nodes), path.links, strict=True):
        if hop not in network.link_index:
            yield f"crosses '{hop}', which the substrate does not have"
        if set(step) != {
            network.node_ids[n] for n in network.ends[network.link_index[hop]].tolist()
        }:
            yield f"is broken at '{hop}'"
    for node in path.nodes[1:-1]:
        if not network.transit[network.node_index[node]]:
            yield f"passes through '{node}', which carries no transit"
    limit = booking.request.hop_limit(link)
    if limit is not None and len(path.links) > limit:
        yield f"takes {len(path.links)} hops, where {limit} are allowed"
    yield from _bad_latency(network, link, path)


def _bad_backups(
    network: Network, booking: Booking, previous: Booking | None, cause: Cause | None
) -> Iterator[str]:
    """A failure may leave a link unprotected, and it may stay so until a backup is found."""

    def fails_with(path: Route | Path) -> set[tuple[str, str]]:
        risks = (risk for hop in path.links for risk in network.risks[network.link_index[hop]])
        parts = {("link", hop) for hop in path.links} | {("node", n) for n in path.nodes[1:-1]}
        return parts | {("risk", network.risk_ids[risk]) for risk in risks}

    for link, route in booking.routed_links():
        name = f"the route from '{link.source}' to '{link.target}'"
        if route.backup and not (link.protected and route.links):
            yield f"{name} has a backup that it does not need"
        for kind, shared in (
            sorted(fails_with(route) & fails_with(route.backup)) if route.backup else ()
        ):
            yield f"{name} shares the {kind} '{shared}' with its backup"
    if cause not in _RECOVERIES and (unprotected := booking.unprotected()):
        excused = (
            {frozenset((k.source, k.target)) for k in previous.unprotected()} if previous else ()
        )
        for link in unprotected:
            if frozenset((link.source, link.target)) not in excused:
                yield f"the route from '{link.source}' to '{link.target}' has no backup"


def _bad_chains(booking: Booking) -> Iterator[str]:
    routes = {
        frozenset((r.source, r.target)): r for r in booking.plan.routes if booking.request.chains
    }
    for chain in booking.request.chains:
        name, total = f"the chain from '{chain.vnfs[0]}' to '{chain.vnfs[-1]}'", 0
        for route in filter(None, (routes.get(frozenset(pair)) for pair in pairwise(chain.vnfs))):
            if any(path.latency_ms is None for path in route.paths()):
                yield f"{name} crosses a link of unknown latency"
            total += max(to_nanoseconds(path.latency_ms or 0) for path in route.paths())
        if total > to_nanoseconds(chain.max_latency_ms):
            taken, bound = from_nanoseconds(total), chain.max_latency_ms
            yield f"{name} takes {taken} ms, where {bound} ms are allowed"


def _bad_radio_shares(network: Network, booking: Booking) -> Iterator[str]:
    """On each cell, the least whole percent that grants what the slice's VNFs there ask for."""
    asked: Counter[str] = Counter()
    for vnf in booking.request.vnfs if network.has_cells else ():
        host = booking.plan.placements.get(vnf.id)
        if (
            host is not None
            and vnf.demand.get(BLOCKS)
            and network.carrier[network.node_index[host]]
        ):
            asked[host] += to_thousandths(vnf.demand[BLOCKS])
    if asked.keys() != booking.plan.radio.keys():
        yield "its radio shares are not one for each cell on which it takes blocks"
    for cell, share in booking.plan.radio.items():
        ratio, blocks, booked = share.ratio, share.blocks, share.booked
        carrier = int(network.carrier[network.node_index[cell]])
        is_least = (
            carrier * (ratio - 1) // 100 * 1000 < asked[cell] <= carrier * ratio // 100 * 1000
        )
        if not (
            is_least
            and blocks == carrier * ratio // 100
            and to_thousandths(booked) == 10 * ratio * carrier
        ):
            yield f"its share of '{cell}' is not the least whole percent that grants its blocks"


def _bad_latency(network: Network, link: VirtualLink, route: Route | Path) -> Iterator[str]:
    latencies = [int(network.latency_ns[network.link_index[hop]]) for hop in route.links]
    latency_ms = None if UNKNOWN_LATENCY in latencies else from_nanoseconds(sum(latencies))
    if link.max_latency_ms is not None:
        if latency_ms is None:
            yield "has a latency bound, but crosses a link of unknown latency"
        if sum(latencies) > to_nanoseconds(link.max_latency_ms):
            yield f"takes {latency_ms} ms, where {link.max_latency_ms} ms are allowed"
    if route.latency_ms != latency_ms:
        yield f"states a latency of {route.latency_ms} ms, but has {latency_ms} ms"


def _gains_on_draining(
    residual: Residual, booking: Booking, usage: Usage, previous: Booking | None
) -> Iterator[str]:
    """A slice may keep what it has on what is draining, and gain nothing."""
    held_elements = previous.elements() if previous else set()
    held_usage = previous.usage() if previous else Usage()
    held_hosts = previous.plan.placements if previous else {}
    for kind, name in sorted(booking.elements()):
        if residual.state((kind, name)) == "draining" and (kind, name) not in held_elements:
            yield f"{kind} '{name}' is draining"
    for vnf, host in booking.plan.placements.items():
        if residual.state(("node", host)) == "draining" and held_hosts.get(vnf) != host:
            yield f"it moves '{vnf}' onto '{host}', which is draining"
    for pool, amount in usage.items():
        if residual.state((pool.kind, pool.element)) == "draining" and amount > held_usage[pool]:
            yield f"it takes more {pool}, which is draining"
