"""Roughly where a network serves, in a form that does not tell where its sites stand."""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from shapely import Polygon, STRtree
from shapely.affinity import translate

from app.cells.geometry import EARTH_RADIUS_KM, Floats, discs, distances_km
from app.model.radio import BLOCKS, MOST_RADIUS_KM
from app.model.reports import ServiceOutline
from app.model.substrate import Node

_FINEST_GRID_KM = 1
_KM_IN_A_DEGREE = np.radians(EARTH_RADIUS_KM)
_WORLD = shapely.box(-180, -90, 180, 90)


def service_area(nodes: Iterable[Node]) -> ServiceOutline:
    """Each cell moves to the nearest point of a grid, and its reach is rounded to the grid."""
    cells = [
        (node.location.lat, node.location.lon, (node.radio and node.radio.radius_km) or 0)
        for node in nodes
        if node.location and (node.radio or BLOCKS in node.capacity)
    ]
    if not cells:
        return ServiceOutline(type="MultiPolygon", coordinates=[], precision_km=_FINEST_GRID_KM)
    lats, lons, radii_km = np.array(cells, np.float64).T
    usual_km = np.median(radii_km[radii_km > 0]) / 2 if radii_km.any() else _spacing_km(lats, lons)
    grid_km = int(np.clip(np.round(usual_km), _FINEST_GRID_KM, MOST_RADIUS_KM))

    step = grid_km / _KM_IN_A_DEGREE
    lats = np.clip(np.round(lats / step) * step, -90, 90)
    lon_steps = np.minimum(step / np.cos(np.radians(lats)), 180)
    lons = np.round(lons / lon_steps) * lon_steps
    radii_km = np.maximum(np.round(radii_km / grid_km), 1) * grid_km
    distinct = np.unique(np.column_stack([lats, lons, radii_km]), axis=0)

    whole = shapely.union_all(shapely.simplify(discs(*distinct.T), step / 40))
    turned = [shapely.intersection(translate(whole, turn), _WORLD) for turn in (0, -360, 360)]
    parts = shapely.get_parts(shapely.union_all(turned))
    polygons = [_rings(part, least_hole=step**2) for part in parts if part.area]
    return ServiceOutline(type="MultiPolygon", coordinates=polygons, precision_km=grid_km)


def _rings(polygon: Polygon, least_hole: float) -> list[list[list[float]]]:
    holes = [ring for ring in polygon.interiors if Polygon(ring).area >= least_hole]
    return [np.round(ring.coords, 4).tolist() for ring in (polygon.exterior, *holes)]


def _spacing_km(lats: Floats, lons: Floats) -> float:
    """The median distance from a site to the next, rounded up so that neighbours join."""
    points = np.asarray(shapely.points(lons * np.cos(np.radians(np.median(lats))), lats))
    pairs = STRtree(points).query_nearest(points, exclusive=True, all_matches=False).T
    sample = pairs[:: len(pairs) // 200 + 1]
    apart = [distances_km(lats[one], lons[one], lats[other], lons[other]) for one, other in sample]
    return math.ceil(np.median(apart)) if apart else 0
