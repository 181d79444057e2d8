"""Puts booked slices back on the board, as far as their old plans still hold."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from app.embedding.network import UNKNOWN_LATENCY
from app.embedding.problem import NO_LATENCY_BOUND, UNPLACED
from app.embedding.reembed.board import Board
from app.embedding.reembed.layout import Layout, Path, Unit, Wire
from app.embedding.residual import Residual
from app.model.plan import Route
from app.model.usage import Booking, Element, Pool, Usage


class Recalled(NamedTuple):
    """A booking, and the layout of the request that it is to serve from now on."""

    booking: Booking
    layout: Layout


def recall(residual: Residual, booking: Booking) -> Recalled:
    """For a booking whose request stays as it is."""
    layout = Layout(residual.network, booking.request)
    hosts = booking.plan.placements
    routed = (w for w in layout.wires if w.link.source in hosts and w.link.target in hosts)
    routes = dict(zip(routed, booking.plan.routes, strict=True))
    set_homes(residual, layout, hosts, routes)
    return Recalled(booking, layout)


def set_homes(
    residual: Residual, layout: Layout, hosts: Mapping[str, str], routes: Mapping[Wire, Route]
) -> None:
    """Note the old places that are still allowed, whether or not they have room."""
    for name, host in hosts.items():
        if (unit := layout.units.get(name)) is not None:
            fault = _fault_of(residual, unit, host)
            unit.home = UNPLACED if fault else residual.network.node_index[host]
            unit.misfortune = f"'{name}' was on '{host}', which {fault}" if fault else ""
    for wire, route in routes.items():
        wire.held = tuple(_surviving_links(residual, route))
        if len(wire.held) == len(route.links) and _keeps_bounds(residual, wire, wire.held):
            is_flipped = route.source != wire.link.source
            wire.home_path = wire.held[::-1] if is_flipped else wire.held


def retain(board: Board, slices: Sequence[Recalled]) -> None:
    """Higher priority first. Among equals, those that cannot keep everything take what is left."""
    for level in by_priority(slices):
        squeezed = []
        for recalled in level:
            mark = board.mark()
            if not _keep(board, recalled):
                board.undo(mark)
                squeezed.append(recalled)
        for recalled in squeezed:
            _keep(board, recalled)


def by_priority(slices: Sequence[Recalled]) -> list[list[Recalled]]:
    def rank(recalled: Recalled) -> int:
        return -recalled.layout.request.priority

    return [list(level) for _, level in groupby(sorted(slices, key=rank), rank)]


def _keep(board: Board, recalled: Recalled) -> bool:
    """Keep the smallest parts first, as that keeps the most. Say whether all of them had room."""
    booking, layout = recalled
    held = booking.usage() if board.has_draining else Usage()
    network, all_fit = board.network, True
    for unit in sorted(layout.units.values(), key=lambda unit: unit.size):
        if unit.home == UNPLACED or unit.clashes(unit.home):
            continue
        host = network.node_ids[unit.home]
        wanted = unit.demand if unit.home in board.draining_nodes else {}
        drawn = {Pool("node", host, network.resources[r]): amount for r, amount in wanted.items()}
        if not board.lacks(unit.home, unit.demand) and _draw(held, drawn):
            board.put(unit, unit.home)
        else:
            unit.misfortune = f"'{unit.vnf.id}' was on '{host}', which no longer has room for it"
            all_fit = False
    for wire in sorted(layout.wires, key=lambda wire: wire.need.bandwidth):
        if (path := wire.home_path) is not None and wire.has_ends:
            links = board.draining_links.intersection(path)
            drawn = {Pool("link", network.link_ids[link]): wire.need.bandwidth for link in links}
            if board.carries(path, wire.need.bandwidth) and _draw(held, drawn):
                board.lay(wire, path)
            else:
                all_fit = False
    return all_fit


def _draw(held: Usage, wanted: Mapping[Pool, int]) -> bool:
    """Of what is draining, a slice gets no more than it held."""
    if any(amount > held[pool] for pool, amount in wanted.items()):
        return False
    if wanted:
        held.subtract(wanted)
    return True


def _fault_of(residual: Residual, unit: Unit, host: str) -> str | None:
    network, vnf = residual.network, unit.vnf
    if host not in network.node_index:
        return "is gone"
    if residual.state(("node", host)) == "down":
        return "is down"
    if not unit.is_possible:
        return "no longer has what it needs"
    if vnf.nodes is not None and host not in vnf.nodes:
        return "is not one of its nodes"
    if not vnf.selector.items() <= network.labels[network.node_index[host]].items():
        return "no longer matches its selector"
    return None


def _surviving_links(residual: Residual, route: Route) -> Iterator[int]:
    network = residual.network
    for (one, other), name in zip(pairwise(route.nodes), route.links, strict=True):
        link = network.link_index.get(name)
        if link is None or {network.node_ids[n] for n in network.ends[link].tolist()} != {
            one,
            other,
        }:
            continue
        elements: list[Element] = [("link", name), ("node", one), ("node", other)]
        if "down" not in map(residual.state, elements):
            yield link


def _keeps_bounds(residual: Residual, wire: Wire, path: Path) -> bool:
    if len(path) > wire.need.hops:
        return False
    if wire.need.latency_ns == NO_LATENCY_BOUND:
        return True
    latencies = [int(residual.network.latency_ns[link]) for link in path]
    return UNKNOWN_LATENCY not in latencies and sum(latencies) <= wire.need.latency_ns
