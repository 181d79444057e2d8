"""A topology's nodes, indexed by place, tracking area and label."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, STRtree
from shapely.affinity import translate

from app.cells.geometry import Floats, boxes, discs, distances_km, shape_of, share_within
from app.cells.service_area import service_area
from app.model.area import Area, Circle
from app.model.patterns import VnfPattern
from app.model.radio import Radio
from app.model.reports import ServiceOutline
from app.model.selector import NoneOf, Selector, matches, values_of
from app.model.substrate import Node

Rows = NDArray[np.intp]

_TURNS = (0, -360, 360)  # to find what lies across longitude 180
_HALF_THE_EQUATOR_KM = 20_100
_REMEMBERED_VNFS = 32


class _Places(NamedTuple):
    """A row for each node that has a location."""

    positions: Rows  # in the topology
    lats: Floats
    lons: Floats
    radii_km: Floats  # 0 where it has none
    tree: STRtree  # of the boxes that they reach


def may_use(vnf: VnfPattern, node: Node) -> bool:
    """By its rules and the resources that it needs, whatever is booked or down."""
    needs = (name for name, amount in vnf.demand.items() if amount.base or amount.per)
    return (
        (vnf.nodes is None or node.id in vnf.nodes)
        and matches(vnf.selector, node.labels)
        and all(node.capacity.get(resource) for resource in needs)
    )


class CellMap:
    """Built once for each topology, and shared by all threads. Lists are in document order."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self.by_id = {node.id: node for node in nodes}
        self.radios: dict[str, Radio] = {node.id: node.radio for node in nodes if node.radio}
        self._usable: dict[str, tuple[list[Node], bool]] = {}

    def serving(self, area: Area, vnf: VnfPattern) -> list[Node]:
        """The nodes that serve an area, of those that the VNF may use. Raises BadShape."""
        positions: Iterable[int]
        if area.tracking_areas:
            positions = (at for tac in area.tracking_areas for at in self._by_tac.get(tac, ()))
        elif area.selector:
            positions = self._labelled(area.selector)
        elif area.circle:
            positions = self._places.positions[self._reaching_circle(area.circle)].tolist()
        else:
            shape = shape_of(area)
            assert shape is not None
            positions = self._places.positions[self._reaching(shape)].tolist()
        nodes = (self._nodes[position] for position in sorted(set(positions)))
        return [node for node in nodes if may_use(vnf, node)]

    def reach_of(self, cells: Iterable[str]) -> list[tuple[float, float, float]]:
        """The latitude, longitude and radius of those that have them."""
        return [
            (node.location.lat, node.location.lon, node.radio.radius_km)
            for node in (self.by_id[cell] for cell in cells if cell in self.radios)
            if node.location and node.radio and node.radio.radius_km
        ]

    def share_covered(self, area: Area, cells: Iterable[str]) -> float | None:
        """None if the area has no shape, or none of the cells has a radius."""
        if not (reach := self.reach_of(cells)) or (shape := shape_of(area)) is None:
            return None
        lats, lons, radii = np.array(reach).T
        covers: list[Geometry] = []
        for turn in _TURNS:
            near = shapely.intersects(boxes(lats, lons + turn, radii), shapely.envelope(shape))
            covers += list(discs(lats[near], lons[near] + turn, radii[near]))
        return round(share_within(shape, covers), 4)

    def usable_by(self, vnf: VnfPattern) -> tuple[list[Node], bool]:
        """The nodes that it may use, and whether any of them has a radio."""
        key = vnf.model_dump_json()
        if (found := self._usable.get(key)) is None:
            if len(self._usable) >= _REMEMBERED_VNFS:
                self._usable = {}
            nodes = [node for node in self._nodes if may_use(vnf, node)]
            found = self._usable[key] = nodes, any(node.radio for node in nodes)
        return found

    def nearest(self, start: Node) -> Iterator[Node]:
        """All nodes, by their distance from this one. Those with no location come last."""
        if start.location is None:
            yield from self._nodes
            return
        places, lat, lon = self._places, start.location.lat, start.location.lon
        inner, outer = -1.0, 2.0
        while inner < _HALF_THE_EQUATOR_KM:
            rows, distances = self._around(lat, lon, outer)
            in_ring = (inner < distances) & (distances <= outer)
            ordered = rows[in_ring][np.argsort(distances[in_ring], kind="stable")]
            yield from (self._nodes[position] for position in places.positions[ordered].tolist())
            inner, outer = outer, 2 * outer
        yield from (node for node in self._nodes if node.location is None)

    @cached_property
    def service_area(self) -> ServiceOutline:
        return service_area(self._nodes)

    def _around(self, lat: float, lon: float, radius_km: float) -> tuple[Rows, Floats]:
        """The rows that may reach into a circle, with their distances from its centre."""
        places = self._places
        around = boxes(np.full(3, lat), np.add(_TURNS, lon), np.full(3, radius_km))
        rows = np.unique(places.tree.query(around)[1])
        return rows, distances_km(lat, lon, places.lats[rows], places.lons[rows])

    def _reaching_circle(self, circle: Circle) -> Rows:
        rows, distances = self._around(circle.lat, circle.lon, circle.radius_km)
        return rows[distances <= circle.radius_km + self._places.radii_km[rows]]

    def _reaching(self, shape: Geometry) -> Rows:
        places, found = self._places, []
        for turn in _TURNS:
            turned = translate(shape, turn) if turn else shape
            rows = np.unique(places.tree.query(shapely.get_parts(turned), "intersects")[1])
            shapely.prepare(turned)
            is_inside = shapely.intersects_xy(turned, places.lons[rows], places.lats[rows])
            outside = rows[~is_inside & (places.radii_km[rows] > 0)]
            reach = discs(places.lats[outside], places.lons[outside], places.radii_km[outside])
            found += [rows[is_inside], outside[shapely.intersects(turned, reach)]]
        return np.concatenate(found)

    def _labelled(self, selector: Selector) -> Iterator[int]:
        # Only the nodes that pass its narrowest condition are looked at.
        narrowed: list[list[Sequence[int]]] = [
            [self._by_label.get((label, value), ()) for value in set(values_of(condition))]
            for label, condition in selector.items()
            if not isinstance(condition, NoneOf)
        ]
        everything: list[Sequence[int]] = [range(len(self._nodes))]
        lists = min(narrowed, key=lambda each: sum(map(len, each)), default=everything)
        return (at for each in lists for at in each if matches(selector, self._nodes[at].labels))

    @cached_property
    def _places(self) -> _Places:
        rows = [
            (at, node.location.lat, node.location.lon, (node.radio and node.radio.radius_km) or 0)
            for at, node in enumerate(self._nodes)
            if node.location
        ]
        positions, lats, lons, radii = np.array(rows, np.float64).reshape(-1, 4).T
        # A metre at least, since a box with no width is not a valid polygon.
        tree = STRtree(boxes(lats, lons, np.maximum(radii, 0.001)))
        return _Places(positions.astype(np.intp), lats, lons, radii, tree)

    @cached_property
    def _by_tac(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for position, node in enumerate(self._nodes):
            if node.radio and node.radio.tac:
                found[node.radio.tac].append(position)
        return found

    @cached_property
    def _by_label(self) -> dict[tuple[str, str], list[int]]:
        found = defaultdict(list)
        for position, node in enumerate(self._nodes):
            for pair in node.labels.items():
                found[pair].append(position)
        return found
