"""Slices as the service keeps and reports them."""

from typing import Literal

from pydantic import Field

from app.model.access import Actor
from app.model.area import Coverage
from app.model.base import Answer, Moment, is_empty, is_none
from app.model.errors import ProblemDetails
from app.model.plan import Plan, Reason
from app.model.quantity import Figure
from app.model.request import SliceRequest, Snssai
from app.model.template import TemplateUse
from app.model.usage import Booking

SliceState = Literal["active", "partial", "degraded", "released"]
Cause = Literal[
    "admission", "resize", "failure", "draining", "topology", "healing", "defragmentation"
]


class Embedded(Answer):
    name: str
    substrate: str
    tenant: str | None = Field(description="Null for the operator's own.")
    state: SliceState
    request: SliceRequest
    template: TemplateUse | None = Field(default=None, exclude_if=is_none)
    coverage: Coverage | None = Field(
        default=None, exclude_if=is_none, description="If it was ordered for an area."
    )
    plan: Plan
    solve_ms: float = Field(description="Solving time behind this plan; a batch shares one.")


class Preview(Embedded):
    """What a dry run would have booked."""

    dry_run: Literal[True]


class Slice(Embedded):
    id: str
    snssai: Snssai | None = Field(
        default=None,
        exclude_if=is_none,
        description="The request's. A slice that takes blocks on a cell is given an SD if need be.",
    )
    version: int = Field(description="Of the plan; see its history for each one's cause.")
    missing: list[str] = Field(
        description="The VNFs that a degraded slice has lost; `plan.unplaced` says why."
    )
    created_at: Moment
    updated_at: Moment

    @property
    def booking(self) -> Booking:
        return Booking(self.request, self.plan, frozenset(self.missing))

    @property
    def etag(self) -> str:
        return f'"{self.version}-released"' if self.state == "released" else f'"{self.version}"'

    def preview(self) -> Preview:
        return Preview(
            dry_run=True, **{name: getattr(self, name) for name in Embedded.model_fields}
        )


def state_of(booking: Booking) -> SliceState:
    if booking.lost:
        return "degraded"
    return "active" if len(booking.plan.placements) == len(booking.request.vnfs) else "partial"


class PlanVersion(Answer):
    version: int
    cause: Cause
    actor: Actor | None = Field(default=None, exclude_if=is_none)
    state: SliceState
    created_at: Moment
    request: SliceRequest
    plan: Plan


class Rejected(Answer):
    name: str
    state: Literal["rejected"]
    reasons: list[Reason]
    proven: bool
    out_of_time: bool = Field(default=False, exclude_if=is_empty)


class BatchSummary(Answer):
    requested_vnfs: int
    embedded_vnfs: int
    accepted_slices: int
    upper_bound: int = Field(description="No plan embeds more VNFs than this.")
    proven_optimal: bool
    bandwidth_used: Figure = Field(description="Mbit/s, summed over the links crossed.")
    solve_ms: float


class BatchResult(Answer):
    results: list[Slice | Preview | Rejected] = Field(description="In request order.")
    summary: BatchSummary


class Contender(Answer):
    """One algorithm's answer to a batch, or the error that kept it from answering."""

    algorithm: str
    summary: BatchSummary | None = None
    results: list[Slice | Preview | Rejected] = Field(default_factory=list)
    error: ProblemDetails | None = Field(default=None, exclude_if=is_none)


class Comparison(Answer):
    results: list[Contender]


class AlgorithmInfo(Answer):
    name: str
    description: str
    default: bool
