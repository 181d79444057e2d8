"""What a network service comes to, whichever generation of descriptors states it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from app.formats.text import quoted
from app.model.base import Id, did_you_mean
from app.model.errors import InvalidInput
from app.model.quantity import LARGEST_QUANTITY

MOST_MEMBERS = 1_000


def require_few(members: int) -> None:
    if members > MOST_MEMBERS:
        raise InvalidInput.at("", f"the NSD has more than {MOST_MEMBERS:,} members")


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _not_a_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


# Descriptors write indexes as 1 or "1", and numbers likewise.
Reference = Annotated[Id, BeforeValidator(_as_text)]
Amount = Annotated[Decimal, Field(ge=0, le=LARGEST_QUANTITY), BeforeValidator(_not_a_boolean)]
Count = Annotated[int, Field(ge=0, le=10**6), BeforeValidator(_not_a_boolean)]


class Part(BaseModel):
    """A part of a descriptor. What is not read is kept, to be reported."""

    model_config = ConfigDict(
        alias_generator=lambda name: name.replace("_", "-"), extra="allow", frozen=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_nulls_and_modules(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {key.rpartition(":")[2]: value for key, value in data.items() if value is not None}


class Named(Part):
    id: Reference


N = TypeVar("N", bound=Named)


class Member(NamedTuple):
    id: str  # the member index, by which OSM is later told where it runs
    vnfd: str
    flavour: str | None = None
    level: str | None = None


class PlacementRule(NamedTuple):
    id: str
    is_affinity: bool
    scope: str
    vnfs: list[str]


class Unit(NamedTuple):
    """The instances of one VDU, and what each needs. None is for what is not stated."""

    id: str
    instances: int
    cpu: Decimal | None
    memory_gb: Decimal | None
    storage_gb: Decimal | None


@dataclass
class VirtualNetwork:
    id: str
    is_management: bool
    members: list[list[str]] = field(default_factory=list)  # the instances of each
    root_mbps: Decimal | None = None
    leaf_mbps: Decimal | None = None
    latency_ms: Decimal | None = None


@dataclass
class Service:
    members: list[Member]
    networks: list[VirtualNetwork]
    rules: list[PlacementRule] = field(default_factory=list)


class Index(dict[str, N]):
    """Parts by id, where a repeated id or a dangling reference is an error."""

    def __init__(self, parts: Iterable[N], kind: str, owner: str) -> None:
        self._kind, self._owner = kind, owner
        for part in parts:
            if part.id in self:
                raise InvalidInput.at("", f"{owner} has the {kind} {quoted(part.id)} twice")
            self[part.id] = part

    def __missing__(self, wanted: str) -> N:
        hint = did_you_mean(wanted, self)
        raise InvalidInput.at("", f"{self._owner} has no {self._kind} {quoted(wanted)}{hint}")

    def chosen(self, option: str, wanted: str | None) -> N:
        """The part that an option names, or the only one."""
        if wanted is None and len(self) == 1:
            return next(iter(self.values()))
        if wanted is not None and wanted in self:
            return self[wanted]
        known = ", ".join(quoted(name) for name in list(self)[:12])
        problem = f"no {self._kind} {quoted(wanted)}" if wanted else f"more than one {self._kind}"
        raise InvalidInput.in_parameter(option, f"{self._owner} has {problem}; choose from {known}")
