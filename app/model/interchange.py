"""Other tools' files: the options of an export, and the answers of an import."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from app.model.base import Answer, Document, Id, Text, is_empty, is_none
from app.model.import_options import BandwidthUnit as BandwidthUnit
from app.model.import_options import FibreSpeed as FibreSpeed
from app.model.import_options import FieldOptions as FieldOptions
from app.model.import_options import ImportOptions as ImportOptions
from app.model.import_options import LatencyUnit as LatencyUnit
from app.model.import_options import LengthUnit as LengthUnit
from app.model.import_options import OsmOptions as OsmOptions
from app.model.request import SliceRequest
from app.model.substrate import ElementState, Substrate
from app.model.usage import Element, Kind

SourceFormat = Literal[
    "graphml", "gml", "node-link", "rfc8345", "csv", "ranslice", "xlsx", "xls", "ods", "geojson"
]
TopologyFormat = Literal["graphml", "node-link"]
PlanFormat = Literal["osm", "osm-config", "kubernetes", "nephio"]

JSON_LINES = "application/x-ndjson"
HOSTNAME_LABEL = "kubernetes.io/hostname"
SITE_LABEL = "site"


class ExportOptions(Document):
    """How to hand a plan to an orchestrator."""

    format: PlanFormat = Field(
        description="`osm`: the instantiation body. `osm-config`: for `osm ns-create --config`. "
        "`kubernetes`: Deployments. `nephio`: PackageVariants."
    )
    allow_partial: bool = Field(
        default=False, description="Export the placed VNFs of a plan that is not whole."
    )
    nsd_id: Id | None = Field(default=None, description="osm: the UUID that OSM gave the NSD.")
    vim_label: Id = Field(
        default="vim_account", description="osm, osm-config: the label for a node's VIM account."
    )
    image: list[Text] = Field(
        default_factory=list,
        description="kubernetes: `VNF=IMAGE`, repeated; a bare `IMAGE` serves all other VNFs.",
    )
    resource: list[Text] = Field(
        default_factory=list,
        description="kubernetes: `RESOURCE=NAME`, repeated, such as `gpu=nvidia.com/gpu`. "
        "`cpu`, `memory_gb` and `storage_gb` need none.",
    )
    node_label: Id = Field(
        default=HOSTNAME_LABEL,
        description="kubernetes: the label that pins a pod, with its value on the planned node. "
        "The node's id stands in for a missing hostname.",
    )
    namespace: Id | None = Field(default=None, description="kubernetes, nephio: the namespace.")
    upstream_repo: Id | None = Field(
        default=None, description="nephio: the repository of the blueprints."
    )
    upstream_package: list[Text] = Field(
        default_factory=list,
        description="nephio: `VNF=PACKAGE`, repeated; a bare `PACKAGE` serves all other VNFs. "
        "By default a VNF's blueprint goes by its id.",
    )
    upstream_revision: int = Field(
        default=1, ge=-1, le=2**31 - 1, description="nephio: the revision of the blueprints."
    )
    upstream_workspace: Id | None = Field(
        default=None,
        description="nephio: the workspace name of that revision, by which Porch finds it from "
        "4.1.2 on. By default `v1` for revision 1, and `main` for -1.",
    )
    repo_label: Id = Field(
        default=SITE_LABEL,
        description="nephio: the label for the repository of a node's site. "
        "The node's id stands in for a missing `site`.",
    )


class Note(Answer):
    """One kind of change that an import made."""

    detail: str
    count: int = Field(description="How many times it was made.")
    examples: list[str] = Field(description="The first few places.")

    def __str__(self) -> str:
        more = ", ..." if self.count > len(self.examples) else ""
        return f"{self.detail} ({self.count}: {', '.join(self.examples)}{more})"


class Report(Answer):
    """Where the result differs from the file."""

    defaulted: list[Note] = Field(default_factory=list, description="Gaps that were filled.")
    derived: list[Note] = Field(default_factory=list, description="Worked out from other values.")
    renamed: list[Note] = Field(default_factory=list, description="Ids that had to change.")
    dropped: list[Note] = Field(default_factory=list, description="Left out.")


class Column(Answer):
    """An attribute of the file, and the field that it gave."""

    kind: Kind
    field: str
    attribute: str
    unit: str | None = Field(default=None, exclude_if=is_none, description="As it was read.")
    unit_assumed: bool = Field(
        default=False, exclude_if=is_empty, description="Neither file nor options state the unit."
    )


class Progress(Answer):
    """How far one stage of an import has come."""

    stage: str
    done: int
    total: int | None = Field(description="Null for a stage that cannot be counted.")


class ImportReport(Report):
    format: SourceFormat = Field(description="As detected from the content.")
    nodes: int
    links: int
    components: int = Field(description="More than 1 if the network is disconnected.")
    columns: list[Column] = Field(default_factory=list, exclude_if=is_empty)


class ImportedTopology(Answer):
    substrate: Substrate
    report: ImportReport
    states: dict[Element, ElementState] = Field(default_factory=dict, exclude=True)


class ImportedRequest(Answer):
    request: SliceRequest
    report: Report


@dataclass(frozen=True)
class ExportedFile:
    content: bytes
    media_type: str
    suffix: str  # with its dot
