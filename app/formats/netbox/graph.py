"""Makes nodes of sites or of devices, and links of the paths between them."""

from collections import Counter
from collections.abc import Iterator, Set

from app.formats.netbox import paths
from app.formats.netbox.inventory import Inventory, NodeKind, Record, custom_fields, plain
from app.formats.netbox.links import LinkFigures
from app.formats.netbox.paths import End, Path
from app.formats.notes import Notes
from app.formats.topology.geography import km_between
from app.formats.topology.vocabulary import LABEL_PREFIX

_LABELS = ("region", "group", "role", "tenant", "rack", "location")


def graph_of(
    inventory: Inventory, kind: NodeKind, wanted: Set[int] | None, us_per_km: float, notes: Notes
) -> Record:
    """`wanted` has the ids of the sites or devices that a filter leaves."""
    names = _device_names(inventory)
    nodes = dict(_sites(inventory, notes) if kind == "sites" else _devices(inventory, names, notes))
    nodes = {end: node for end, node in nodes.items() if wanted is None or end.id in wanted}
    found = list(paths.between_interfaces(inventory, names, notes))
    found += _uncabled_circuits(inventory, found, kind, notes)
    figures, edges = LinkFigures(found, us_per_km, notes), []
    for path in found:
        ends = [_node_at(end, inventory, kind) for end in path.ends]
        if ends[0] == ends[1]:
            notes.add("dropped", "links within one node", path.id)
        elif any(end not in nodes and not end.name for end in ends) or all(e.name for e in ends):
            notes.add("dropped", "links that leave the chosen nodes", path.id)
        else:
            source, target = (nodes.setdefault(end, _provider_network(end)) for end in ends)
            edge = {"id": path.id, "source": source["id"], "target": target["id"]}
            edges.append(edge | figures.of(path, _straight_km(source, target)))
    return {"multigraph": True, "nodes": list(nodes.values()), "edges": edges}


def _sites(inventory: Inventory, notes: Notes) -> Iterator[tuple[End, Record]]:
    for device in inventory.devices.values():
        for name in custom_fields(device):
            notes.add("dropped", f"the custom field {name} of devices", device["name"] or "")
    for key, site in inventory.sites.items():
        yield (
            End("site", key),
            _node(site["slug"], site, site) | {f"{LABEL_PREFIX}name": site["name"]},
        )


def _devices(
    inventory: Inventory, names: dict[int, str], notes: Notes
) -> Iterator[tuple[End, Record]]:
    for key, device in inventory.devices.items():
        if device.get("interface_count") == 0 and not custom_fields(device):
            notes.add("dropped", "devices with no interfaces, such as patch panels", names[key])
            continue
        site = inventory.sites.get(device["site"]["id"]) or device["site"]
        yield End("device", key), _node(names[key], device, site)


def _device_names(inventory: Inventory) -> dict[int, str]:
    """A name is unique only within its site and tenant, and a device may have none."""
    devices = inventory.devices
    names = {key: device["name"] or f"device-{key}" for key, device in devices.items()}
    by_site = {key: f"@{plain(device['site'])}" for key, device in devices.items()}
    for marks in (by_site, {key: f"#{key}" for key in devices}):
        uses = Counter(names.values())
        names = {key: name + (marks[key] if uses[name] > 1 else "") for key, name in names.items()}
    return names


def _node(node_id: str, record: Record, site: Record) -> Record:
    labels = {name: plain(record.get(name) or site.get(name)) for name in _LABELS}
    labels |= {"site": site["slug"]} | {f"tag.{plain(tag)}": True for tag in record.get("tags", [])}
    place = site if record.get("latitude") is None else record
    return {
        **custom_fields(record),
        **{LABEL_PREFIX + name: value for name, value in labels.items()},
        "id": node_id,
        "status": plain(record.get("status")),
        **{axis: place[axis] for axis in ("latitude", "longitude") if place.get(axis) is not None},
    }


def _provider_network(end: End) -> Record:
    return {"id": f"provider-network:{end.name}", "hyperedge": True}  # so it hosts nothing


def _node_at(end: End, inventory: Inventory, kind: NodeKind) -> End:
    is_in_a_site = kind == "sites" and end.kind == "device" and end.id in inventory.devices
    return End("site", inventory.devices[end.id]["site"]["id"]) if is_in_a_site else end


def _uncabled_circuits(
    inventory: Inventory, cabled: list[Path], kind: NodeKind, notes: Notes
) -> list[Path]:
    crossed = {
        each.record["id"] for path in cabled for each in path.segments if "cid" in each.record
    }
    found = []
    for circuit in (circuit for key, circuit in inventory.circuits.items() if key not in crossed):
        if kind == "sites" and (path := paths.of_circuit(circuit)):
            found.append(path)
        else:
            notes.add("dropped", f"circuits that do not join two {kind}", circuit["cid"])
    return found


def _straight_km(one: Record, other: Record) -> float | None:
    if not all("latitude" in node and "longitude" in node for node in (one, other)):
        return None
    here, there = ((float(node["longitude"]), float(node["latitude"])) for node in (one, other))
    return km_between(here, there)
