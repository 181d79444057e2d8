"""The query options of the routes."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from app.model.base import Document, Id, LinkId, Moment, Name, Resource, Text, refuse
from app.model.interchange import FibreSpeed, ImportOptions
from app.model.options import Algorithm, Effort, Objective, Options
from app.model.paging import Paging
from app.model.quantity import LARGEST_QUANTITY
from app.model.slices import SliceState
from app.model.substrate import ElementState

LAST_EVENT_ID = 2**63 - 1


def _split_at_commas(values: Any) -> Any:
    if isinstance(values, list) and all(isinstance(value, str) for value in values):
        return [part for value in values for part in value.split(",")]
    return values


_CommasToo = BeforeValidator(_split_at_commas)


class DryRun(Document):
    dry_run: bool = Field(default=False, description="Answer as usual, and change nothing.")


class RearrangeQuery(Effort, DryRun):
    """For the routes that move booked slices."""


class TopologyQuery(RearrangeQuery):
    recover: bool = Field(
        default=False, description="Treat what the change breaks as a failure, and mend it."
    )


class PatchQuery(TopologyQuery, FibreSpeed):
    pass


class ImportQuery(TopologyQuery, ImportOptions):
    pass


class OnBehalf(Document):
    tenant: Name | None = Field(default=None, description="The operator books for this tenant.")


class DefragmentQuery(RearrangeQuery, OnBehalf):
    pass


class ResizeQuery(Options, DryRun):
    pass


class BookingQuery(ResizeQuery, OnBehalf):
    hold_seconds: int | None = Field(
        default=None, ge=1, description="Book it as `held`. It lapses then, unless confirmed."
    )
    preempt: bool = Field(
        default=False,
        description="If it does not fit, move slices, and then displace preemptible ones of lower "
        "priority.",
    )


class Period(Document):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_: Moment | None = Field(default=None, alias="from", description="Now if unset.")
    until: Moment | None = Field(default=None, description="For ever if unset.")

    @model_validator(mode="after")
    def _ends_after_its_start(self) -> Self:
        if self.from_ and self.until and self.until <= self.from_:
            refuse([(("until",), "must lie after `from`")])
        return self


class ComparisonQuery(Objective):
    algorithm: Annotated[list[Algorithm], _CommasToo] = Field(
        default=["rba", "cba", "gcba", "gba", "search"],
        description="Repeat it, or separate by commas. Each gets the time limit.",
    )


class SliceFilter(Paging, Period):
    """`from` and `until` select the live slices whose windows overlap that period.

    With `state=released`, they also select those that stood booked during it.
    """

    substrate: Name | None = None
    tenant: Name | None = None
    name: Id | None = None
    state: Annotated[list[SliceState], _CommasToo] = Field(default=[], description="Any of these.")
    node: Id | None = Field(default=None, description="Hosted on, or routed through, this node.")
    link: LinkId | None = Field(default=None, description="Routed over this link.")
    sst: int | None = Field(default=None, ge=0, le=255, description="Of its `snssai`.")
    sd: Annotated[str, Field(pattern="^[0-9A-Fa-f]{6}$"), AfterValidator(str.lower)] | None = Field(
        default=None, description="Of its `snssai`."
    )
    at_risk: bool = Field(
        default=False, description="Only those that lack VNFs, and have not begun."
    )
    order: Literal["oldest", "newest"] = Field(default="oldest", description="Which come first.")


class RenderingQuery(Document):
    substrate: Name | None = Field(
        default=None, description="Find and size the cells on this one, and show the sums."
    )


class ResidualFilter(Period):
    """With `from` or `until`, the least that is free over that period. With neither, now."""

    at: Moment | None = Field(
        default=None, description="One instant, past or future, in place of a period."
    )
    label: list[Text] = Field(default=[], description="`key=value`; nodes that have them all.")
    resource: Resource | None = Field(default=None, description="Nodes that list it.")
    min_free: float | None = Field(
        default=None,
        ge=0,
        le=LARGEST_QUANTITY,
        description="Nodes with this much free of `resource`, or of any resource without it.",
    )
    min_free_bandwidth: float | None = Field(
        default=None, ge=0, le=LARGEST_QUANTITY, description="Links with this much free."
    )
    state: ElementState | None = Field(default=None, description="Nodes and links in this state.")

    @model_validator(mode="after")
    def _has_an_instant_or_a_period(self) -> Self:
        if self.at and (self.from_ or self.until):
            refuse([(("at",), "cannot go with `from` or `until`")])
        return self


class EventFilter(Paging):
    after: int = Field(
        default=0,
        ge=0,
        le=LAST_EVENT_ID,
        description="The id of the last event seen, unless there is a `cursor`.",
    )
    substrate: Name | None = None
    slice: Id | None = None
