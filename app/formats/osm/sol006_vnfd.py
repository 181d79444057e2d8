"""The VNF descriptor of ETSI NFV-SOL 006, 2.6.1 to 3.5.1, and OSM's dialect of it."""

from decimal import Decimal

from pydantic import AliasChoices, Field

from app.formats.notes import Notes
from app.formats.osm.service import Amount, Count, Index, Member, Named, Part, Reference, Unit
from app.formats.text import quoted


class _Cpu(Part):
    num_virtual_cpu: Amount | None = None


class _Memory(Part):
    size: Amount | None = None


class _Disk(Part):
    size: Amount | None = Field(
        default=None, validation_alias=AliasChoices("size-of-storage", "max-size-of-storage")
    )


class _Compute(Named):
    virtual_cpu: _Cpu = _Cpu()
    virtual_memory: _Memory = _Memory()
    virtual_disk: list[_Disk] = Field(default_factory=list)


class _Storage(Named, _Disk):
    """Version 2 states the size here, and version 3 under the kind of storage."""

    block_storage_data: _Disk = _Disk()
    file_storage_data: _Disk = _Disk()
    object_storage_data: _Disk = _Disk()

    def stated_size(self) -> Decimal | None:
        disks = (self, self.block_storage_data, self.file_storage_data, self.object_storage_data)
        return max((disk.size for disk in disks if disk.size is not None), default=None)


class _Vdu(Named):
    virtual_compute_desc: Reference | None = None
    virtual_storage_desc: list[Reference] = Field(default_factory=list)


class _VduProfile(Named):
    min_number_of_instances: Count = 1
    max_number_of_instances: Count = 1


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

    def units(self, member: Member, notes: Notes) -> list[Unit]:
        owner = f"the VNFD {quoted(self.id)}"
        computes = Index(self.virtual_compute_desc, "virtual-compute-desc", owner)
        storages = Index(self.virtual_storage_desc, "virtual-storage-desc", owner)
        vdus = Index(self.vdu, "vdu", owner)
        instances = {vdus[vdu].id: n for vdu, n in self._instances(member, owner, notes).items()}
        units = []
        for vdu in vdus.values():
            compute = computes[vdu.virtual_compute_desc] if vdu.virtual_compute_desc else None
            disks = [storages[disk].stated_size() for disk in vdu.virtual_storage_desc]
            disks += [disk.size for disk in compute.virtual_disk] if compute else []
            if None in disks:
                notes.add("defaulted", "no size for a disk that states none", f"{self.id}/{vdu.id}")
            units.append(
                Unit(
                    vdu.id,
                    instances.get(vdu.id, 1),
                    cpu=compute.virtual_cpu.num_virtual_cpu if compute else None,
                    memory_gb=compute.virtual_memory.size if compute else None,
                    storage_gb=sum(filter(None, disks), Decimal(0)),
                )
            )
        return units

    def _instances(self, member: Member, owner: str, notes: Notes) -> dict[str, int]:
        """The count of each VDU at the instantiation level, or else its least."""
        if not self.df:
            return {}
        flavour = Index(self.df, "df", owner)[member.flavour or self.df[0].id]
        if self.df[1:] and not member.flavour:
            notes.add("defaulted", "the first deployment flavour of a VNFD", self.id)
        counts = {vdu.id: vdu.min_number_of_instances for vdu in flavour.vdu_profile}
        if levels := flavour.instantiation_level:
            wanted = member.level or flavour.default_instantiation_level
            if levels[1:] and not wanted:
                notes.add("defaulted", "the first instantiation level of a VNFD", self.id)
            level = Index(levels, "instantiation-level", owner)[wanted or levels[0].id]
            counts |= {vdu.vdu_id: vdu.number_of_instances for vdu in level.vdu_level}
        for vdu in flavour.vdu_profile:
            if vdu.max_number_of_instances > max(1, counts[vdu.id]):
                notes.add("dropped", "room to scale out", f"{self.id}/{vdu.id}")
        return counts
