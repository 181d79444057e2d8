"""Usage over time, past and booked ahead."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.model.base import Answer, Id, LinkId, Moment, is_none, refuse
from app.model.quantity import Figure
from app.model.queries import Period

UsageFormat = Literal["json", "csv"]


class UsageFilter(Period):
    from_: Moment | None = Field(
        default=None, alias="from", description="Now, or a week before an `until` that has passed."
    )
    until: Moment | None = Field(default=None, description="A week after `from` if unset.")
    node: Id | None = Field(default=None, description="Only this node.")
    link: LinkId | None = Field(default=None, description="Only this link.")

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if self.node is not None and self.link is not None:
            refuse([(("link",), "cannot go with `node`; ask for one, or for neither")])
        return self


class UsageQuery(UsageFilter):
    format: UsageFormat = "json"


class Amounts(Answer):
    resources: dict[str, Figure] = Field(description="Empty for a link.")
    bandwidth: Figure | None = Field(description="Mbit/s; null for a node.")


class UsageStep(Answer):
    at: Moment = Field(description="It lasts until the next step.")
    used: Amounts
    free: Amounts


class UsageReport(Answer):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_: Moment = Field(alias="from")
    until: Moment
    node: str | None = Field(default=None, exclude_if=is_none)
    link: str | None = Field(default=None, exclude_if=is_none)
    pruned_until: Moment | None = Field(
        default=None,
        exclude_if=is_none,
        description="Retention has deleted slices that ran until then, so no step is earlier.",
    )
    capacity: Amounts = Field(description="Today's, whatever the states of nodes and links.")
    peak: Amounts = Field(description="The most that is used of each, at any one time.")
    steps: list[UsageStep]
