"""Where a slice is wanted, and how far its cells serve that place."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator

from app.model.base import Answer, Document, Place, is_empty, is_none, refuse
from app.model.compatibility import by_its_form
from app.model.radio import RadiusKm, Tac
from app.model.selector import Selector
from app.model.substrate import Location

MOST_POINTS = 10_000  # of one area


def _on_earth(position: Any) -> Any:
    match position:
        case [int() | float() as lon, int() | float() as lat, *_]:
            if not (-180 <= lon <= 180 and -90 <= lat <= 90):
                raise ValueError("must be [longitude, latitude], within ±180 and ±90 degrees")
    return position


Position = Annotated[
    list[Annotated[float, Field(strict=True, allow_inf_nan=False)]],
    Field(min_length=2, max_length=4),
    BeforeValidator(_on_earth),
]
Ring = Annotated[list[Position], Field(min_length=3, max_length=MOST_POINTS)]
Rings = Annotated[list[Ring], Field(min_length=1)]  # the outline, then any holes


class Circle(Location):
    radius_km: RadiusKm


class _GeoJson(Document):
    model_config = ConfigDict(extra="ignore")  # RFC 7946 allows `bbox` and foreign members


class GeoPolygon(_GeoJson):
    type: Literal["Polygon"]
    coordinates: Rings


class GeoMultiPolygon(_GeoJson):
    type: Literal["MultiPolygon"]
    coordinates: Annotated[list[Rings], Field(min_length=1)]


_Corners = Annotated[list[Location], Field(min_length=3, max_length=MOST_POINTS)]
_CORNERS: TypeAdapter[list[Location]] = TypeAdapter(_Corners)


def _chosen(value: Any) -> Any:
    match value:
        case list():
            return _CORNERS.validate_python(value)
        case {"type": "Polygon"}:
            return GeoPolygon.model_validate(value)
        case {"type": "MultiPolygon"}:
            return GeoMultiPolygon.model_validate(value)
        case {"type": "Feature", "geometry": geometry}:
            return _chosen(geometry)
        case {"type": "FeatureCollection", "features": list(parts)} | {
            "type": "GeometryCollection",
            "geometries": list(parts),
        }:
            outlines = [rings for part in parts for rings in _outlines(_chosen(part))]
            return GeoMultiPolygon(type="MultiPolygon", coordinates=outlines)
        case GeoPolygon() | GeoMultiPolygon():
            return value
    raise ValueError('must be a list of {"lat", "lon"}, or GeoJSON that holds only polygons')


Polygon = Annotated[_Corners | GeoPolygon | GeoMultiPolygon, by_its_form(_chosen)]


def _outlines(polygon: Polygon) -> list[Rings]:
    if isinstance(polygon, list):
        return [[[[corner.lon, corner.lat] for corner in polygon]]]
    return [polygon.coordinates] if isinstance(polygon, GeoPolygon) else polygon.coordinates


class Area(Document):
    """Exactly one of these. GeoJSON on its own stands for `polygon`."""

    circle: Circle | None = Field(default=None, exclude_if=is_none)
    polygon: Polygon | None = Field(default=None, exclude_if=is_none)
    tracking_areas: Annotated[list[Tac], Field(min_length=1, max_length=1000)] | None = Field(
        default=None, exclude_if=is_none
    )
    selector: Annotated[Selector, Field(min_length=1, max_length=64)] | None = Field(
        default=None, exclude_if=is_none
    )

    def outlines(self) -> list[Rings]:
        """Each polygon's rings of [longitude, latitude]."""
        return [] if self.polygon is None else _outlines(self.polygon)

    @model_validator(mode="before")
    @classmethod
    def _geojson_as_polygon(cls, data: Any) -> Any:
        return {"polygon": data} if isinstance(data, dict) and "type" in data else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        forms = list(Area.model_fields)
        # A client may read a form that a later release added.
        if sum(getattr(self, form) is not None for form in forms) != 1 and not self.model_extra:
            yield (), f"must have exactly one of {', '.join(forms)}"
        if (points := sum(len(ring) for rings in self.outlines() for ring in rings)) > MOST_POINTS:
            yield ("polygon",), f"has {points:,} points; the limit is {MOST_POINTS:,}"


class Coverage(Answer):
    """The cells that an area was turned into."""

    area: Area
    cells: list[str]
    share: float | None = Field(
        default=None,
        exclude_if=is_none,
        description="Of a circle or polygon, the part from 0 to 1 within these cells' `radius_km`.",
    )
    out_of_date: bool = Field(
        default=False, description="Other cells serve the area now; a resize takes them in."
    )
    added: list[str] = Field(
        default_factory=list, exclude_if=is_empty, description="They serve it, and are not used."
    )
    removed: list[str] = Field(
        default_factory=list, exclude_if=is_empty, description="Of `cells`; they serve it no more."
    )
