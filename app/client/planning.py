"""A planner's questions, and reports as tables. None of them books anything."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from app.client import options
from app.client.connection import Plain, Routes, read, segment
from app.client.progress import OnProgress
from app.client.retries import Effect
from app.client.substrates import substrate_path
from app.model.interchange import ExportedFile
from app.model.paging import Page
from app.model.planning import CellHeadroom, Headroom, Risk, TableFormat, Upgrades
from app.model.submission import Batch, Submission
from app.model.template import TemplateRequest

_LARGEST_PAGE = 1000


class Planning(Routes):
    def risks(
        self,
        substrate: str,
        *,
        page_size: int = _LARGEST_PAGE,
        on_progress: OnProgress = lambda _: None,
    ) -> Iterator[Risk]:
        """What each single failure would do, the worst first."""
        path, query = substrate_path(substrate, "/risks"), {"limit": page_size}
        return self._connection.items(Page[Risk], path, query, on_progress=on_progress)

    def slice_risks(
        self, id: str, *, page_size: int = _LARGEST_PAGE, on_progress: OnProgress = lambda _: None
    ) -> Iterator[Risk]:
        """Of all that one slice depends on; first, what would degrade it."""
        path, query = f"/v1/slices/{segment(id)}/risks", {"limit": page_size}
        return self._connection.items(Page[Risk], path, query, on_progress=on_progress)

    def headroom(
        self, substrate: str, request: Submission | Plain, **query: Unpack[options.Counting]
    ) -> Headroom:
        """How many more of this request can be booked."""
        path = substrate_path(substrate, "/headroom")
        return read(
            Headroom, self._connection.send("POST", path, request, query, effect=Effect.NONE)
        )

    def headroom_by_cell(
        self,
        substrate: str,
        order: TemplateRequest | Plain,
        *,
        page_size: int = _LARGEST_PAGE,
        on_progress: OnProgress = lambda _: None,
        **query: Unpack[options.Counting],
    ) -> Iterator[CellHeadroom]:
        """For each cell that the order lists or covers; if it does neither, for all."""
        path, paged = substrate_path(substrate, "/headroom/cells"), {**query, "limit": page_size}
        return self._connection.items(
            Page[CellHeadroom], path, paged, body=order, on_progress=on_progress
        )

    def upgrades(
        self,
        substrate: str,
        request: Submission | Batch | Plain | Sequence[Submission | Plain],
        *,
        price: Mapping[str, float] | None = None,
        **query: Unpack[options.Trying],
    ) -> Upgrades:
        """The least capacity to add for a request or a batch. Raises Refused if none would do.

        `substrates.patch(substrate, found.patch, if_match=found.etag)` adds it.
        """
        body = {"slices": list(request)} if isinstance(request, Sequence) else request
        priced = {**query, "price": [f"{name}={each}" for name, each in (price or {}).items()]}
        path = substrate_path(substrate, "/upgrades")
        response = self._connection.send("POST", path, body, priced, effect=Effect.NONE, solves=4)
        return read(Upgrades, response)

    def export_risks(self, substrate: str, format: TableFormat) -> ExportedFile:
        return self._connection.download(substrate_path(substrate, "/risks"), {"format": format})

    def export_slice_risks(self, id: str, format: TableFormat) -> ExportedFile:
        return self._connection.download(f"/v1/slices/{segment(id)}/risks", {"format": format})

    def export_headroom(
        self,
        substrate: str,
        request: Submission | Plain,
        format: TableFormat,
        *,
        by_cell: bool = False,
        **query: Unpack[options.Counting],
    ) -> ExportedFile:
        path = substrate_path(substrate, "/headroom/cells" if by_cell else "/headroom")
        return self._connection.download(path, {**query, "format": format}, request)

    def export_residual(
        self, substrate: str, format: TableFormat, **query: Unpack[options.ResidualFilter]
    ) -> ExportedFile:
        path = substrate_path(substrate, "/residual")
        return self._connection.download(path, {**query, "format": format})

    def export_slices(
        self, format: TableFormat, **query: Unpack[options.SliceFilter]
    ) -> ExportedFile:
        return self._connection.download("/v1/slices", {**query, "format": format})
