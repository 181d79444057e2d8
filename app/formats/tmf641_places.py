"""Reads the cells that a TMF641 service is ordered for from its `place`."""

from collections.abc import Container, Sequence
from typing import Any

from app.model.errors import InvalidInput
from app.model.orders import RelatedPlace

_POINT_KM = 0.001  # the radius that a point is given


def cells_at(places: Sequence[RelatedPlace], nodes: Container[str]) -> list[str] | dict[str, Any]:
    """As a template's `cells` parameter; empty if no place is a node or has a shape."""
    shapes = [place.geo_json for place in places if place.geo_json is not None]
    areas = [place.area for place in places if place.area is not None]
    others = [place for place in places if place.geo_json is None and place.area is None]
    named = [next((n for n in (p.id, p.name) if n and n in nodes), None) for p in others]
    cells = list(dict.fromkeys(filter(None, named)))
    if len(areas) + bool(shapes) + bool(cells) > 1:
        raise InvalidInput.at("", "`place` takes nodes, or geoJson, or one area, but not a mixture")
    for place, node in zip(others, named, strict=True):
        # Beside other cells, one with the same role is a misspelt cell and not an address.
        if node is None and any(
            p.role == place.role for p, n in zip(others, named, strict=True) if n
        ):
            raise not_located(place)
    match shapes:
        case []:
            return areas[0] if areas else cells
        case [{"type": "Point", "coordinates": [lon, lat, *_]}]:
            return {"circle": {"lat": lat, "lon": lon, "radius_km": _POINT_KM}}
        case [shape]:
            return {"polygon": shape}
    return {"type": "GeometryCollection", "geometries": shapes}


def not_located(place: RelatedPlace) -> InvalidInput:
    name = place.id or place.name or place.role
    return InvalidInput.at(
        "", f"the place '{name}' is no node of the substrate, and has no geoJson or area"
    )
