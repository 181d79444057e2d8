"""Draws a network as a map. Nodes with no coordinates go near their neighbours."""

import math
from collections.abc import Mapping

import numpy as np

from app.formats.layout.by_links import by_links
from app.formats.layout.geometry import (
    GOLDEN_ANGLE,
    Neighbours,
    Points,
    hops_from,
    nudged_apart,
    subgraph,
    typical_length,
)
from app.model.reports import MapFrame
from app.model.substrate import Location

# Mercator puts the poles infinitely far away.
_HIGHEST_LATITUDE = 85


def by_coordinates(neighbours: Neighbours, located: Mapping[int, Location]) -> Points:
    points = np.full((len(neighbours), 2), np.nan)
    points[list(located)] = known = _mercator(list(located.values()))
    even_spacing = float(np.ptp(known, axis=0).max() or 1) / math.sqrt(len(neighbours))
    step = min(typical_length(points, neighbours) or even_spacing, even_spacing)

    hops = hops_from(neighbours, located)
    for node, distance in hops.items():
        if distance:
            nearer = [other for other in neighbours[node] if hops[other] < distance]
            angle = node * GOLDEN_ANGLE
            aside = np.array([math.cos(angle), math.sin(angle)]) * step / (1 + len(nearer))
            points[node] = points[nearer].mean(axis=0) + aside

    if adrift := [node for node in range(len(neighbours)) if node not in hops]:
        below_the_map = np.nanmin(points[:, 0]), np.nanmax(points[:, 1]) + step
        points[adrift] = by_links(subgraph(neighbours, adrift)) * step / 2 + below_the_map
    return nudged_apart(points, within=step / 100, spacing=step / 4)


def frame_of(points: Points, located: Mapping[int, Location]) -> MapFrame:
    """For what `by_coordinates` gave, once that is fitted into the unit square."""
    left, top = points.min(axis=0)
    west = _western_edge(np.array([place.lon for place in located.values()]))
    return MapFrame(
        lat=math.degrees(math.atan(math.sinh(-top))),
        lon=(west + math.degrees(left) + 180) % 360 - 180,
        degrees=math.degrees(np.ptp(points, axis=0).max() or 1),
    )


def _mercator(locations: list[Location]) -> Points:
    latitudes = np.clip([place.lat for place in locations], -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE)
    longitudes = np.array([place.lon for place in locations])
    east = (longitudes - _western_edge(longitudes)) % 360
    return np.column_stack([np.radians(east), -np.arcsinh(np.tan(np.radians(latitudes)))])


def _western_edge(longitudes: Points) -> float:
    """Cut the globe where it is emptiest, so that a network across 180° stays in one piece."""
    ordered = np.sort(longitudes)
    gaps_before = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps_before.argmax()])
