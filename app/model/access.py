"""Who calls, with which key, and within what quota."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.model.base import (
    Answer,
    Document,
    Id,
    Moment,
    Name,
    Resource,
    Text,
    Whole,
    is_empty,
    is_none,
    refuse,
)
from app.model.options import LONGEST_TIME_LIMIT_MS
from app.model.quantity import Figure, Quantity
from app.model.request import Priority

Role = Literal["operator", "tenant", "reader"]


class Actor(Answer):
    """Who made a change."""

    role: Literal["operator", "tenant", "service"] = Field(
        description="`service` for what happens by itself, such as expiry and healing."
    )
    key_id: str | None = Field(default=None, exclude_if=is_none)
    label: str | None = Field(default=None, exclude_if=is_none, description="The key's.")
    tenant: str | None = Field(default=None, exclude_if=is_none)


SERVICE = Actor(role="service")


@dataclass(frozen=True)
class Caller:
    tenant: str | None  # None for the operator, and for a reader of everything
    key_id: str | None = None
    label: str | None = None
    read_only: bool = False

    @property
    def is_operator(self) -> bool:
        """Whether it sees everything. So does a reader, who never reaches a route that writes."""
        return self.tenant is None

    @property
    def role(self) -> Role:
        return "reader" if self.read_only else "operator" if self.is_operator else "tenant"

    @property
    def actor(self) -> Actor:
        role: Literal["operator", "tenant"] = "operator" if self.is_operator else "tenant"
        return Actor(role=role, key_id=self.key_id, label=self.label, tenant=self.tenant)

    def __str__(self) -> str:
        return self.role if self.tenant is None else f"{self.role}:{self.tenant}"


OPERATOR = Caller(None)


class Identity(Answer):
    role: Role
    tenant: str | None


class Quota(Document):
    """Over a tenant's slices on all substrates, at any one time. What is left out is unlimited."""

    resources: dict[Resource, Quantity] = Field(default_factory=dict, exclude_if=is_empty)
    bandwidth: Quantity | None = Field(
        default=None, exclude_if=is_none, description="Mbit/s, summed over virtual links."
    )
    slices: Annotated[int, Field(strict=True, ge=0, le=10**9), Whole] | None = Field(
        default=None, exclude_if=is_none
    )
    max_priority: Priority | None = Field(default=None, exclude_if=is_none)
    max_time_limit_ms: (
        Annotated[int, Field(strict=True, ge=1, le=LONGEST_TIME_LIMIT_MS), Whole] | None
    ) = Field(default=None, exclude_if=is_none)
    forbid_partial: bool = Field(
        default=False,
        strict=True,
        exclude_if=is_empty,
        description="Refuse `admission=partial`, which can measure what is free on a node.",
    )
    may_preempt: bool = Field(
        default=False,
        strict=True,
        exclude_if=is_empty,
        description="Allow `preempt=true`, which moves and displaces any tenant's slices.",
    )


class TenantSettings(Document):
    quota: Quota | None = None


class Consumption(Answer):
    resources: dict[str, Figure]
    bandwidth: Figure
    slices: int


class Tenant(Answer):
    name: str
    quota: Quota | None
    used: Consumption = Field(description="Now.")
    peak: Consumption | None = Field(
        default=None, exclude_if=is_none, description="The most at any later time, if that is more."
    )
    created_at: Moment


class KeyRequest(Document):
    role: Role
    tenant: Name | None = Field(default=None, exclude_if=is_none)
    description: Text = ""
    label: Id | None = Field(
        default=None, exclude_if=is_none, description="Names the key in what it changes."
    )

    @model_validator(mode="after")
    def _tenant_goes_with_its_role(self) -> Self:
        if self.role == "tenant" and self.tenant is None:
            refuse([(("tenant",), "is required for a tenant's key")])
        if self.role == "operator" and self.tenant is not None:
            refuse([(("tenant",), "must be left out of an operator's key")])
        return self


class Key(Identity):
    id: str
    description: str
    label: str | None = Field(default=None, exclude_if=is_none)
    created_at: Moment
    revoked_at: Moment | None


class NewKey(Key):
    key: str = Field(description="The bearer token. It is shown this once.")
