"""What embedding answers: a plan, or a refusal with its reasons."""

from typing import Literal

from pydantic import ConfigDict, Field

from app.model.base import Answer, Moment, is_empty, is_none
from app.model.quantity import Figure
from app.model.window import Window, in_words

ReasonCode = Literal[
    "unknown_resource",  # no node has it at all: a likely typo
    "unknown_node",  # `nodes` names none that exists
    "selector",  # matches no node
    "unavailable",  # every node it may use is down or draining
    "capacity",
    "disconnected",
    "hops",
    "latency",
    "bandwidth",
    "apart",
    "together",
    "spread",
    "protection",  # no two paths are disjoint
    "contention",  # it might fit alone, but not beside the others
    "quota",
    "no_coverage",  # no cell serves the area
    "snssai",  # another tenant holds it on the cell
]


class LinkEnds(Answer):
    source: str
    target: str


class Shortage(Answer):
    """The first span of a request's window in which something is short."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_: Moment | None = Field(alias="from", description="Null if it is short already.")
    until: Moment | None = Field(description="Null if it has no end.")


class Reason(Answer):
    """Why a VNF has no place."""

    vnf: str | None = Field(default=None, exclude_if=is_none)
    link: LinkEnds | None = Field(default=None, exclude_if=is_none, description="A virtual link.")
    reason: ReasonCode
    detail: str
    resource: str | None = Field(default=None, exclude_if=is_none)
    needed: Figure | None = Field(
        default=None,
        exclude_if=is_none,
        description="What is asked for: an amount, Mbit/s, the hop limit or the bound in ms.",
    )
    available: Figure | None = Field(
        default=None,
        exclude_if=is_none,
        description="The best on offer, in the same unit; for hops and latency, what would do.",
    )
    node: str | None = Field(default=None, exclude_if=is_none, description="The bottleneck node.")
    substrate_link: str | None = Field(
        default=None, exclude_if=is_none, description="The bottleneck link."
    )
    risk: str | None = Field(
        default=None, exclude_if=is_none, description="The risk group that every path shares."
    )
    vnfs: list[str] = Field(
        default_factory=list, exclude_if=is_empty, description="VNFs that compete for `nodes`."
    )
    nodes: list[str] = Field(
        default_factory=list, exclude_if=is_empty, description="Nodes that are short of room."
    )
    was_on: str | None = Field(
        default=None, exclude_if=is_none, description="The node that a lost VNF had."
    )
    shortage: Shortage | None = Field(default=None, exclude_if=is_none)

    def during(self, window: Window) -> "Reason":
        shortage = Shortage(from_=window.starts_at, until=window.expires_at)
        return self.model_copy(update={"shortage": shortage, "detail": f"{self.detail}, {window}"})


class Path(Answer):
    nodes: list[str]
    links: list[str]
    latency_ms: Figure | None = Field(description="Null if a link's latency is unknown.")


class Route(Answer):
    source: str
    target: str
    nodes: list[str]
    links: list[str]
    latency_ms: Figure | None = Field(description="Null if a link's latency is unknown.")
    backup: Path | None = Field(default=None, exclude_if=is_none, description="If protected.")

    def paths(self) -> "list[Route | Path]":
        return [self] if self.backup is None else [self, self.backup]


class RadioShare(Answer):
    """A slice's part of a cell's carrier, in the whole percents that a gNB takes."""

    ratio: int = Field(description="The least percentage that grants the blocks asked for.")
    blocks: int = Field(description="The resource blocks that the gNB grants for it.")
    booked: Figure = Field(description="What it takes of the cell's `rb`: that percentage of all.")


class Plan(Answer):
    algorithm: str
    placements: dict[str, str] = Field(description="The node of each placed VNF.")
    routes: list[Route] = Field(
        description="In request order, one for each link with both ends placed."
    )
    unplaced: list[Reason] = Field(default_factory=list, description="One for each VNF left out.")
    radio: dict[str, RadioShare] = Field(
        default_factory=dict, exclude_if=is_empty, description="By cell, where it takes `rb`."
    )


class Refusal(Answer):
    reasons: list[Reason]
    proven: bool = Field(description="True if no plan can exist; false if none was found.")
    out_of_time: bool = Field(
        default=False, exclude_if=is_empty, description="The time limit ended the search."
    )
    earliest_start: Moment | None = Field(
        default=None,
        exclude_if=is_none,
        description="The first later start at which a plan of the same length was found.",
    )
    preemption_would_admit: bool = Field(
        default=False, exclude_if=is_empty, description="Only the operator is told."
    )

    def in_words(self) -> str:
        verdict = "No plan can exist" if self.proven else "No plan was found"
        if self.out_of_time:
            verdict += " in the time given, and a higher time_limit_ms may find one"
        details = "; ".join(reason.detail for reason in self.reasons[:3])
        return f"{verdict}: {details}{self.advice()}"

    def advice(self) -> str:
        later = f". It fits from {in_words(self.earliest_start)}" if self.earliest_start else ""
        return (
            later + ". Pre-emption would admit it: send ?preempt=true" * self.preemption_would_admit
        )
