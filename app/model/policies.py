"""What slices hold of cells, and the radio resource management policies of TS 28.541 for it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import ConfigDict, Field

from app.model.base import Answer, Document, Id, Moment
from app.model.paging import Paging
from app.model.request import RadioTerms, Snssai
from app.model.slices import HOLDING, Slice
from app.model.window import Window

PolicyFormat = Literal["ocudu", "o1"]

_NO_TERMS = RadioTerms()
_DN = "^ManagedElement=([^,]+),GNBDUFunction=([^,]+),NRCellDU=([^,]+)$"


class CellShare(NamedTuple):
    """One slice's part of one cell. Ratios are whole percents of the carrier."""

    slice_id: str
    cell: str
    substrate: str
    tenant: str | None
    sst: int
    sd: str
    min_ratio: int
    max_ratio: int
    dedicated_ratio: int
    starts_at: datetime | None
    expires_at: datetime | None
    is_held: bool  # so it is in no policy

    @property
    def window(self) -> Window:
        return Window.between(self.starts_at, self.expires_at)


def shares_of(booked: Slice) -> Iterator[CellShare]:
    """None until it has an SD, which it is given when its plan is stored."""
    snssai, terms = booked.snssai, booked.request.radio or _NO_TERMS
    if booked.state not in HOLDING or snssai is None or snssai.sd is None:
        return
    for cell, share in booked.plan.radio.items():
        yield CellShare(
            slice_id=booked.id,
            cell=cell,
            substrate=booked.substrate,
            tenant=booked.tenant,
            sst=snssai.sst,
            sd=snssai.sd,
            min_ratio=share.ratio,
            # A repair may move it to a narrower carrier, where its cap is below what it needs.
            max_ratio=max(terms.max_ratio or 100, share.ratio),
            dedicated_ratio=share.ratio if terms.dedicated else 0,
            starts_at=booked.request.starts_at,
            expires_at=booked.request.expires_at,
            is_held=booked.state == "held",
        )


class _Nrm(Answer):
    """Spelt as in the standard's OpenAPI."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)


class PlmnId(_Nrm):
    mcc: str
    mnc: str


class PolicyMember(_Nrm):
    plmn_id: PlmnId = Field(alias="plmnId")
    snssai: Snssai


class RrmPolicyRatio(_Nrm):
    resource_type: Literal["PRB"] = Field(alias="resourceType")
    members: list[PolicyMember] = Field(alias="rRMPolicyMemberList")
    min_ratio: int = Field(alias="rRMPolicyMinRatio")
    max_ratio: int = Field(alias="rRMPolicyMaxRatio")
    dedicated_ratio: int = Field(alias="rRMPolicyDedicatedRatio")


class CellPolicies(Answer):
    node: str
    policies: list[RrmPolicyRatio] = Field(description="One for each S-NSSAI.")


def policies_for(plmn: str, shares: Iterable[CellShare]) -> list[RrmPolicyRatio]:
    """For the shares of one cell. A gNB cannot tell those of one S-NSSAI apart, so they add up."""
    by_snssai = defaultdict(list)
    for share in shares:
        by_snssai[share.sst, share.sd].append(share)
    plmn_id = PlmnId(mcc=plmn[:3], mnc=plmn[3:])
    return [
        RrmPolicyRatio(
            resource_type="PRB",
            members=[PolicyMember(plmn_id=plmn_id, snssai=Snssai(sst=sst, sd=sd))],
            min_ratio=sum(each.min_ratio for each in merged),
            max_ratio=min(100, sum(each.max_ratio for each in merged)),
            dedicated_ratio=sum(each.dedicated_ratio for each in merged),
        )
        for (sst, sd), merged in sorted(by_snssai.items())
    ]


class PolicyFilter(Document):
    node: Id | None = Field(default=None, description="Only this cell, even if it has no policy.")
    at: Moment | None = Field(default=None, description="For the slices running then; else now.")


class PolicyFile(Document):
    format: PolicyFormat | None = Field(
        default=None, description="With `node`: that gNB's YAML, or its NETCONF XML."
    )
    dn: Annotated[Id, Field(pattern=_DN)] | None = Field(
        default=None,
        description="For `o1`: the cell, as ManagedElement=ran1,GNBDUFunction=du1,NRCellDU=cell1.",
    )


class PolicyQuery(PolicyFile, PolicyFilter, Paging):
    pass
