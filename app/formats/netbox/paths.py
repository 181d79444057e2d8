"""Follows each connection from end to end, through patch panels and circuits."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from app.formats.netbox.inventory import Inventory, Record, plain
from app.formats.notes import Notes

_ETHERNET = re.compile(r"([0-9.]+)([gt]?)base")
_SONET = re.compile(r"sonet-oc([0-9]+)")
_OTHER_MBPS = {"t1": 1.544, "e1": 2.048, "t3": 44.736, "e3": 34.368}


class End(NamedTuple):
    kind: str  # a site, a device or a provider network
    id: int
    name: str = ""  # of a provider network, which the inventory does not list


class Segment(NamedTuple):
    name: str
    record: Record  # a cable, a wireless link or a circuit


class Path(NamedTuple):
    id: str
    ends: tuple[End, End]
    segments: list[Segment]
    port_mbps: list[float]
    is_enabled: bool = True


def between_interfaces(
    inventory: Inventory, device_names: dict[int, str], notes: Notes
) -> Iterator[Path]:
    seen: set[tuple[int, int]] = set()
    for near in inventory.interfaces.values():
        name, far_ends = _port_name(near, device_names), near.get("connected_endpoints") or []
        kind = near.get("connected_endpoints_type")
        if not far_ends and near.get("cable"):
            notes.add("dropped", "interfaces whose cable leads to no far end", name)
        for far in far_ends:
            if kind == "circuits.providernetwork":
                ports, other = [near], End("provider network", far["id"], far["name"])
                link_id = f"{name}~{far['name']}"
            elif kind == "dcim.interface" and (far["id"], near["id"]) not in seen:
                seen.add((near["id"], far["id"]))
                ports = [near, inventory.interfaces.get(far["id"], far)]
                other = End("device", far["device"]["id"])
                link_id = "~".join(sorted(_port_name(port, device_names) for port in ports))
            else:
                continue
            if any(port.get("mgmt_only") for port in ports):
                notes.add("dropped", "management ports", link_id)
                continue
            yield Path(
                link_id,
                (End("device", near["device"]["id"]), other),
                list(_segments(near, inventory)),
                [mbps for port in ports if (mbps := _port_mbps(port))],
                all(port.get("enabled", True) for port in ports),
            )


def of_circuit(circuit: Record) -> Path | None:
    """For a circuit that no interface is cabled to. None unless both of its ends are known."""
    near, far = (_circuit_end(circuit.get(f"termination_{side}")) for side in "az")
    segment = _circuit(circuit)
    return Path(segment.name, (near, far), [segment], []) if near and far else None


def _circuit_end(termination: Record | None) -> End | None:
    if not termination:
        return None
    # Before NetBox 4.2, each kind of place had a field of its own.
    kind, place = termination.get("termination_type"), termination.get("termination")
    if site := termination.get("site") or (kind == "dcim.site" and place):
        return End("site", site["id"])
    if cloud := termination.get("provider_network") or (
        kind == "circuits.providernetwork" and place
    ):
        return End("provider network", cloud["id"], cloud["name"])
    return None


def _circuit(circuit: Record) -> Segment:
    return Segment(f"{plain(circuit['provider'])}:{circuit['cid']}", circuit)


def _segments(interface: Record, inventory: Inventory) -> Iterator[Segment]:
    if hop := interface.get("wireless_link"):
        yield Segment(f"wireless-{hop['id']}", inventory.wireless_links.get(hop["id"]) or hop)
        return
    steps: list[Any] = [([], interface["cable"], [])]
    if interface.get("link_peers_type") != "dcim.interface":
        steps = inventory.trace(interface["id"])
    circuits: dict[int, Record] = {}
    for near_ends, cable, far_ends in steps:
        if cable:
            yield Segment(f"cable-{cable['id']}", inventory.cables.get(cable["id"]) or cable)
        circuits |= {
            e["circuit"]["id"]: e["circuit"] for e in near_ends + far_ends if "circuit" in e
        }
    yield from (_circuit(inventory.circuits.get(key, brief)) for key, brief in circuits.items())


def _port_name(interface: Record, device_names: dict[int, str]) -> str:
    device = interface["device"]
    return f"{device_names.get(device['id'], device['name'])}:{interface['name']}"


def _port_mbps(interface: Record) -> float | None:
    """Its speed, which is in kbit/s, or else that of its type. A breakout cable divides it."""
    kind = plain(interface.get("type")) or ""
    mbps: float | None = _OTHER_MBPS.get(kind)
    if interface.get("speed"):
        mbps = interface["speed"] / 1000
    elif ethernet := _ETHERNET.match(kind):
        mbps = float(ethernet[1]) * {"": 1, "g": 10**3, "t": 10**6}[ethernet[2]]
    elif sonet := _SONET.fullmatch(kind):
        mbps = 51.84 * int(sonet[1])
    return mbps and mbps / len(interface.get("connected_endpoints") or [None])
