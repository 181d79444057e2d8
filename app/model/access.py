"""Who calls, with which key, and within what quota."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.model.base import (
    Answer,
    Document,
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

Role = Literal["operator", "tenant"]


@dataclass(frozen=True)
class Caller:
    tenant: str | None  # None for the operator

    @property
    def is_operator(self) -> bool:
        return self.tenant is None

    def __str__(self) -> str:
        return "operator" if self.is_operator else f"tenant:{self.tenant}"


OPERATOR = Caller(None)


class Identity(Answer):
    role: Role
    tenant: str | None


class Quota(Document):
    """Over all of a tenant's live slices, on all substrates. What is left out is unlimited."""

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


class TenantSettings(Document):
    quota: Quota | None = None


class Consumption(Answer):
    resources: dict[str, Figure]
    bandwidth: Figure
    slices: int


class Tenant(Answer):
    name: str
    quota: Quota | None
    used: Consumption
    created_at: Moment


class KeyRequest(Document):
    role: Role
    tenant: Name | None = Field(default=None, exclude_if=is_none)
    description: Text = ""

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
    created_at: Moment
    revoked_at: Moment | None


class NewKey(Key):
    key: str = Field(description="The bearer token. It is shown this once.")
