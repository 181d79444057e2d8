"""Chooses between the two kinds of layout, and fits the result into the unit square."""

import numpy as np

from app.formats.layout.by_coordinates import by_coordinates, frame_of
from app.formats.layout.by_links import by_links
from app.formats.layout.geometry import Neighbours
from app.model.reports import Layout
from app.model.substrate import Substrate

# With fewer nodes located than this, most of a map would be guesswork.
_LEAST_SHARE_LOCATED = 0.2


def lay_out(substrate: Substrate) -> Layout:
    nodes = substrate.nodes
    if not nodes:
        return Layout(positions={}, geographic=False)
    neighbours = _neighbours(substrate)
    located = {index: node.location for index, node in enumerate(nodes) if node.location}
    geographic = (
        len(set(located.values())) > 1 and len(located) >= len(nodes) * _LEAST_SHARE_LOCATED
    )
    points = by_coordinates(neighbours, located) if geographic else by_links(neighbours)
    frame = frame_of(points, located) if geographic else None
    points -= points.min(axis=0)
    fitted = np.round(points / (points.max() or 1), 8).tolist()
    positions = {node.id: (x, y) for node, (x, y) in zip(nodes, fitted, strict=True)}
    return Layout(positions=positions, geographic=geographic, frame=frame)


def _neighbours(substrate: Substrate) -> Neighbours:
    index = {node.id: position for position, node in enumerate(substrate.nodes)}
    adjacent: list[set[int]] = [set() for _ in index]
    for link in substrate.links:
        source, target = index[link.source], index[link.target]
        adjacent[source].add(target)
        adjacent[target].add(source)
    return [sorted(others) for others in adjacent]
