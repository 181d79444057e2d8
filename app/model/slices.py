"""Slices as the service keeps and reports them."""

from datetime import datetime
from math import inf
from typing import Any, Literal

from pydantic import Field, computed_field

from app.model.access import Actor
from app.model.area import Coverage
from app.model.base import Answer, Moment, is_empty, is_none, now
from app.model.errors import ProblemDetails
from app.model.holding import Holding
from app.model.plan import LinkEnds, Plan, Reason
from app.model.quantity import Figure, from_nanoseconds, to_nanoseconds
from app.model.request import SliceRequest, Snssai
from app.model.template import TemplateUse
from app.model.traffic import Traffic
from app.model.usage import Booking, Usage
from app.model.window import Window

SliceState = Literal["active", "partial", "degraded", "released", "scheduled", "held", "preempted"]
Cause = Literal[
    "admission", "resize", "failure", "draining", "topology", "healing", "defragmentation",
    "confirmation", "start", "preemption", "return",
]  # fmt: skip

RUNNING: tuple[SliceState, ...] = ("active", "partial", "degraded")
NOT_BEGUN: tuple[SliceState, ...] = ("scheduled", "held")
HOLDING = RUNNING + NOT_BEGUN  # those in the ledger
LIVE: tuple[SliceState, ...] = (*HOLDING, "preempted")


class EndToEnd(Answer):
    source: str
    target: str
    latency_ms: Figure | None = Field(
        description="Null if a link's is unknown, or a VNF is missing."
    )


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
    preempted: list[str] | None = Field(
        default=None,
        exclude_if=is_none,
        description="Only in the answer to `preempt=true`: the ids of those that it displaces.",
    )
    moved: list[str] | None = Field(
        default=None, exclude_if=is_none, description="Likewise, of those that it moves."
    )

    @computed_field(exclude_if=is_empty)  # type: ignore[prop-decorator]
    @property
    def end_to_end(self) -> list[EndToEnd]:
        """The latency of each chain, and from each other pinned VNF to the far end of its links."""
        routes = Booking(self.request, self.plan).routes_by_link()
        told = (
            routes[at].latency_ms if at in routes else None for at in range(len(self.request.links))
        )
        by_link = [inf if ms is None else to_nanoseconds(ms) for ms in told]
        return [
            EndToEnd(
                source=source,
                target=target,
                latency_ms=None if ns == inf else from_nanoseconds(int(ns)),
            )
            for source, target, ns in Traffic(self.request).totals(by_link)
        ]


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
        description="The VNFs that pre-emption has taken, or a failure: `plan.unplaced` says why."
    )
    held_until: Moment | None = Field(
        default=None, exclude_if=is_none, description="When its hold lapses, unless confirmed."
    )
    created_at: Moment
    updated_at: Moment

    @computed_field(exclude_if=is_empty)  # type: ignore[prop-decorator]
    @property
    def unprotected(self) -> list[LinkEnds]:
        """The protected links that a failure has left without a backup."""
        links = self.booking.unprotected() if self.state != "released" else []
        return [LinkEnds(source=link.source, target=link.target) for link in links]

    @computed_field(exclude_if=is_empty)  # type: ignore[prop-decorator]
    @property
    def at_risk(self) -> bool:
        """It has not begun, and lacks VNFs. Unless room returns, it will start as degraded."""
        return self.state in NOT_BEGUN and bool(self.missing)

    @property
    def is_running(self) -> bool:
        return self.state in RUNNING

    @property
    def window(self) -> Window:
        """As the ledger has it: with a start until that is carried out, even if it has passed."""
        start = None if self.is_running else self.request.starts_at or self.created_at
        return Window.between(start, self.request.expires_at)

    @property
    def holding(self) -> Holding:
        return Holding(self.window, self.booking.usage() if self.state in HOLDING else Usage())

    @property
    def due_at(self) -> datetime | None:
        """When it next starts, lapses or expires."""
        if self.state == "scheduled":
            return self.window.starts_at
        ends = (self.held_until, self.request.expires_at) if self.state != "released" else ()
        return min(filter(None, ends), default=None)

    @property
    def booking(self) -> Booking:
        return Booking(self.request, self.plan, frozenset(self.missing))

    @property
    def etag(self) -> str:
        return f'"{self.version}-released"' if self.state == "released" else f'"{self.version}"'

    def has_lapsed(self, moment: datetime) -> bool:
        """Also if that is yet to be carried out."""
        return self.held_until is not None and (self.due_at is None or self.due_at <= moment)

    def with_next_version(self, **changes: Any) -> "Slice":
        return self.model_copy(update={**changes, "version": self.version + 1, "updated_at": now()})

    def preview(self) -> Preview:
        return Preview(
            dry_run=True, **{name: getattr(self, name) for name in Embedded.model_fields}
        )


def state_of(booking: Booking) -> SliceState:
    """Once it runs."""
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
    earliest_start: Moment | None = Field(default=None, exclude_if=is_none)
    preemption_would_admit: bool = Field(default=False, exclude_if=is_empty)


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
