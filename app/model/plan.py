"""What embedding answers: a plan, or a refusal with its reasons."""

from typing import Literal

from pydantic import Field

from app.model.base import Answer, is_none
from app.model.quantity import Figure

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
    "contention",  # it might fit alone, but not beside the others
    "quota",
]


class LinkEnds(Answer):
    source: str
    target: str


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


class Route(Answer):
    source: str
    target: str
    nodes: list[str]
    links: list[str]
    latency_ms: Figure | None = Field(description="Null if a link's latency is unknown.")


class Plan(Answer):
    algorithm: str
    placements: dict[str, str] = Field(description="The node of each placed VNF.")
    routes: list[Route] = Field(
        description="In request order, one for each link with both ends placed."
    )
    unplaced: list[Reason] = Field(default_factory=list, description="One for each VNF left out.")


class Refusal(Answer):
    reasons: list[Reason]
    proven: bool = Field(description="True if no plan can exist; false if none was found.")

    def in_words(self) -> str:
        verdict = "No plan can exist" if self.proven else "No plan was found"
        return f"{verdict}: {'; '.join(reason.detail for reason in self.reasons[:3])}"
