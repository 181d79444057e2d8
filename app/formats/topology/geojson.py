"""GeoJSON: points are nodes, and lines are links."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.elements import as_text
from app.formats.topology.geography import EARTH_RADIUS_KM, km_between
from app.formats.topology.json_graphs import objects
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, fault, flattened, listed
from app.formats.topology.table_headers import MOST_COLUMNS, HeaderWords
from app.formats.topology.tables import imply_nodes
from app.model.errors import InvalidInput
from app.model.validation import pointer

Position = tuple[float, float]  # longitude, latitude

# How near to a point a line must end: on it, or else within the grounds of a site.
_REACHES_KM = (0.001, 0.05)
_FEATURE_ID = "feature id"
_WGS84 = ("CRS84", ":4326", ":4979", ":4258", ":4269")  # ETRS89 and NAD83 are within two metres


class _Feature(NamedTuple):
    where: str
    properties: dict[str, Any]
    id: Any
    parts: list[list[Position]]  # of a line; a point is one part of one position


def recognises(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature")


def read_geojson(documents: Sequence[dict[str, Any]], job: Import) -> RawGraph:
    """Points and lines are often separate layers, and so separate files."""
    graph, words = RawGraph("geojson", has_columns=True), HeaderWords(job.options)
    points: list[_Feature] = []
    lines: list[_Feature] = []
    for number, document in enumerate(documents, start=1):
        for feature in _features(document, f"file {number}, " if documents[1:] else "", job):
            is_line = len(feature.parts[0]) > 1 if feature.parts else _ends(feature, words)
            (lines if is_line else points).append(feature)
    named = [_ends(line, words) for line in job.track("reading lines", lines)]
    used = {as_text(line.properties[n]) for line, ns in zip(lines, named, strict=True) for n in ns}
    graph.nodes = _nodes(points, words, used | job.kept_nodes.keys(), job)
    sites = {n.id: (n.location.lon, n.location.lat) for n in job.kept_nodes.values() if n.location}
    sites |= {n.key: p.parts[0][0] for n, p in zip(graph.nodes, points, strict=True) if p.parts}
    finder = _SiteFinder(sites)
    graph.links = [_link(*each, finder, job) for each in zip(lines, named, strict=True)]
    if not points:
        imply_nodes(graph, job)
    return graph


def _features(document: dict[str, Any], file: str, job: Import) -> Iterator[_Feature]:
    crs = str(flattened({"crs": document.get("crs")}).get("crs.properties.name", _WGS84[0]))
    if not crs.endswith(_WGS84):
        raise fault(f"{file}/crs", f"{quoted(crs)} is not WGS 84; export the layer as EPSG:4326")
    is_single = document["type"] == "Feature"
    features = [((), document)] if is_single else list(objects(document, "features", ()))
    for place, feature in job.track("reading features", features):
        where = f"{file}{pointer(place)}" or "the feature"
        geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
        if not isinstance(geometry, dict) or not isinstance(properties, dict):
            raise fault(where, "its geometry and its properties must be objects")
        if (parts := _parts(geometry, where)) is None:
            job.notes.add("dropped", "features that are neither a point nor a line", where)
        else:
            yield _Feature(where, flattened(properties), feature.get("id"), parts)


def _parts(geometry: dict[str, Any], where: str) -> list[list[Position]] | None:
    given: Any = geometry.get("coordinates")
    match geometry.get("type"), given:
        case None, _:
            return []
        case ("Point", position) | ("MultiPoint", [position]):
            return [[_position(position, where)]]
        case "LineString" | "MultiLineString" as kind, _:
            parts = [given] if kind == "LineString" else given
            if not (parts and isinstance(parts, list)) or not all(map(_is_line, parts)):
                raise fault(where, "a line needs at least two positions")
            return [[_position(each, where) for each in part] for part in parts]
    return None


def _is_line(part: Any) -> bool:
    return isinstance(part, list) and len(part) > 1


def _position(given: Any, where: str) -> Position:
    match given:
        case [int(lon) | float(lon), int(lat) | float(lat), *_] if (
            abs(lon) <= 180 and abs(lat) <= 90
        ):
            return lon, lat
    raise fault(where, f"{quoted(given)} is not a longitude and a latitude, in degrees of WGS 84")


def _ends(feature: _Feature, words: HeaderWords) -> tuple[str, ...]:
    """The two properties that name its ends, if it has them."""
    names = [name for name, value in feature.properties.items() if value != ""]
    return next(((names[a], names[b]) for a, b in words.ends(names)), ())


def _nodes(
    points: list[_Feature], words: HeaderWords, used: set[str], job: Import
) -> list[RawNode]:
    if not points:
        return []
    rows = [p.properties | ({} if p.id is None else {_FEATURE_ID: p.id}) for p in points]
    names = list({name: None for row in rows for name in row})[:MOST_COLUMNS]
    columns = {at: [as_text(row[n]) for row in rows if n in row] for at, n in enumerate(names)}
    position = words.id_among(names, columns, used)
    if position is None and (words.chosen_id or _FEATURE_ID not in names):
        detail = f"the points have no id; pick from {listed(names)}"
        raise InvalidInput.in_parameter("id_attribute", detail)
    name = _FEATURE_ID if position is None else names[position]
    job.notes.read("node", "id", name)
    nodes = []
    for point, row in zip(points, rows, strict=True):
        if name not in row:
            raise fault(point.where, f"the point has no {quoted(name)}")
        key = as_text(row.pop(name))
        row.pop(_FEATURE_ID, None)
        for lon, lat in point.parts[0] if point.parts else ():
            row |= {"geometry latitude": lat, "geometry longitude": lon}
        nodes.append(RawNode(key, row, point.where))
    return nodes


def _link(line: _Feature, names: tuple[str, ...], sites: "_SiteFinder", job: Import) -> RawLink:
    attributes, parts = dict(line.properties), line.parts
    if line.id is not None:
        attributes.setdefault("id", line.id)
    if names:
        source, target = (as_text(attributes.pop(name)) for name in names)
        job.notes.read("link", "source", names[0])
        job.notes.read("link", "target", names[1])
    else:
        if any(km_between(a[-1], b[0]) > _REACHES_KM[-1] for a, b in pairwise(parts)):
            raise fault(line.where, "the line's parts do not follow on; give it source and target")
        source, target = (sites.at(end, line.where) for end in (parts[0][0], parts[-1][-1]))
        job.notes.add("derived", "the ends of links, from where lines end", f"{source}~{target}")
    drawn_km = sum(km_between(*step) for part in parts for step in pairwise(part))
    # A sketch may stop short of its sites, and no fibre is shorter than the straight line.
    drawn_km = max(drawn_km, sites.km_between(source, target))
    return RawLink(source, target, attributes, line.where, drawn_km=drawn_km if parts else None)


class _SiteFinder:
    """Finds the site at a position, in a grid of cubes, which has no seam at longitude 180."""

    def __init__(self, sites: dict[str, Position]) -> None:
        self._sites = sites
        self._grids: dict[float, dict[tuple[int, ...], list[str]]] = {}

    def at(self, position: Position, where: str) -> str:
        for reach in _REACHES_KM:
            grid, (x, y, z) = self._grid(reach), _cube(position, reach)
            cubes = product((x - 1, x, x + 1), (y - 1, y, y + 1), (z - 1, z, z + 1))
            nearby = (site for cube in cubes if cube in grid for site in grid[cube])
            found = [site for site in nearby if km_between(position, self._sites[site]) <= reach]
            if len(found) == 1:
                return found[0]
            if found:
                problem = f"the line ends at {listed(found)} alike"
                break
        else:
            problem = f"no point is within {reach * 1000:g} m of the line's end at {list(position)}"
        raise fault(where, f"{problem}; give it the properties source and target")

    def km_between(self, one: str, other: str) -> float:
        here, there = self._sites.get(one), self._sites.get(other)
        return km_between(here, there) if here and there else 0

    def _grid(self, reach: float) -> dict[tuple[int, ...], list[str]]:
        if reach not in self._grids:
            self._grids[reach] = defaultdict(list)
            for site, position in self._sites.items():
                self._grids[reach][_cube(position, reach)].append(site)
        return self._grids[reach]


def _cube(position: Position, side_km: float) -> tuple[int, ...]:
    lon, lat = map(math.radians, position)
    point = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return tuple(math.floor(each * EARTH_RADIUS_KM / side_km) for each in point)
