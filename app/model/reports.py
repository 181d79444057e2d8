"""What the service reports about a substrate."""

from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from app.model.base import Answer, Moment, is_none
from app.model.quantity import Figure
from app.model.request import SliceRequest
from app.model.substrate import ElementState, Substrate


class SubstrateSummary(Answer):
    name: str
    version: int = Field(description="Of the topology.")
    node_count: int
    link_count: int
    created_at: Moment


class NodeResidual(Answer):
    id: str
    state: ElementState
    capacity: dict[str, Figure]
    used: dict[str, Figure]
    residual: dict[str, Figure]


class LinkResidual(Answer):
    id: str
    source: str
    target: str
    state: ElementState
    bandwidth: Figure
    used: Figure
    residual: Figure


class Total(Answer):
    capacity: Figure
    used: Figure
    residual: Figure


class Totals(Answer):
    """Sums over the nodes and links that are listed, whatever their state."""

    resources: dict[str, Total]
    bandwidth: Total


class ResidualReport(Answer):
    generation: int = Field(description="Grows with each change to the substrate or its slices.")
    nodes: list[NodeResidual]
    links: list[LinkResidual]
    totals: Totals


class Audit(Answer):
    consistent: bool
    problems: list[str]
    generation: int
    slices_checked: int


# Not as `prefixItems`, which many tools for OpenAPI cannot read.
_PAIR = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}


class MapFrame(Answer):
    """Ties positions to the Earth, in the Mercator projection."""

    lat: float = Field(description="Where y is 0.")
    lon: float = Field(description="Where x is 0.")
    degrees: float = Field(description="Of longitude, in one unit of x.")


class Layout(Answer):
    positions: dict[str, Annotated[tuple[float, float], WithJsonSchema(_PAIR)]] = Field(
        description="Each node's x and y, from 0 to 1 on the longer side; y grows downwards."
    )
    geographic: bool = Field(description="Whether the nodes' coordinates decide the picture.")
    frame: MapFrame | None = Field(default=None, exclude_if=is_none, description="If they do.")


class ServiceOutline(Answer):
    """Roughly where the cells serve, as a GeoJSON geometry. It names and locates no site."""

    type: Literal["MultiPolygon"]
    coordinates: list[list[list[list[float]]]] = Field(
        description="Empty if no cell has a location."
    )
    precision_km: int = Field(description="Of the grid to which places and radii were rounded.")


class Health(Answer):
    status: str
    version: str


class Examples(Answer):
    name: str = Field(description="What to call the substrate.")
    substrate: Substrate
    slices: list[SliceRequest]
