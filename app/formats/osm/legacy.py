"""The descriptors of OSM's own information model, from before SOL006."""

from decimal import Decimal

from pydantic import Field

from app.formats.notes import Notes
from app.formats.osm.service import (
    Amount,
    Count,
    Member,
    Named,
    Part,
    Reference,
    Service,
    Unit,
    VirtualNetwork,
    require_few,
)
from app.model.errors import InvalidInput
from app.model.interchange import OsmOptions

_MB_IN_A_GB = 1024


class _VmFlavour(Part):
    vcpu_count: Amount | None = None
    memory_mb: Amount | None = None
    storage_gb: Amount = Decimal(0)


class _Volume(Part):
    size: Amount = Decimal(0)


class _Vdu(Named):
    count: Count = 1
    vm_flavor: _VmFlavour = _VmFlavour()
    volumes: list[_Volume] = Field(default_factory=list)

    def unit(self) -> Unit:
        size = self.vm_flavor
        memory_gb = None if size.memory_mb is None else size.memory_mb / _MB_IN_A_GB
        storage_gb = size.storage_gb + sum(volume.size for volume in self.volumes)
        return Unit(self.id, self.count, size.vcpu_count, memory_gb, storage_gb)


class LegacyVnfd(Named):
    vdu: list[_Vdu] = Field(default_factory=list)
    kdu: list[Part] = Field(default_factory=list)

    def units(self, member: Member, notes: Notes) -> list[Unit]:
        return [vdu.unit() for vdu in self.vdu]


class _Constituent(Part):
    member_vnf_index: Reference
    vnfd_id_ref: Reference


class _Connection(Part):
    member_vnf_index_ref: Reference


class _Link(Named):
    mgmt_network: bool = False
    vnfd_connection_point_ref: list[_Connection] = Field(default_factory=list)
    root_bandwidth: Amount | None = None
    leaf_bandwidth: Amount | None = None


class LegacyNsd(Named):
    name: Reference | None = None
    constituent_vnfd: list[_Constituent] = Field(min_length=1)
    vld: list[_Link] = Field(default_factory=list)

    def service(self, options: OsmOptions, notes: Notes) -> Service:
        for option in ("flavour", "level"):
            if getattr(options, option) is not None:
                raise InvalidInput.in_parameter(option, f"a pre-SOL006 NSD has no {option}s")
        require_few(len(self.constituent_vnfd))
        networks = []
        for link in self.vld:
            ends = [[end.member_vnf_index_ref] for end in link.vnfd_connection_point_ref]
            networks.append(VirtualNetwork(link.id, link.mgmt_network, ends))
            if link.root_bandwidth or link.leaf_bandwidth:
                notes.add("dropped", "pre-SOL006 bandwidths, which state no unit", link.id)
        members = [Member(vnf.member_vnf_index, vnf.vnfd_id_ref) for vnf in self.constituent_vnfd]
        return Service(members, networks)
