"""Draws a network from its links alone. A typical link is one unit long, and the corner is 0, 0."""

import math

import networkx as nx
import numpy as np

from app.formats.layout.geometry import (
    Neighbours,
    Points,
    hops_from,
    nudged_apart,
    subgraph,
    typical_length,
)

# Springs take a table of nodes by nodes, and from this size on networkx needs scipy for them.
_TOO_LARGE_FOR_SPRINGS = 500
# Only the largest components get springs, which bounds the time that they take.
_MOST_SPRUNG_COMPONENTS = 8
_PIVOTS = 16
_GAP = 1.5
_WIDTH_TO_HEIGHT = 1.4


def by_links(neighbours: Neighbours) -> Points:
    components = sorted(_components(neighbours), key=len, reverse=True)
    pictures = [
        _picture(subgraph(neighbours, nodes), may_spring=rank < _MOST_SPRUNG_COMPONENTS)
        for rank, nodes in enumerate(components)
    ]
    points = np.empty((len(neighbours), 2))
    for nodes, picture in zip(components, _in_rows(pictures), strict=True):
        points[nodes] = picture
    return points


def _components(neighbours: Neighbours) -> list[list[int]]:
    components = []
    seen: set[int] = set()
    for node in range(len(neighbours)):
        if node not in seen:
            components.append(list(hops_from(neighbours, [node])))
            seen.update(components[-1])
    return components


def _picture(component: Neighbours, *, may_spring: bool) -> Points:
    if len(component) <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: len(component)]
    points = _tidied(_by_distances(component), component)
    if may_spring and len(component) < _TOO_LARGE_FOR_SPRINGS:
        points = _tidied(_sprung(points, component), component)
    return points


def _tidied(points: Points, component: Neighbours) -> Points:
    points = points / (typical_length(points, component) or 1)
    points = nudged_apart(points, within=0.1, spacing=0.3)
    return np.asarray(points - points.min(axis=0))


def _by_distances(component: Neighbours) -> Points:
    """Pivot MDS (Brandes and Pich): project the hop counts to a few far-flung nodes on a plane."""
    size = len(component)
    distances = np.empty((min(size, _PIVOTS), size))
    to_nearest_pivot = np.full(size, np.inf)
    for row in distances:
        hops = hops_from(component, [int(to_nearest_pivot.argmax())])
        row[list(hops)] = list(hops.values())
        to_nearest_pivot = np.minimum(to_nearest_pivot, row)
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    strengths, directions = np.linalg.eigh(centred @ centred.T)
    widest = [-1, -2]
    # The projection squares the picture's proportions, and the fourth root undoes that.
    scales = np.maximum(strengths[widest], 1e-6) ** 0.25
    return np.asarray(centred.T @ directions[:, widest] / scales)


def _sprung(start: Points, component: Neighbours) -> Points:
    graph = nx.from_dict_of_lists(dict(enumerate(component)))
    spots = nx.spring_layout(graph, pos=dict(enumerate(start / start.max())), seed=0)
    return np.array([spots[node] for node in range(len(component))], dtype=np.float64)


def _in_rows(pictures: list[Points]) -> list[Points]:
    sizes = np.array([picture.max(axis=0) for picture in pictures]) + _GAP
    row_width = math.sqrt(sizes.prod(axis=1).sum() * _WIDTH_TO_HEIGHT)
    placed = []
    left = top = bottom = 0.0
    for picture, (width, height) in zip(pictures, sizes.tolist(), strict=True):
        if left and left + width > row_width:
            left, top = 0.0, bottom
        placed.append(picture + np.array([left, top]))
        left, bottom = left + width, max(bottom, top + height)
    return placed
