"""The VNF descriptor of ETSI NFV-SOL 006, as OSM has used it since release 9."""

from decimal import Decimal

from pydantic import Field

from app.formats.osm.service import Amount, Count, Index, Member, Named, Part, Reference, Unit
from app.formats.text import quoted


class _Cpu(Part):
    num_virtual_cpu: Amount | None = None


class _Memory(Part):
    size: Amount | None = None


class _Compute(Named):
    virtual_cpu: _Cpu = _Cpu()
    virtual_memory: _Memory = _Memory()


class _Storage(Named):
    size_of_storage: Amount = Decimal(0)


class _Vdu(Named):
    virtual_compute_desc: Reference | None = None
    virtual_storage_desc: list[Reference] = Field(default_factory=list)


class _VduProfile(Named):
    min_number_of_instances: Count = 1


class _VduLevel(Part):
    vdu_id: Reference
    number_of_instances: Count = 1


class _Level(Named):
    vdu_level: list[_VduLevel] = Field(default_factory=list)


class _Flavour(Named):
    vdu_profile: list[_VduProfile] = Field(default_factory=list)
    instantiation_level: list[_Level] = Field(default_factory=list)
    default_instantiation_level: Reference | None = None


class Vnfd(Named):
    vdu: list[_Vdu] = Field(default_factory=list)
    kdu: list[Part] = Field(default_factory=list)
    virtual_compute_desc: list[_Compute] = Field(default_factory=list)
    virtual_storage_desc: list[_Storage] = Field(default_factory=list)
    df: list[_Flavour] = Field(default_factory=list)

    def units(self, member: Member) -> list[Unit]:
        owner = f"the VNFD {quoted(self.id)}"
        computes = Index(self.virtual_compute_desc, "virtual-compute-desc", owner)
        storages = Index(self.virtual_storage_desc, "virtual-storage-desc", owner)
        vdus = Index(self.vdu, "vdu", owner)
        instances = {vdus[vdu].id: count for vdu, count in self._instances(member, owner).items()}
        units = []
        for vdu in vdus.values():
            compute = computes[vdu.virtual_compute_desc] if vdu.virtual_compute_desc else None
            disks = [storages[disk].size_of_storage for disk in vdu.virtual_storage_desc]
            units.append(
                Unit(
                    vdu.id,
                    instances.get(vdu.id, 1),
                    cpu=compute.virtual_cpu.num_virtual_cpu if compute else None,
                    memory_gb=compute.virtual_memory.size if compute else None,
                    storage_gb=sum(disks, Decimal(0)),
                )
            )
        return units

    def _instances(self, member: Member, owner: str) -> dict[str, int]:
        """The count of each VDU at the instantiation level, or else its least."""
        if not self.df:
            return {}
        flavour = Index(self.df, "df", owner)[member.flavour or self.df[0].id]
        counts = {vdu.id: vdu.min_number_of_instances for vdu in flavour.vdu_profile}
        if levels := flavour.instantiation_level:
            wanted = member.level or flavour.default_instantiation_level or levels[0].id
            level = Index(levels, "instantiation-level", owner)[wanted]
            counts |= {vdu.vdu_id: vdu.number_of_instances for vdu in level.vdu_level}
        return counts
