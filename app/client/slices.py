"""Booking slices, and their life afterwards."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Unpack

from app.client import options
from app.client.connection import Plain, Routes, read, segment
from app.client.retries import Effect
from app.client.substrates import substrate_path
from app.model.changes import Resized
from app.model.interchange import ExportedFile, ImportedRequest, PlanFormat
from app.model.paging import Page
from app.model.queries import ComparisonQuery
from app.model.slices import BatchResult, Comparison, PlanVersion, Preview, Slice
from app.model.submission import Batch, Submission

# A batch document, or just its slices.
Requests = Batch | Plain | Iterable[Submission | Plain]


class Slices(Routes):
    def book(
        self,
        substrate: str,
        request: Submission | Plain,
        *,
        idempotency_key: str | None = None,
        **query: Unpack[options.Booking],
    ) -> Slice:
        """Embed one request and book it, or raise Refused."""
        path = substrate_path(substrate, "/slices")
        response = self._connection.send(
            "POST", path, request, query, effect=Effect.KEYED, idempotency_key=idempotency_key
        )
        return read(Slice, response)

    def preview(
        self, substrate: str, request: Submission | Plain, **query: Unpack[options.Booking]
    ) -> Preview:
        """A dry run of `book`."""
        path = substrate_path(substrate, "/slices")
        response = self._connection.send("POST", path, request, {**query, "dry_run": True})
        return read(Preview, response)

    def book_batch(
        self,
        substrate: str,
        requests: Requests,
        *,
        idempotency_key: str | None = None,
        **query: Unpack[options.BookingBatch],
    ) -> BatchResult:
        """Embed requests jointly and book those that fit. The others come back as `Rejected`."""
        path, batch = substrate_path(substrate, "/batches"), _as_batch(requests)
        response = self._connection.send(
            "POST", path, batch, query, effect=Effect.KEYED, idempotency_key=idempotency_key
        )
        return read(BatchResult, response)

    def compare(
        self, substrate: str, requests: Requests, **query: Unpack[options.Comparing]
    ) -> Comparison:
        """Run a batch through several algorithms, and book nothing."""
        path, batch = substrate_path(substrate, "/comparisons"), _as_batch(requests)
        solves = len(query.get("algorithm") or ComparisonQuery().algorithm)
        response = self._connection.send(
            "POST", path, batch, query, effect=Effect.NONE, solves=solves
        )
        return read(Comparison, response)

    def get(self, id: str) -> Slice:
        return self._connection.get(Slice, _path(id))

    def list(
        self, *, page_size: int | None = None, **query: Unpack[options.SliceFilter]
    ) -> Iterator[Slice]:
        """Released slices are listed too, unless `state` leaves them out."""
        return self._connection.items(Page[Slice], "/v1/slices", {**query, "limit": page_size})

    def resize(
        self,
        id: str,
        request: Submission | Plain,
        *,
        if_match: str | None = None,
        **query: Unpack[options.Resizing],
    ) -> Resized:
        """Change a slice to a new request. `if_match` takes the `etag` of the slice as read."""
        response = self._connection.send("PUT", _path(id), request, query, if_match=if_match)
        return read(Resized, response)

    def confirm(self, id: str, *, if_match: str | None = None) -> Slice:
        """Keep a slice that was booked with `hold_seconds`. A lapsed hold raises Conflict."""
        path = f"{_path(id)}/confirmation"
        response = self._connection.send("POST", path, effect=Effect.SETTING, if_match=if_match)
        return read(Slice, response)

    def release(self, id: str, *, if_match: str | None = None) -> None:
        self._connection.send("DELETE", _path(id), if_match=if_match)

    def plans(self, id: str, *, page_size: int | None = None) -> Iterator[PlanVersion]:
        return self._connection.items(Page[PlanVersion], f"{_path(id)}/plans", {"limit": page_size})

    def export(
        self, id: str, format: PlanFormat, **query: Unpack[options.Exporting]
    ) -> ExportedFile:
        return self._connection.download(f"{_path(id)}/export", {**query, "format": format})

    def from_osm(self, descriptors: bytes, **query: Unpack[options.Converting]) -> ImportedRequest:
        """Make a request of an NSD and its VNFDs; `app.formats.osm.join_descriptors` joins them."""
        response = self._connection.send(
            "POST", "/v1/conversions/osm", descriptors, query, effect=Effect.NONE
        )
        return read(ImportedRequest, response)


def _path(id: str) -> str:
    return f"/v1/slices/{segment(id)}"


def _as_batch(requests: Requests) -> Batch | Plain:
    return requests if isinstance(requests, Batch | Mapping) else {"slices": list(requests)}
