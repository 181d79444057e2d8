"""The network service descriptor of ETSI NFV-SOL 006, 2.6.1 to 3.5.1, and OSM's dialect of it."""

from pydantic import Field

from app.formats.notes import Notes
from app.formats.osm.affinity import GROUPS, Group, GroupReferences, Rule
from app.formats.osm.service import (
    Amount,
    Count,
    Index,
    Member,
    Named,
    Part,
    PlacementRule,
    Reference,
    Service,
    VirtualNetwork,
    require_few,
)
from app.formats.text import quoted
from app.model.errors import InvalidInput
from app.model.interchange import OsmOptions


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
    max_number_of_instances: Count = 1
    virtual_link_connectivity: list[_Connection] = Field(default_factory=list)
    groups: GroupReferences = Field(default_factory=list, validation_alias=GROUPS)
    local_affinity_or_anti_affinity_rule: list[Rule] = Field(default_factory=list)


class _VnfAtLevel(Part):
    vnf_profile_id: Reference
    number_of_instances: Count = 1


class _LinkAtLevel(_Bitrates):
    virtual_link_profile_id: Reference
    bitrate_requirements: _Bitrates | None = None


class _Level(Named):
    vnf_to_level_mapping: list[_VnfAtLevel] = Field(default_factory=list)
    virtual_link_to_level_mapping: list[_LinkAtLevel] = Field(default_factory=list)


class _Flavour(Named):
    vnf_profile: list[_VnfProfile] = Field(min_length=1)
    virtual_link_profile: list[_LinkProfile] = Field(default_factory=list)
    affinity_or_anti_affinity_group: list[Group] = Field(default_factory=list)
    ns_instantiation_level: list[_Level] = Field(default_factory=list)
    default_instantiation_level: Reference | None = None
    pnf_profile: list[Named] = Field(default_factory=list)
    ns_profile: list[Named] = Field(default_factory=list)


class Nsd(Named):
    name: Reference | None = None
    virtual_link_desc: list[_LinkDescriptor] = Field(default_factory=list)
    df: list[_Flavour] = Field(min_length=1)

    def service(self, options: OsmOptions, notes: Notes) -> Service:
        owner = f"the NSD {quoted(self.id)}"
        flavour = Index(self.df, "deployment flavour", owner).chosen("flavour", options.flavour)
        for part in (*flavour.pnf_profile, *flavour.ns_profile):
            notes.add("dropped", "physical functions and nested services", part.id)
        level = _Level(id="none")
        if flavour.ns_instantiation_level or options.level:
            levels = Index(flavour.ns_instantiation_level, "instantiation level", owner)
            level = levels.chosen("level", options.level or flavour.default_instantiation_level)
        instances = _instances(flavour, level, owner, notes)
        members = [
            Member(name, vnf.vnfd_id, vnf.flavour_id, vnf.instantiation_level)
            for vnf in flavour.vnf_profile
            for name in instances[vnf.id]
        ]
        networks = self._networks(flavour, level, instances, owner)
        return Service(members, networks, _rules(flavour, instances, owner))

    def _networks(
        self, flavour: _Flavour, level: _Level, instances: dict[str, list[str]], owner: str
    ) -> list[VirtualNetwork]:
        descriptors = Index(self.virtual_link_desc, "virtual-link-desc", owner)
        profiles = Index(flavour.virtual_link_profile, "virtual-link-profile", owner)
        # OSM lets a connection name the descriptor where the standard wants its profile.
        by_descriptor = {profile.virtual_link_desc_id: profile for profile in profiles.values()}

        def profile_of(name: str) -> _LinkProfile:
            bare = None if name in profiles or name in by_descriptor else descriptors[name]
            return _LinkProfile(id=name) if bare else profiles.get(name) or by_descriptor[name]

        at_level = {
            profile_of(each.virtual_link_profile_id).id: each.bitrate_requirements or each
            for each in level.virtual_link_to_level_mapping
        }
        networks: dict[str, VirtualNetwork] = {}
        for vnf in flavour.vnf_profile:
            for connection in vnf.virtual_link_connectivity:
                profile = profile_of(connection.virtual_link_profile_id)
                if profile.id not in networks:
                    descriptor = descriptors[profile.virtual_link_desc_id or profile.id]
                    networks[profile.id] = _network(descriptor, profile, at_level.get(profile.id))
                networks[profile.id].members.append(instances[vnf.id])
        return list(networks.values())


def _instances(flavour: _Flavour, level: _Level, owner: str, notes: Notes) -> dict[str, list[str]]:
    """The ids of each member's instances: as many as the level says, or else its least."""
    counts = {vnf.id: max(1, vnf.min_number_of_instances) for vnf in flavour.vnf_profile}
    for each in level.vnf_to_level_mapping:
        if each.vnf_profile_id not in counts:
            raise InvalidInput.at("", f"{owner} has no vnf-profile {quoted(each.vnf_profile_id)}")
        counts[each.vnf_profile_id] = each.number_of_instances
    require_few(sum(counts[vnf.id] for vnf in flavour.vnf_profile))
    for vnf in flavour.vnf_profile:
        if counts[vnf.id] == 0:
            notes.add("dropped", "members with no instance at this level", vnf.id)
        elif vnf.max_number_of_instances > counts[vnf.id]:
            notes.add("dropped", "room to scale out", vnf.id)
        if counts[vnf.id] > 1:
            notes.add("derived", "a VNF for each instance of a member", vnf.id)
    return {
        member: [f"{member}#{number}" if number > 1 else member for number in range(1, count + 1)]
        for member, count in counts.items()
    }


def _network(
    descriptor: _LinkDescriptor, profile: _LinkProfile, at_level: _Bitrates | None
) -> VirtualNetwork:
    stated = (at_level, profile.max_bitrate_requirements, profile.min_bitrate_requirements)
    usable = (each for each in stated if each and (each.root, each.leaf) != (None, None))
    bitrates = next(usable, _Bitrates())
    bounds = (each.qos.latency for each in descriptor.df if profile.flavour_id in (None, each.id))
    return VirtualNetwork(
        descriptor.id,
        descriptor.mgmt_network,
        root_mbps=bitrates.root,
        leaf_mbps=bitrates.leaf,
        latency_ms=min(filter(None, bounds), default=None),
    )


def _rules(flavour: _Flavour, instances: dict[str, list[str]], owner: str) -> list[PlacementRule]:
    """A group binds all the instances of its members, and a local rule those of one."""
    declared = Index(flavour.affinity_or_anti_affinity_group, "affinity group", owner)
    members: dict[str, list[str]] = {}
    bound: list[tuple[str, Rule, list[str]]] = []
    for vnf in flavour.vnf_profile:
        for group in dict.fromkeys(vnf.groups):
            members.setdefault(declared[group].id, []).extend(instances[vnf.id])
        bound += [(vnf.id, r, instances[vnf.id]) for r in vnf.local_affinity_or_anti_affinity_rule]
    bound += [(group, declared[group], vnfs) for group, vnfs in members.items()]
    return [
        PlacementRule(name, rule.type == "affinity", rule.scope, vnfs) for name, rule, vnfs in bound
    ]
