"""A planner's questions and their answers: risks, headroom and upgrades. None books anything."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, RootModel

from app.model.base import Answer, Document, Text, is_empty
from app.model.options import Algorithm, Effort, Options
from app.model.paging import Paging
from app.model.patch import TopologyPatch
from app.model.plan import Plan, Reason
from app.model.quantity import Figure
from app.model.queries import OnBehalf, ResidualFilter, SliceFilter
from app.model.submission import Batch, SingleSubmission, Submission
from app.model.usage import Kind

TableFormat = Literal["csv", "xlsx"]
FailureKind = Literal["node", "link", "risk"]


class AsTable(Document):
    format: Literal["json", "csv", "xlsx"] = Field(
        default="json", description="A table has all rows, whatever the page."
    )


class ResidualQuery(ResidualFilter, AsTable):
    pass


class SliceListQuery(SliceFilter, AsTable):
    pass


class RiskQuery(Paging, AsTable):
    pass


class Risk(Answer):
    """What the failure of one node, link or risk group would do, after recovery."""

    kind: FailureKind
    id: str
    hit: int = Field(description="How many slices depend on it: running, scheduled or held.")
    degraded: list[str] = Field(description="The ids of the slices that would then lack VNFs.")
    degraded_names: list[str] = Field(description="Their names, in the same order.")
    cut_short: bool = Field(
        default=False,
        exclude_if=is_empty,
        description="Some that it hits start too far ahead to be re-planned at once, and are left "
        "out of `degraded`.",
    )


class TryingOptions(Effort, OnBehalf):
    """Those of the bookings that are tried."""

    algorithm: Algorithm = "auto"

    def of_a_booking(self) -> Options:
        return Options(**self.model_dump(include=set(Options.model_fields)))


class HeadroomOptions(TryingOptions):
    up_to: int = Field(default=10_000, ge=1, le=10**9, description="Count no further than this.")


class HeadroomQuery(HeadroomOptions, AsTable):
    pass


class CellHeadroomQuery(HeadroomQuery, Paging):
    pass


class Headroom(Answer):
    fits: int = Field(description="So many bookings of it would succeed, one after another.")
    upper_bound: int | None = Field(description="No plans fit more; null if nothing limits them.")
    limited_by: list[Reason] = Field(description="Why the next one would be refused.")
    cut_short: bool = Field(
        default=False,
        exclude_if=is_empty,
        description="Counting ended at `up_to` or the time limit, so more may fit.",
    )


class CellHeadroom(Headroom):
    """For slices of this one cell, with nothing more sold on any other."""

    node: str


class UpgradeQuery(TryingOptions):
    price: list[Text] = Field(
        default=[],
        description="`RESOURCE=PRICE` for one unit, such as `cpu=40` or `bandwidth=0.05`; repeat "
        "it. 1 by default.",
    )


def _batch_or_one(data: Any) -> Any:
    if isinstance(data, Batch) or (isinstance(data, dict) and "slices" in data):
        return Batch.model_validate(data)
    return SingleSubmission.model_validate(data).root


class SubmissionOrBatch(RootModel[Annotated[Batch | Submission, BeforeValidator(_batch_or_one)]]):
    """One slice request, or a batch of them."""


class Upgrade(Answer):
    kind: Kind
    id: str
    resource: str = Field(description="`bandwidth` for a link, in Mbit/s.")
    add: Figure
    capacity: Figure = Field(description="What it has before that.")
    cost: Figure


class Upgrades(Answer):
    upgrades: list[Upgrade] = Field(description="The dearest first; empty if it fits already.")
    cost: Figure
    proven_optimal: bool = Field(description="True if nothing cheaper would admit it.")
    plan: Plan | None = Field(description="What a booking would then get; null for a batch.")
    plans: list[Plan] = Field(
        default_factory=list, exclude_if=is_empty, description="For a batch, in request order."
    )
    patch: TopologyPatch = Field(description="The body of the `PATCH` that makes these upgrades.")
    etag: str = Field(description="Of the topology; the `If-Match` for that patch.")
    notes: list[str] = Field(default_factory=list, exclude_if=is_empty)
