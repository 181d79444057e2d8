"""How to read topology files and OSM descriptors.

Options are flat and lax, because they arrive as query parameters and command-line flags.
"""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError, field_validator

from app.model.base import Document, Id, Resource, Text, did_you_mean
from app.model.quantity import LARGEST_LATENCY_MS, LARGEST_QUANTITY, Quantity
from app.model.radio import Direction, Radio
from app.model.request import MOST_HOPS
from app.model.validation import in_words

BandwidthUnit = Literal["bps", "kbps", "mbps", "gbps", "tbps", "B/s", "kB/s", "MB/s", "GB/s"]
LatencyUnit = Literal["ns", "us", "ms", "s"]
LengthUnit = Literal["m", "km", "ft", "mi"]

US_PER_KM = 4.9  # of light in fibre
# What `other_attributes` can choose a column for.
OTHER_FIELDS = (
    "link_id",
    "link_status",
    "node_status",
    "direction",
    "risks",
    "transit",
    *(f"radio.{name}" for name in Radio.model_fields if not name.endswith("link")),
    *(f"radio.{side}.{name}" for side in ("downlink", "uplink") for name in Direction.model_fields),
)

_ENCODING = "The code page of a file that is not Unicode, such as `cp1252`."
_AMOUNTS = TypeAdapter(dict[Resource, Quantity])


def _pairs(text: str, example: str) -> dict[str, str]:
    pairs = {}
    for entry in text.split(","):
        resource, _, value = (part.strip() for part in entry.rpartition(":"))
        if not resource or not value:
            raise ValueError(f"must look like {example}")
        if resource in pairs:
            raise ValueError(f"names '{resource}' twice")
        pairs[resource] = value
    return pairs


def _checked(amounts: dict[str, float]) -> dict[str, float]:
    try:
        return _AMOUNTS.validate_python(amounts)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise ValueError(f"{error['loc'][0]} {in_words(error)}") from None


def _capacity(text: str) -> dict[str, float]:
    example = "cpu:32,rb:100"
    pairs = _pairs(text, example)
    try:
        amounts = {resource: float(amount) for resource, amount in pairs.items()}
    except ValueError:
        raise ValueError(f"must look like {example}") from None
    return _checked(amounts)


def _bandwidth(mbps: float) -> float:
    return _checked({"the bandwidth": mbps})["the bandwidth"]


class FibreSpeed(Document):
    latency_us_per_km: float = Field(
        default=US_PER_KM, gt=0, le=1000, description="Turns a link's length into its latency."
    )


class FieldOptions(FibreSpeed):
    """The options of an import that do not depend on the kind of its source."""

    merge: bool = Field(
        default=False,
        description="Add the file to the substrate. What it does not mention stays as it is.",
    )
    default_capacity: Text | None = Field(
        default=None, description="For each resource that a node does not state: `cpu:32,rb:100`."
    )
    default_bandwidth: float | None = Field(
        default=None, ge=0, le=LARGEST_QUANTITY, description="Mbit/s, for links that state none."
    )
    default_latency_ms: float | None = Field(
        default=None,
        ge=0,
        le=LARGEST_LATENCY_MS,
        description="For links with no latency, no length and no coordinates at an end.",
    )
    capacity_attributes: Text | None = Field(
        default=None, description="The attribute that holds each resource: `cpu:cores,rb:prbs`."
    )
    capacity_units: Text | None = Field(
        default=None,
        description="Its unit, where neither name nor value gives one: `memory_gb:MB`.",
    )
    other_attributes: Text | None = Field(
        default=None,
        description="The attribute for any other field: `risks:Trench,radio.tac:Area,link_id:Ref`.",
    )
    ignore_attributes: Text | None = Field(
        default=None, description="Attributes to leave out, separated by commas."
    )

    def default_amounts(self) -> dict[str, float]:
        return _capacity(self.default_capacity) if self.default_capacity else {}

    def attribute_of_resource(self) -> dict[str, str]:
        return _pairs(self.capacity_attributes, "") if self.capacity_attributes else {}

    def unit_of_resource(self) -> dict[str, str]:
        return _pairs(self.capacity_units, "") if self.capacity_units else {}

    def attribute_of_field(self) -> dict[str, str]:
        return _pairs(self.other_attributes, "") if self.other_attributes else {}

    def ignored(self) -> list[str]:
        return [name.strip() for name in (self.ignore_attributes or "").split(",") if name.strip()]

    @field_validator("capacity_units")
    @classmethod
    def _lists_units(cls, text: str | None) -> str | None:
        if text:
            _pairs(text, "memory_gb:MB")
        return text

    @field_validator("other_attributes")
    @classmethod
    def _lists_fields(cls, text: str | None) -> str | None:
        for field in _pairs(text, "risks:Trench,link_id:Ref") if text else ():
            if field not in OTHER_FIELDS:
                hint = did_you_mean(field, OTHER_FIELDS) or f"; they are {', '.join(OTHER_FIELDS)}"
                raise ValueError(f"no field is '{field}'{hint}")
        return text

    @field_validator("default_capacity")
    @classmethod
    def _lists_amounts(cls, text: str | None) -> str | None:
        if text:
            _capacity(text)
        return text

    @field_validator("capacity_attributes")
    @classmethod
    def _lists_attributes(cls, text: str | None) -> str | None:
        if text:
            _pairs(text, "cpu:cores,rb:prbs")
        return text

    @field_validator("default_bandwidth")
    @classmethod
    def _is_a_quantity(cls, mbps: float | None) -> float | None:
        return None if mbps is None else _bandwidth(mbps)


