"""Shapes on the Earth, as shapely's polygons of longitude and latitude.

The Earth is taken as a sphere. A shape that crosses longitude 180 runs on past it.
"""

import re
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry

from app.model.area import Area, Ring

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088
# The angles at which a disc has corners on each side. It is then within 0.03% of its radius.
_ANGLES = np.linspace(0, np.pi, 65)
_LONGEST_EDGE = 0.1  # degrees, when an area is measured


class BadShape(ValueError):
    pass


def distances_km(lat: float, lon: float, lats: Floats, lons: Floats) -> Floats:
    across = np.cos(np.radians(lat)) * np.cos(np.radians(lats))
    haversine = _haversine(np.radians(lats - lat)) + across * _haversine(np.radians(lons - lon))
    return EARTH_RADIUS_KM * _angle(haversine)


def boxes(lats: Floats, lons: Floats, radii_km: Floats) -> NDArray[np.object_]:
    """The bounding boxes of discs."""
    reach = np.minimum(radii_km / EARTH_RADIUS_KM, np.pi / 2)
    sine = np.sin(reach) / np.cos(np.radians(lats))
    height = np.degrees(radii_km / EARTH_RADIUS_KM)
    # A disc over a pole has all longitudes.
    width = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180)
    return shapely.box(lons - width, lats - height, lons + width, lats + height)


def discs(lats: ArrayLike, lons: ArrayLike, radii_km: ArrayLike) -> NDArray[np.object_]:
    """Drawn by their width at each latitude, which also holds over a pole."""
    lat, lon = (np.radians(np.reshape(degrees, (-1, 1))) for degrees in (lats, lons))
    reach = np.reshape(radii_km, (-1, 1)) / EARTH_RADIUS_KM
    north, south = np.minimum(lat + reach, np.pi / 2), np.maximum(lat - reach, -np.pi / 2)
    y = (north + south) / 2 + (north - south) / 2 * np.cos(_ANGLES)
    width = _angle((_haversine(reach) - _haversine(y - lat)) / (np.cos(lat) * np.cos(y)))
    width = np.where(np.abs(y) >= np.pi / 2 - 1e-12, np.pi, width)
    corners = [np.hstack([lon + width, (lon - width)[:, ::-1]]), np.hstack([y, y[:, ::-1]])]
    return np.asarray(shapely.polygons(np.degrees(np.stack(corners, axis=-1))))


def shape_of(area: Area) -> Geometry | None:
    """None unless it is a circle or polygon. Raises BadShape for a polygon with no clear inside."""
    if circle := area.circle:
        disc: Geometry = discs(circle.lat, circle.lon, circle.radius_km)[0]
        return disc
    return (
        shapely.union_all([_polygon(rings) for rings in area.outlines()]) if area.polygon else None
    )


def share_within(shape: Geometry, covers: Sequence[Geometry]) -> float:
    """The part of the shape's surface that lies in any of `covers`."""
    covered = shapely.intersection(shape, shapely.union_all(covers))
    whole = _surface(shape)
    return min(1.0, _surface(covered) / whole) if whole else float(not covered.is_empty)


def _polygon(rings: Sequence[Ring]) -> Geometry:
    outline, *holes = map(_unwrapped, rings)
    if np.ptp(outline[:, 0]) >= 360:
        raise BadShape("the polygon goes right round the Earth; split it")
    for hole in holes:
        hole[:, 0] -= 360 * np.floor((hole[0, 0] - outline[:, 0].min()) / 360)
    polygon = shapely.Polygon(outline, holes)
    if polygon.is_valid:
        return polygon
    if not polygon.convex_hull.area:
        raise BadShape("the polygon has no inside; each edge goes the shorter way round the Earth")
    found = re.fullmatch(r"(.*)\[(\S+) (\S+)\]", str(shapely.is_valid_reason(polygon)))
    assert found, "GEOS names the fault and its place"
    fault = "crosses itself" if "ntersection" in found[1] else f"is invalid ({found[1].lower()})"
    lat, lon = float(found[3]), (float(found[2]) + 180) % 360 - 180
    raise BadShape(f"the polygon {fault} at latitude {lat:.6g}, longitude {lon:.6g}")


def _unwrapped(ring: Ring) -> Floats:
    """Closed, and with each edge going the shorter way round."""
    corners = np.array([position[:2] for position in (*ring, ring[0])], np.float64)
    turns = np.round((np.unwrap(corners[:, 0], period=360) - corners[:, 0]) / 360)
    if turns[-1]:
        raise BadShape("the polygon goes round a pole; split it, or give a circle")
    corners[:, 0] += 360 * turns
    return corners


def _surface(shape: Geometry) -> float:
    """In a cylindrical equal-area projection, so only ratios mean anything."""
    dense = shapely.segmentize(shape, max(_LONGEST_EDGE, shapely.length(shape) / 10_000))
    flat = shapely.transform(
        dense, lambda xy: np.column_stack([xy[:, 0], np.sin(np.radians(xy[:, 1]))])
    )
    return float(shapely.area(flat))


def _haversine(angle: Floats) -> Floats:
    return np.sin(angle / 2) ** 2


def _angle(haversine: Floats) -> Floats:
    angle: Floats = 2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return angle
