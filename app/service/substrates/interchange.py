"""Topologies from other tools' files and from patches, and in other tools' formats."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from app.formats.notes import Notes
from app.formats.topology import Current, OnProgress, export_topology, import_topology, patched
from app.model.changes import ImportResult, PatchResult
from app.model.errors import PreconditionFailed
from app.model.interchange import ExportedFile, Progress, Report, TopologyFormat
from app.model.patch import TopologyPatch, difference
from app.model.queries import ImportQuery, PatchQuery
from app.model.substrate import Substrate
from app.service.context import Context
from app.service.substrates.catalogue import topology_json
from app.service.substrates.topology import put_topology
from app.service.transactions.preconditions import Preconditions
from app.service.transactions.substrate_cache import NoSuchSubstrate
from app.store import slices, substrates

A = TypeVar("A")


def import_substrate(
    context: Context,
    name: str,
    file: bytes,
    query: ImportQuery,
    preconditions: Preconditions,
    on_progress: OnProgress = lambda _: None,
) -> ImportResult:
    def attempt(current: Current | None, unchanged: Preconditions) -> ImportResult:
        if current is None and query.merge:
            raise NoSuchSubstrate(name)
        imported = import_topology(file, query, current, on_progress)
        on_progress(Progress(stage="storing the network", done=0, total=None))
        topology = imported.substrate.with_link_ids()
        result = put_topology(context, name, topology, query, unchanged, imported.states)
        changes = difference(current.substrate, topology) if current else None
        return ImportResult(report=imported.report, difference=changes, **dict(result))

    return _on_the_current(context, name, preconditions, attempt)


def patch_substrate(
    context: Context,
    name: str,
    patch: TopologyPatch,
    query: PatchQuery,
    preconditions: Preconditions,
) -> PatchResult:
    def attempt(current: Current | None, unchanged: Preconditions) -> PatchResult:
        if current is None:
            raise NoSuchSubstrate(name)
        notes = Notes()
        topology = patched(current.substrate, patch, query.latency_us_per_km, notes)
        result = put_topology(context, name, topology, query, unchanged)
        changes = difference(current.substrate, topology)
        return PatchResult(report=Report(**notes.by_change()), difference=changes, **dict(result))

    return _on_the_current(context, name, preconditions, attempt)


def export_substrate(context: Context, name: str, file_format: TopologyFormat) -> ExportedFile:
    document, _ = topology_json(context, name)
    return export_topology(Substrate.model_validate_json(document), file_format)


def _on_the_current(
    context: Context,
    name: str,
    preconditions: Preconditions,
    attempt: Callable[[Current | None, Preconditions], A],
) -> A:
    """Build on the stored topology with no lock held, and again if another changes it first."""
    while True:
        current, etag = _current(context, name)
        preconditions.check(etag)
        unchanged = Preconditions(if_match=etag) if etag else Preconditions(if_none_match="*")
        with suppress(PreconditionFailed):
            return attempt(current, unchanged)


def _current(context: Context, name: str) -> tuple[Current | None, str | None]:
    try:
        with context.cache.snapshot(context.database, name) as (connection, state):
            document = substrates.topology_json(connection, state.revision)
            booked = slices.live_on(connection, name)
    except NoSuchSubstrate:
        return None, None
    routes = (route for each in booked for route in each.plan.routes)
    in_use = {link for route in routes for path in route.paths() for link in path.links}
    topology = Substrate.model_validate_json(document)
    return Current(topology, state.residual.states, in_use), state.revision.etag
