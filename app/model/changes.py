"""Changes under booked slices, and the moves that they cause."""

from typing import Annotated

from pydantic import ConfigDict, Field

from app.model.base import Answer, Document, Id, LinkId, Whole, is_empty, is_none
from app.model.interchange import ImportReport, Report
from app.model.patch import Difference, ElementInState
from app.model.plan import LinkEnds, Plan
from app.model.quantity import Figure
from app.model.slices import Preview, Slice, SliceState
from app.model.submission import Submission
from app.model.substrate import ElementState
from app.model.usage import Element, Kind


class StateChange(Document):
    nodes: dict[Id, ElementState] = Field(default_factory=dict)
    links: dict[LinkId, ElementState] = Field(default_factory=dict)
    risks: dict[Id, ElementState] = Field(
        default_factory=dict,
        exclude_if=is_empty,
        description="Each stands for the links that have it.",
    )

    def by_element(self) -> dict[Element, ElementState]:
        states: dict[Element, ElementState] = {("node", n): s for n, s in self.nodes.items()}
        return states | {("link", name): state for name, state in self.links.items()}


class DefragmentationRequest(Document):
    max_moves: Annotated[int, Field(strict=True, ge=0, le=10_000), Whole] = Field(
        default=10, description="VNFs to move."
    )
    make_room_for: Submission | None = Field(
        default=None, exclude_if=is_none, description="A request to admit whole."
    )


class _Shift(Answer):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    slice: str


class Move(_Shift):
    vnf: str
    from_: str | None = Field(alias="from", description="Null for a lost VNF that is back.")
    to: str | None = Field(description="Null for a VNF that is lost.")


class Reroute(_Shift):
    """A virtual link on other substrate links than before."""

    source: str
    target: str
    from_: list[str] | None = Field(alias="from")
    to: list[str] | None


class ChangedSlice(Answer):
    id: str
    name: str
    tenant: str | None
    version: int
    previous_state: SliceState
    state: SliceState
    missing: list[str]
    unprotected: list[LinkEnds] = Field(default_factory=list, exclude_if=is_empty)
    plan: Plan


class Stay(Answer):
    """A slice that could not leave a draining node or link."""

    slice: str
    name: str
    kind: Kind
    element: str
    vnfs: list[str] = Field(description="Those still on the node; empty if only a route stays.")


class ElementId(Answer):
    kind: Kind
    id: str


class Shifts(Answer):
    dry_run: bool
    moves: list[Move]
    rerouted: list[Reroute]


class Rearrangement(Shifts):
    cut_short: bool = Field(
        default=False,
        description="The time limit ended the search for some slice, or slices that start later "
        "are yet to be re-planned. The background carries on.",
    )
    slices: list[ChangedSlice] = Field(description="Each slice with a new plan.")


class StatesResult(Rearrangement):
    stayed: list[Stay]
    were_draining: list[ElementId] = Field(
        default_factory=list,
        exclude_if=is_empty,
        description="Restored, and were draining when they failed.",
    )


class Resized(Shifts, Slice):
    """The slice after a resize, with the moves that it took."""


class DefragmentationResult(Rearrangement):
    bandwidth_freed: Figure = Field(description="Mbit/s, by the slices that were already booked.")
    admitted: Slice | Preview | None = Field(description="The slice that room was made for.")


class TopologyResult(Rearrangement):
    name: str
    created: bool
    version: int
    etag: str
    node_count: int
    link_count: int
    lost_states: list[ElementInState] = Field(
        default_factory=list,
        exclude_if=is_empty,
        description="Nodes and links that were down or draining, and are gone with their state.",
    )


class PatchResult(TopologyResult):
    report: Report
    difference: Difference


class ImportResult(TopologyResult):
    report: ImportReport
    difference: Difference | None = Field(
        default=None, exclude_if=is_none, description="From the topology that it replaces."
    )
