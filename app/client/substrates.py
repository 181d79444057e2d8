"""Topologies, what is free on them, and changes under booked slices."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Unpack

from app.client import options
from app.client.connection import Plain, Routes, read, segment
from app.client.progress import OnProgress
from app.client.retries import Effect
from app.model.changes import (
    DefragmentationResult,
    ImportResult,
    PatchResult,
    StatesResult,
    TopologyResult,
)
from app.model.interchange import ExportedFile, TopologyFormat
from app.model.paging import Page
from app.model.patch import TopologyPatch
from app.model.policies import CellPolicies, PolicyFormat
from app.model.reports import Audit, Layout, ResidualReport, ServiceOutline, SubstrateSummary
from app.model.submission import Submission
from app.model.substrate import ElementState, Substrate
from app.model.usage_report import UsageFormat, UsageReport


def substrate_path(name: str, route: str = "") -> str:
    return f"/v1/substrates/{segment(name)}{route}"


class Substrates(Routes):
    def put(
        self,
        name: str,
        substrate: Substrate | Plain,
        *,
        if_match: str | None = None,
        if_none_match: str | None = None,
        **query: Unpack[options.Replacing],
    ) -> TopologyResult:
        """Create a substrate, or replace its topology."""
        response = self._connection.send(
            "PUT",
            substrate_path(name),
            substrate,
            query,
            if_match=if_match,
            if_none_match=if_none_match,
        )
        return read(TopologyResult, response)

    def patch(
        self,
        name: str,
        patch: TopologyPatch | Plain,
        *,
        if_match: str | None = None,
        **query: Unpack[options.Patching],
    ) -> PatchResult:
        """Add, replace and remove nodes and links by id."""
        # Not sent again if its answer is lost: what it removed would be unknown the second time.
        response = self._connection.send(
            "PATCH", substrate_path(name), patch, query, if_match=if_match
        )
        return read(PatchResult, response)

    def import_file(
        self,
        name: str,
        content: bytes,
        *,
        if_match: str | None = None,
        if_none_match: str | None = None,
        on_progress: OnProgress = lambda _: None,
        **query: Unpack[options.Importing],
    ) -> ImportResult:
        """Like `put`, from another tool's file. `app.formats.topology.join_files` joins several."""
        response = self._connection.send(
            "POST",
            substrate_path(name, "/imports"),
            content,
            query,
            effect=Effect.SETTING,
            if_match=if_match,
            if_none_match=if_none_match,
            on_progress=on_progress,
        )
        return read(ImportResult, response)

    def get(self, name: str) -> Substrate:
        return self._connection.get(Substrate, substrate_path(name))

    def get_with_etag(self, name: str) -> tuple[Substrate, str]:
        """The topology, and what to pass as `if_match` when putting it back."""
        response = self._connection.send("GET", substrate_path(name))
        # A proxy that compresses marks the tag as weak, though it still names the same version.
        return read(Substrate, response), response.headers.get("ETag", "").removeprefix("W/")

    def list(self, *, page_size: int | None = None) -> Iterator[SubstrateSummary]:
        query = {"limit": page_size}
        return self._connection.items(Page[SubstrateSummary], "/v1/substrates", query)

    def delete(self, name: str, *, if_match: str | None = None) -> None:
        self._connection.send("DELETE", substrate_path(name), if_match=if_match)

    def residual(self, name: str, **query: Unpack[options.ResidualFilter]) -> ResidualReport:
        return self._connection.get(ResidualReport, substrate_path(name, "/residual"), query)

    def usage(self, name: str, **query: Unpack[options.UsageFilter]) -> UsageReport:
        """Steps over time, past and booked ahead; by default, for the coming week."""
        return self._connection.get(UsageReport, substrate_path(name, "/usage"), query)

    def export_usage(
        self, name: str, format: UsageFormat = "csv", **query: Unpack[options.UsageFilter]
    ) -> ExportedFile:
        return self._connection.download(
            substrate_path(name, "/usage"), {**query, "format": format}
        )

    def audit(self, name: str) -> Audit:
        return self._connection.get(Audit, substrate_path(name, "/audit"))

    def layout(self, name: str) -> Layout:
        return self._connection.get(Layout, substrate_path(name, "/layout"))

    def service_area(self, name: str) -> ServiceOutline:
        return self._connection.get(ServiceOutline, substrate_path(name, "/service-area"))

    def export(self, name: str, format: TopologyFormat) -> ExportedFile:
        return self._connection.download(substrate_path(name, "/export"), {"format": format})

    def radio_policies(
        self,
        name: str,
        *,
        node: str | None = None,
        at: datetime | None = None,
        page_size: int | None = None,
    ) -> Iterator[CellPolicies]:
        """For each cell that has any, or for `node`; now, or `at` a time."""
        query = {"node": node, "at": at, "limit": page_size}
        path = substrate_path(name, "/radio-policies")
        return self._connection.items(Page[CellPolicies], path, query)

    def export_radio_policies(
        self,
        name: str,
        node: str,
        format: PolicyFormat,
        *,
        at: datetime | None = None,
        dn: str | None = None,
    ) -> ExportedFile:
        """One cell's policies, as its gNB takes them."""
        query = {"node": node, "format": format, "at": at, "dn": dn}
        return self._connection.download(substrate_path(name, "/radio-policies"), query)

    def set_states(
        self,
        name: str,
        *,
        nodes: Mapping[str, ElementState] | None = None,
        links: Mapping[str, ElementState] | None = None,
        risks: Mapping[str, ElementState] | None = None,
        **query: Unpack[options.Rearranging],
    ) -> StatesResult:
        """Mark nodes, links and risk groups `up`, `draining` or `down`, and move their slices."""
        path, change = substrate_path(name, "/states"), {"nodes": nodes or {}, "links": links or {}}
        change |= {"risks": risks} if risks else {}
        response = self._connection.send("POST", path, change, query, effect=Effect.SETTING)
        return read(StatesResult, response)

    def defragment(
        self,
        name: str,
        *,
        max_moves: int | None = None,
        make_room_for: Submission | Plain | None = None,
        idempotency_key: str | None = None,
        **query: Unpack[options.Defragmenting],
    ) -> DefragmentationResult:
        """Move a few VNFs to free bandwidth, or to admit a request that was refused."""
        wish = {"max_moves": max_moves, "make_room_for": make_room_for}
        response = self._connection.send(
            "POST",
            substrate_path(name, "/defragmentations"),
            {field: value for field, value in wish.items() if value is not None},
            query,
            effect=Effect.KEYED,
            idempotency_key=idempotency_key,
        )
        return read(DefragmentationResult, response)
