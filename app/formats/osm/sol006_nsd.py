"""The network service descriptor of ETSI NFV-SOL 006, as OSM has used it since release 9."""

from typing import Literal

from pydantic import AliasChoices, Field

from app.formats.notes import Notes
from app.formats.osm.service import (
    Amount,
    Count,
    Index,
    Member,
    Named,
    Part,
    Reference,
    Service,
    VirtualNetwork,
)
from app.formats.text import quoted


class _Qos(Part):
    latency: Amount | None = None


class _LinkFlavour(Named):
    qos: _Qos = _Qos()


class _LinkDescriptor(Named):
    mgmt_network: bool = False
    df: list[_LinkFlavour] = Field(default_factory=list)


class _Bitrates(Part):
    """In Mbit/s."""

    root: Amount | None = None
    leaf: Amount | None = None


class _LinkProfile(Named):
    virtual_link_desc_id: Reference | None = None
    flavour_id: Reference | None = None
    max_bitrate_requirements: _Bitrates | None = None
    min_bitrate_requirements: _Bitrates | None = None


class _Connection(Part):
    virtual_link_profile_id: Reference


class _VnfProfile(Named):
    vnfd_id: Reference
    flavour_id: Reference | None = None
    instantiation_level: Reference | None = None
    min_number_of_instances: Count = 1
    virtual_link_connectivity: list[_Connection] = Field(default_factory=list)
    affinity_or_anti_affinity_group: list[Named] = Field(default_factory=list)


class _Group(Named):
    type: Literal["affinity", "anti-affinity"] = Field(
        validation_alias=AliasChoices("type", "affinity-type")
    )


class _Flavour(Named):
    vnf_profile: list[_VnfProfile] = Field(min_length=1)
    virtual_link_profile: list[_LinkProfile] = Field(default_factory=list)
    affinity_or_anti_affinity_group: list[_Group] = Field(default_factory=list)
    pnf_profile: list[Named] = Field(default_factory=list)
    ns_profile: list[Named] = Field(default_factory=list)


class Nsd(Named):
    name: Reference | None = None
    virtual_link_desc: list[_LinkDescriptor] = Field(default_factory=list)
    df: list[_Flavour] = Field(min_length=1)

    def service(self, flavour_id: str | None, notes: Notes) -> Service:
        owner = f"the NSD {quoted(self.id)}"
        flavour = Index(self.df, "deployment flavour", owner).chosen("flavour", flavour_id)
        for part in (*flavour.pnf_profile, *flavour.ns_profile):
            notes.add("dropped", "physical functions and nested services", part.id)
        members = []
        for vnf in flavour.vnf_profile:
            members.append(Member(vnf.id, vnf.vnfd_id, vnf.flavour_id, vnf.instantiation_level))
            if vnf.min_number_of_instances > 1:
                notes.add("dropped", "instances of a member after the first", vnf.id)
        groups = _groups(flavour, owner)
        return Service(
            members, self._networks(flavour, owner), groups["anti-affinity"], groups["affinity"]
        )

    def _networks(self, flavour: _Flavour, owner: str) -> list[VirtualNetwork]:
        descriptors = Index(self.virtual_link_desc, "virtual-link-desc", owner)
        profiles = Index(flavour.virtual_link_profile, "virtual-link-profile", owner)
        # OSM lets a connection name the descriptor where the standard wants its profile.
        by_descriptor = {profile.virtual_link_desc_id: profile for profile in profiles.values()}
        networks: dict[str, VirtualNetwork] = {}
        for vnf in flavour.vnf_profile:
            for connection in vnf.virtual_link_connectivity:
                name = connection.virtual_link_profile_id
                profile = profiles.get(name) or by_descriptor.get(name) or _LinkProfile(id=name)
                if profile.id not in networks:
                    descriptor = descriptors[profile.virtual_link_desc_id or name]
                    networks[profile.id] = _network(descriptor, profile)
                networks[profile.id].members.append(vnf.id)
        return list(networks.values())


def _network(descriptor: _LinkDescriptor, profile: _LinkProfile) -> VirtualNetwork:
    bitrates = profile.max_bitrate_requirements or profile.min_bitrate_requirements or _Bitrates()
    bounds = (each.qos.latency for each in descriptor.df if profile.flavour_id in (None, each.id))
    return VirtualNetwork(
        descriptor.id,
        descriptor.mgmt_network,
        root_mbps=bitrates.root,
        leaf_mbps=bitrates.leaf,
        latency_ms=next(bounds, None),
    )


def _groups(flavour: _Flavour, owner: str) -> dict[str, list[list[str]]]:
    """The members of each group that has several, by the group's type."""
    declared = Index(flavour.affinity_or_anti_affinity_group, "affinity group", owner)
    members: dict[str, list[str]] = {}
    for vnf in flavour.vnf_profile:
        for group in Index(vnf.affinity_or_anti_affinity_group, "affinity group", owner):
            members.setdefault(declared[group].id, []).append(vnf.id)
    return {
        kind: [ids for group, ids in members.items() if declared[group].type == kind and ids[1:]]
        for kind in ("affinity", "anti-affinity")
    }
