"""Enters a small operator's inventory into an empty NetBox."""

import pynetbox

CUSTOM_FIELDS = {
    "vcpu": ("integer", ["dcim.site", "dcim.device"]),
    "ram_mb": ("integer", ["dcim.site", "dcim.device"]),
    "bandwidth_mhz": ("integer", ["dcim.site", "dcim.device"]),
    "scs_khz": ("integer", ["dcim.site", "dcim.device"]),
    "duct": ("text", ["dcim.cable", "circuits.circuit"]),
    "latency_us": ("integer", ["circuits.circuit"]),
}
CARRIER = {"bandwidth_mhz": 40, "scs_khz": 30}
SITES = {
    "mast": ("active", 48.0, {"vcpu": 4, **CARRIER}),
    "hub": ("active", 48.1, {"vcpu": 64, "ram_mb": 262144}),
    "core": ("active", 48.6, {"vcpu": 256}),
    "farm": ("planned", 48.2, {}),
    "tower": ("active", 48.15, {}),
}
DEVICES = {
    "mast-ru": CARRIER,
    "mast-panel": {},
    "hub-panel": {},
    "hub-router": {},
    "hub-server": {"vcpu": 32},
    "core-router": {},
    "tower-radio": {},
}


def enter(url, token):
    netbox = pynetbox.api(url, token)
    dcim, circuits = netbox.dcim, netbox.circuits

    def named(endpoint, name, **more):
        return endpoint.create(name=name, slug=name.lower(), **more).id

    for name, (kind, owners) in CUSTOM_FIELDS.items():
        netbox.extras.custom_fields.create(name=name, type=kind, object_types=owners)
    north = named(dcim.regions, "North")
    sites = {
        slug: named(
            dcim.sites,
            slug.title(),
            status=status,
            latitude=lat,
            longitude=11,
            region=None if slug == "core" else north,
            custom_fields=fields,
        )
        for slug, (status, lat, fields) in SITES.items()
    }
    maker, role = named(dcim.manufacturers, "Maker"), named(dcim.device_roles, "Transport")
    kind = dcim.device_types.create(manufacturer=maker, model="Box", slug="box").id
    devices = {
        name: dcim.devices.create(
            name=name,
            site=sites[name.split("-")[0]],
            role=role,
            device_type=kind,
            custom_fields=fields,
        ).id
        for name, fields in DEVICES.items()
    }

    def port(device, name, type="10gbase-x-sfpp", **more):
        made = dcim.interfaces.create(device=devices[device], name=name, type=type, **more)
        return "dcim.interface", made.id

    def panel(device):
        own = {"device": devices[device], "type": "lc"}
        rear = dcim.rear_ports.create(name="rear", positions=1, **own).id
        mapping = [{"position": 1, "rear_port": rear, "rear_port_position": 1}]
        front = dcim.front_ports.create(name="front", rear_ports=mapping, **own).id
        return ("dcim.frontport", front), ("dcim.rearport", rear)

    def cable(one, other, **more):
        a, b = ([{"object_type": kind, "object_id": id}] for kind, id in (one, other))
        dcim.cables.create(a_terminations=a, b_terminations=b, **more)

    provider, leased = named(circuits.providers, "Carrier"), named(circuits.circuit_types, "Leased")

    def circuit(cid, a, z, port_speed=None, **more):
        made = circuits.circuits.create(cid=cid, provider=provider, type=leased, **more).id
        ends = (
            circuits.circuit_terminations.create(
                circuit=made,
                term_side=side,
                termination_type=kind,
                termination_id=id,
                port_speed=port_speed,
            )
            for side, (kind, id) in (("A", a), ("Z", z))
        )
        return [("circuits.circuittermination", end.id) for end in ends]

    def site(slug):
        return "dcim.site", sites[slug]

    # Fibre through two patch panels, with its speed only in the interfaces' types.
    (mast_front, mast_rear), (hub_front, hub_rear) = panel("mast-panel"), panel("hub-panel")
    cable(port("mast-ru", "fh0", "25gbase-x-sfp28"), mast_front, length=200, length_unit="cm")
    cable(mast_rear, hub_rear, length=14, length_unit="km", custom_fields={"duct": "river"})
    cable(hub_front, port("hub-router", "xe0"), length=8, length_unit="m")
    # Within a site, at a speed below its type's; and a management port.
    cable(port("hub-router", "xe1", speed=1_000_000), port("hub-server", "eth0"))
    cable(port("hub-router", "mgmt", mgmt_only=True), port("core-router", "mgmt"))
    # A leased line that is slower than its ports, and of unknown length.
    a, z = circuit("LL-1", site("hub"), site("core"), commit_rate=2_000_000)
    cable(port("hub-router", "xe2"), a, length=3, length_unit="m")
    cable(z, port("core-router", "xe0"), length=3, length_unit="m")
    # A planned cable, a microwave hop, and circuits that no cable leads to.
    cable(port("mast-ru", "fh1", "1000base-t"), port("core-router", "xe1"), status="planned")
    ends = [
        port(d, "mw", "other-wireless", speed=400_000)[1] for d in ("tower-radio", "hub-router")
    ]
    netbox.wireless.wireless_links.create(
        interface_a=ends[0], interface_b=ends[1], distance=6, distance_unit="km"
    )
    circuit("LL-2", site("farm"), site("hub"), 100_000, custom_fields={"latency_us": 900})
    cloud = circuits.provider_networks.create(provider=provider, name="MPLS").id
    circuit("VPN-1", site("core"), ("circuits.providernetwork", cloud), commit_rate=50_000)
