"""The content of a NETCONF `<config>`, in the YANG models of TS 28.541."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from app.model.interchange import ExportedFile
from app.model.policies import RrmPolicyRatio
from app.model.request import NO_SD

_MODULE = "urn:3gpp:sa5:_3gpp-"


class CellName(NamedTuple):
    """The ids on the way to a cell in the gNB's tree."""

    managed_element: str
    du_function: str
    cell: str

    @classmethod
    def from_dn(cls, dn: str) -> "CellName":
        return cls(*(part.partition("=")[2] for part in dn.split(",")))


def o1_file(name: CellName, policies: Sequence[RrmPolicyRatio]) -> ExportedFile:
    root = _managed_object("ManagedElement", "common-managed-element", name.managed_element)
    du = _managed_object("GNBDUFunction", "nr-nrm-gnbdufunction", name.du_function)
    cell = _managed_object("NRCellDU", "nr-nrm-nrcelldu", name.cell)
    root.append(du)
    du.append(cell)
    cell.extend([_policy(policy) for policy in policies])
    indent(root)
    return ExportedFile(f"{tostring(root, 'unicode')}\n".encode(), "application/xml", ".xml")


def _policy(policy: RrmPolicyRatio) -> Element:
    [member] = policy.members
    sst, sd = member.snssai.sst, member.snssai.sd or NO_SD
    element = _managed_object("RRMPolicyRatio", "nr-nrm-rrmpolicy", f"ranslice-{sst}-{sd}")
    attributes = SubElement(element, "attributes")
    _add_leaves(attributes, resourceType=policy.resource_type)
    _add_leaves(
        SubElement(attributes, "rRMPolicyMemberList"),
        mcc=member.plmn_id.mcc,
        mnc=member.plmn_id.mnc,
        sd=bytes.fromhex(sd).hex(":"),  # YANG's hex-string
        sst=sst,
    )
    _add_leaves(
        attributes,
        rRMPolicyMaxRatio=policy.max_ratio,
        rRMPolicyMinRatio=policy.min_ratio,
        rRMPolicyDedicatedRatio=policy.dedicated_ratio,
    )
    return element


def _managed_object(tag: str, module: str, its_id: str) -> Element:
    element = Element(tag, xmlns=_MODULE + module)
    _add_leaves(element, id=its_id)
    return element


def _add_leaves(parent: Element, **leaves: object) -> None:
    for tag, value in leaves.items():
        SubElement(parent, tag).text = str(value)
