"""How the time to choose a slice's cells grows with the number of cells in the network.

Both networks are grids of the same spacing, so each area has the same cells in both. The index is
built once for each topology, and its time is given apart. The networks take turns, and
the times are CPU times.
"""

import statistics
import sys
from time import process_time

from app.cells.cell_map import CellMap
from app.cells.neighbours import Room
from app.cells.ordering import order_on
from app.embedding.residual import Residual
from app.model.area import Area
from app.model.base import now
from app.model.rendering import Renderer
from app.model.substrate import Substrate
from app.model.template import StoredTemplate, TemplateArguments
from tests.support.radio import TEMPLATE, cell, circle, polygon

SMALL, LARGE, SAMPLES, TARGET = (20, 25), (200, 250), 100, 2
STORED = StoredTemplate(name="radio", version=1, created_at=now(), definition=TEMPLATE)
WISHES = {
    "circle": circle(48.1, 11.15, 2),
    "polygon": polygon(
        (48.08, 11.12), (48.08, 11.19), (48.1, 11.16), (48.13, 11.18), (48.12, 11.12)
    ),
    "tracking area": {"tracking_areas": ["001001"]},
    "labels": {"selector": {"tier": "cell", "district": "001001"}},
    "count": 25,
}


def grid(rows: int, columns: int) -> Substrate:
    """Cells about a kilometre apart, in districts of five by five."""
    cells = []
    for row in range(rows):
        for column in range(columns):
            district = f"{row // 5:03x}{column // 5:03x}"
            place = 48 + row * 0.009, 11 + column * 0.0135
            labels = {"tier": "cell", "district": district}
            cells.append(cell(f"{row}-{column}", *place, labels, tac=district, radius_km=0.7))
    return Substrate(nodes=cells)


def choose(cell_map: CellMap, residual: Residual, wish: object, turn: int) -> tuple[float, int]:
    """The milliseconds that finding and sizing the cells take, and their number."""
    start = process_time()
    renderer = Renderer(STORED, TemplateArguments(parameters={"cells": wish}), ())
    ordered = order_on(renderer, cell_map, Room(residual, turn))
    return (process_time() - start) * 1000, len(ordered.sizing)


def look_up(cell_map: CellMap, area: Area) -> tuple[float, int]:
    assert STORED.definition.per_cell
    start = process_time()
    found = cell_map.serving(area, STORED.definition.per_cell.at_cell_vnf)
    return (process_time() - start) * 1000, len(found)


def report(what: str, runs: list[list[tuple[float, int]]]) -> float:
    [count] = {cells for run in runs for _, cells in run}
    small, large = (statistics.median(run[which][0] for run in runs) for which in (0, 1))
    print(f"{what} ({count} cells): {small:.2f} and {large:.2f} ms, {large / small:.2f} x")
    return large / small


def main() -> bool:
    networks = []
    for shape in (SMALL, LARGE):
        substrate = grid(*shape)
        residual, start = Residual.of(substrate), process_time()
        networks.append((CellMap(substrate.nodes), residual))
        for wish in WISHES.values():
            choose(*networks[-1], wish, 0)
        print(f"indexing {len(substrate.nodes):,} cells: {process_time() - start:.2f} s, once")
    ratios = []
    for name, wish in WISHES.items():
        if isinstance(wish, dict):
            area = Area.model_validate(wish)
            looks = [[look_up(cells, area) for cells, _ in networks] for _ in range(SAMPLES)]
            ratios.append(report(f"{name}, finding the cells", looks))
        runs = [[choose(*each, wish, turn) for each in networks] for turn in range(SAMPLES)]
        ratios.append(report(f"{name}, the whole request", runs))
    print(f"target: at most {TARGET} x")
    return max(ratios) <= TARGET


if __name__ == "__main__":
    sys.exit(not main())
