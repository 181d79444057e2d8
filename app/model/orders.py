"""TMF641 v4.1 service orders, as far as they are covered."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from app.model.base import (
    Document,
    Id,
    Moment,
    Name,
    Place,
    Text,
    is_empty,
    is_none,
    refuse,
    repeats,
)
from app.model.compatibility import Model

ORDERS_PATH = "/tmf-api/serviceOrdering/v4/serviceOrder"
MOST_ITEMS = 100

ItemState = Literal["acknowledged", "completed", "failed"]
OrderState = Literal["acknowledged", "inProgress", "completed", "failed", "partial"]
# All that the standard has, for orders and items alike. Ours reach only those above.
StandardState = Literal[
    OrderState, "rejected", "pending", "held", "cancelled", "assessingCancellation",
    "pendingCancellation",
]  # fmt: skip

_VERSION = re.compile(r"[vV]?([1-9][0-9]{0,8})(\.0){0,2}")


def _optional(**more: Any) -> Any:
    return Field(default=None, exclude_if=is_none, **more)


def _nothing(items: list[Any]) -> list[Any]:
    if items:
        raise ValueError("is not supported, so it must be empty")
    return items


def _unsupported() -> Any:
    return Field(default=[], exclude_if=is_empty, json_schema_extra={"maxItems": 0})


# Order managers send every list of the standard, whether or not it holds anything.
_Empty = Annotated[list[Any], AfterValidator(_nothing)]
_Lines = Annotated[str, Field(max_length=10_000)]


class _Tmf(Model):
    """The standard has no nulls, so what is unset is left out."""

    model_config = ConfigDict(
        alias_generator=to_camel, serialize_by_alias=True, extra="forbid", frozen=True
    )

    type_: Text | None = _optional(alias="@type")
    base_type: Text | None = _optional(alias="@baseType")
    schema_location: Text | None = _optional(alias="@schemaLocation")


class _Reference(_Tmf):
    href: Text | None = _optional()
    name: Id | None = _optional()
    referred_type: Text | None = _optional(alias="@referredType")


class RelatedParty(_Reference):
    id: Id
    role: Text | None = _optional()
    type_: Text = Field(alias="@type")
    referred_type: Text = Field(alias="@referredType")


class RelatedPlace(_Reference):
    id: Id | None = _optional()
    role: Text
    geo_json: dict[str, Any] | None = _optional(description="A point, or polygons.")
    area: dict[str, Any] | None = _optional(description="As a template's `cells` takes one.")


class ExternalReference(_Reference):
    id: Id | None = _optional()
    name: Id
    external_reference_type: Text | None = _optional()


class OrderNote(_Tmf):
    id: Id | None = _optional()
    author: Text | None = _optional()
    date: Moment | None = _optional()
    text: _Lines


class ServiceSpecification(_Reference):
    id: Name = Field(description="The template's name.")
    version: Annotated[str, Field(pattern=f"^{_VERSION.pattern}$")] | None = _optional(
        description="The template's version, as `2` or `2.0`."
    )

    def template_version(self) -> int | None:
        found = _VERSION.fullmatch(self.version or "")
        return int(found[1]) if found else None


class Characteristic(_Tmf):
    id: Id | None = _optional()
    name: Name = Field(description="A parameter of the template, `substrate`, or `priority`.")
    value_type: Text | None = _optional()
    value: Any
    characteristic_relationship: _Empty = _unsupported()


class OrderedService(_Reference):
    id: Id | None = _optional(description="The slice's id.")
    category: Text | None = _optional()
    description: _Lines | None = _optional()
    service_type: Text | None = _optional()
    state: Literal["reserved", "active", "terminated"] | None = _optional(
        description="In an order, the state that is wanted; in its answer, the state reached."
    )
    has_started: bool | None = _optional()
    is_bundle: bool | None = _optional()
    is_service_enabled: bool | None = _optional()
    is_stateful: bool | None = _optional()
    service_date: Text | None = _optional()
    start_mode: Text | None = _optional()
    start_date: Moment | None = _optional(description="When the slice starts.")
    end_date: Moment | None = _optional(description="When the slice expires.")
    service_specification: ServiceSpecification | None = _optional()
    service_characteristic: list[Characteristic] = Field(default=[], exclude_if=is_empty)
    place: list[RelatedPlace] = Field(
        default=[], exclude_if=is_empty, description="The cells, by their ids or by an area."
    )
    related_party: list[RelatedParty] = Field(default=[], exclude_if=is_empty)
    note: list[OrderNote] = Field(default=[], exclude_if=is_empty)
    feature: _Empty = _unsupported()
    related_entity: _Empty = _unsupported()
    service_order_item: _Empty = _unsupported()
    service_relationship: _Empty = _unsupported()
    supporting_resource: _Empty = _unsupported()
    supporting_service: _Empty = _unsupported()


class ErrorMessage(_Tmf):
    code: str = Field(description="As in the errors of the rest of the API.")
    reason: str
    message: str
    status: str
    timestamp: Moment | None = _optional()


class _Item(_Tmf):
    id: Id
    action: Literal["add", "modify", "delete", "noChange"]
    quantity: Literal[1] | None = _optional()
    service: OrderedService
    service_order_item: _Empty = _unsupported()
    service_order_item_relationship: _Empty = _unsupported()


class RequestedItem(_Item):
    state: StandardState | None = _optional(description="Ignored: the service sets it.")
    error_message: _Empty = _unsupported()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        service = self.service
        if self.action == "add" and service.service_specification is None:
            yield (
                ("service", "serviceSpecification"),
                "is required to add; its id names the template",
            )
        if self.action == "add" and service.state == "terminated":
            yield ("service", "state"), "cannot be 'terminated' in an item that adds a slice"
        stays = self.action == "modify" and service.state != "terminated"
        if stays and service.is_service_enabled is False:
            yield ("service", "isServiceEnabled"), "cannot be false: a slice runs or is terminated"
        if self.action != "add" and service.id is None:
            yield ("service", "id"), f"is required for '{self.action}'; it is the slice's id"
        for position, _ in repeats(each.name for each in service.service_characteristic):
            yield ("service", "serviceCharacteristic", position, "name"), "is given twice"


class OrderItem(_Item):
    state: ItemState
    error_message: list[ErrorMessage] = Field(default=[], exclude_if=is_empty)


class _Order(_Tmf):
    external_id: Text | None = _optional()
    category: Text | None = _optional()
    description: _Lines | None = _optional()
    notification_contact: Text | None = _optional()
    priority: Text | None = _optional(description="Of the order, and not of its slices.")
    requested_start_date: Moment | None = _optional(
        description="When the slices that it adds start."
    )
    requested_completion_date: Moment | None = _optional()
    external_reference: list[ExternalReference] = Field(default=[], exclude_if=is_empty)
    note: list[OrderNote] = Field(default=[], exclude_if=is_empty)
    related_party: list[RelatedParty] = Field(default=[], exclude_if=is_empty)
    order_relationship: _Empty = _unsupported()


class ServiceOrderCreate(_Order):
    service_order_item: list[RequestedItem] = Field(min_length=1, max_length=MOST_ITEMS)

    @model_validator(mode="after")
    def _item_ids_are_distinct(self) -> Self:
        twice = repeats(item.id for item in self.service_order_item)
        refuse((("serviceOrderItem", at, "id"), "is the id of an earlier item") for at, _ in twice)
        return self


class ServiceOrder(_Order):
    """Only `id` and `href` are sure to be there when `fields` selects."""

    model_config = ConfigDict(extra="ignore")

    id: str
    href: str
    state: OrderState | None = _optional()
    order_date: Moment | None = _optional()
    completion_date: Moment | None = _optional()
    service_order_item: list[OrderItem] = Field(default=[], exclude_if=is_empty)


class Fields(Document):
    fields: Text | None = Field(default=None, description="Top-level fields, separated by commas.")

    def select(self, order: ServiceOrder) -> dict[str, Any]:
        whole = order.model_dump(mode="json")
        if self.fields is None:
            return whole
        wanted = {"id", "href", *(name.strip() for name in self.fields.split(","))}
        return {name: value for name, value in whole.items() if name in wanted}


class OrderFilter(Fields):
    model_config = ConfigDict(alias_generator=to_camel, serialize_by_alias=True)

    offset: int = Field(default=0, ge=0, le=10**12)
    limit: int = Field(default=100, ge=0, le=1000)
    state: StandardState | None = None
    external_id: Text | None = None
    category: Text | None = None
    priority: Text | None = None