class ImportOptions(FieldOptions):
    """How to read a topology file. Attribute names match in any case, and include columns."""

    id_attribute: Id | None = Field(default=None, description="The attribute that names a node.")
    lat_attribute: Id | None = Field(default=None, description="The attribute for latitude.")
    lon_attribute: Id | None = Field(default=None, description="The attribute for longitude.")
    source_attribute: Id | None = Field(
        default=None, description="The CSV column or JSON key for one end of a link."
    )
    target_attribute: Id | None = Field(
        default=None, description="The CSV column or JSON key for its other end."
    )
    bandwidth_attribute: Id | None = Field(
        default=None, description="The attribute for a link's bandwidth."
    )
    bandwidth_unit: BandwidthUnit | None = Field(
        default=None, description="Its unit, where neither name nor value gives one; else Mbit/s."
    )
    latency_attribute: Id | None = Field(
        default=None, description="The attribute for a link's latency."
    )
    latency_unit: LatencyUnit | None = Field(
        default=None, description="Its unit, where neither name nor value gives one; else ms."
    )
    length_attribute: Id | None = Field(
        default=None, description="The attribute for a link's length."
    )
    length_unit: LengthUnit | None = Field(
        default=None, description="Its unit, where neither name nor value gives one; else km."
    )
    directed: bool | None = Field(
        default=None,
        description="Whether the file's links run one way, so that opposite ones make a pair.",
    )
    sheets: Text | None = Field(
        default=None, description="Which sheets of a workbook, by commas; else all that are shown."
    )
    network: Text | None = Field(
        default=None, description="Which network of an RFC 8345 file, or graph of a GraphML file."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, where a number such as 1,250 leaves it open."
    )
    encoding: Id | None = Field(default=None, description=_ENCODING)


class OsmOptions(Document):
    """How to turn OSM descriptors into a slice request."""

    name: Id | None = Field(default=None, description="The slice's name; by default the NSD's.")
    nsd: Id | None = Field(default=None, description="The id of the NSD, if there are several.")
    flavour: Id | None = Field(
        default=None, description="The id of its deployment flavour, if there are several."
    )
    level: Id | None = Field(
        default=None, description="The id of its instantiation level, if not the default one."
    )
    scope_labels: Text = Field(
        default="nfvi-pop:site,zone:zone,zone-group:zone_group",
        description="The node label that stands for each scope of an anti-affinity. "
        "A scope with none keeps its VNFs on distinct nodes.",
    )
    default_bandwidth: float = Field(
        default=100,
        ge=0,
        le=LARGEST_QUANTITY,
        description="Mbit/s, for virtual links that state no bitrate.",
    )
    max_hops: Annotated[int, Field(ge=1, le=MOST_HOPS)] | Literal["any"] | None = Field(
        default=None, description="The slice's hop limit: a number or `any`."
    )
    cpu_resource: Text = Field(
        default="cpu",
        max_length=64,
        description="The resource for virtual CPUs; empty to leave them out.",
    )
    memory_resource: Text = Field(
        default="memory_gb",
        max_length=64,
        description="The resource for memory in GB; empty to leave it out.",
    )
    storage_resource: Text = Field(
        default="storage_gb",
        max_length=64,
        description="The resource for storage in GB; empty to leave it out.",
    )
    encoding: Id | None = Field(default=None, description=_ENCODING)

    def label_of_scope(self) -> dict[str, str]:
        return _pairs(self.scope_labels, "") if self.scope_labels else {}

    @field_validator("scope_labels")
    @classmethod
    def _lists_labels(cls, text: str) -> str:
        if text:
            _pairs(text, "nfvi-pop:site,zone:zone")
        return text

    @field_validator("default_bandwidth")
    @classmethod
    def _is_a_quantity(cls, mbps: float) -> float:
        return _bandwidth(mbps)
