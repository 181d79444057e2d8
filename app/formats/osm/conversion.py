"""Turns a network service into a slice request."""

import math
from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations, islice, product
from typing import Any

from app.formats.notes import Notes
from app.formats.osm.affinity import request_rules
from app.formats.osm.catalogue import Catalogue, read_catalogue
from app.formats.osm.service import Member, Service, VirtualNetwork
from app.formats.osm.unread import note_unread
from app.formats.text import decode
from app.model.errors import InvalidInput
from app.model.interchange import ImportedRequest, OsmOptions, Report
from app.model.quantity import from_thousandths
from app.model.request import SliceRequest
from app.model.validation import validate

# A multipoint link becomes a full mesh, which grows with the square of its members.
MOST_LINKS = 10_000


def read_descriptors(data: bytes, options: OsmOptions) -> ImportedRequest:
    """Read an NSD and its VNFDs, given as a YAML stream or a JSON list."""
    catalogue, notes = read_catalogue(decode(data, options.encoding)), Notes()
    nsd = catalogue.nsds.chosen("nsd", options.nsd)
    service = nsd.service(options, notes)
    note_unread(nsd, nsd.id, notes)
    request = {
        "name": options.name or nsd.name or nsd.id,
        "vnfs": _vnfs(service, catalogue, options, notes),
        "links": _links(service, options, notes),
        "max_hops": options.max_hops,
        **request_rules(service.rules, options, notes),
    }
    try:
        converted = validate(SliceRequest, request)
    except InvalidInput as invalid:
        raise InvalidInput.at("", f"the descriptors give an invalid request: {invalid}") from None
    return ImportedRequest(request=converted, report=Report(**notes.by_change()))


def _vnfs(
    service: Service, catalogue: Catalogue, options: OsmOptions, notes: Notes
) -> list[dict[str, Any]]:
    demands: dict[Member, dict[str, float]] = {}
    vnfs = []
    for member in service.members:
        kind = member._replace(id="")  # many members share a VNFD
        if kind not in demands:
            demands[kind] = _demand(member, catalogue, options, notes)
        vnfs.append({"id": member.id, "demand": demands[kind]})
    return vnfs


def _demand(
    member: Member, catalogue: Catalogue, options: OsmOptions, notes: Notes
) -> dict[str, float]:
    vnfd = catalogue.vnfds[member.vnfd]
    note_unread(vnfd, vnfd.id, notes)
    if vnfd.kdu:
        notes.add("dropped", "Kubernetes units (KDUs), which state no demand", vnfd.id)
    elif not vnfd.vdu:
        notes.add("defaulted", "no demand, as there is no VDU", vnfd.id)
    totals: dict[str, Decimal] = {}
    for unit in vnfd.units(member, notes):
        for resource, amount in (
            (options.cpu_resource, unit.cpu),
            (options.memory_resource, unit.memory_gb),
            (options.storage_resource, unit.storage_gb),
        ):
            if resource and amount is None:
                notes.add("defaulted", f"no {resource}, as none is stated", f"{vnfd.id}/{unit.id}")
            elif resource and amount:
                totals[resource] = totals.get(resource, 0) + amount * unit.instances
    return {resource: _rounded_up(total) for resource, total in totals.items()}


def _links(service: Service, options: OsmOptions, notes: Notes) -> list[dict[str, Any]]:
    every = (link for network in service.networks for link in _mesh(network, options, notes))
    links = list(islice(every, MOST_LINKS + 1))
    if len(links) > MOST_LINKS:
        raise InvalidInput.at("", f"the virtual links join more than {MOST_LINKS:,} pairs of VNFs")
    return links


def _mesh(network: VirtualNetwork, options: OsmOptions, notes: Notes) -> Iterator[dict[str, Any]]:
    members = list(dict.fromkeys(map(tuple, filter(None, network.members))))
    if network.is_management:
        notes.add("dropped", "management networks", network.id)
        return
    if len(members) < 2:
        notes.add("dropped", "virtual links with fewer than two members", network.id)
        return
    bitrates = [network.root_mbps, network.leaf_mbps]
    if sum(map(len, members)) > 2:
        notes.add("derived", "a link for each pair on a multipoint virtual link", network.id)
        bitrates.reverse()
    mbps = next((_rounded_up(rate) for rate in bitrates if rate is not None), None)
    if mbps is None:
        mbps = options.default_bandwidth
        notes.add("defaulted", f"bandwidth of {mbps} Mbit/s", network.id)
    bound = float(network.latency_ms) if network.latency_ms else None
    for some, others in combinations(members, 2):
        for source, target in product(some, others):
            yield {"source": source, "target": target, "bandwidth": mbps, "max_latency_ms": bound}


def _rounded_up(amount: Decimal) -> float:
    return from_thousandths(math.ceil(amount * 1000))
