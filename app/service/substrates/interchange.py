"""Topologies in other tools' formats."""

from app.formats.topology import export_topology, import_topology
from app.model.changes import ImportResult
from app.model.interchange import (
    ExportedFile,
    TopologyFormat,
)
from app.model.queries import ImportQuery
from app.model.substrate import Substrate
from app.service.context import Context
from app.service.substrates.catalogue import topology_json
from app.service.substrates.topology import put_topology
from app.service.transactions.preconditions import Preconditions


def import_substrate(
    context: Context, name: str, file: bytes, query: ImportQuery, preconditions: Preconditions
) -> ImportResult:
    imported = import_topology(file, query)
    result = put_topology(context, name, imported.substrate, query, preconditions)
    return ImportResult(report=imported.report, **dict(result))


def export_substrate(context: Context, name: str, file_format: TopologyFormat) -> ExportedFile:
    document, _ = topology_json(context, name)
    return export_topology(Substrate.model_validate_json(document), file_format)
